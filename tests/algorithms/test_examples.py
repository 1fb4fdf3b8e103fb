"""The public functions on the small examples with known answers."""

import pytest

import nx_rankmax as rm

from ..brute_force import CRITERIA
from ..examples import EXAMPLES, to_signature_list


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_matches_known_answers(name, backend):
    case, signatures, optimum_count, popular_count = EXAMPLES[name]
    G, optima = case.to_graph(), case.enumerate_optima()
    for criterion, signature in zip(CRITERIA, signatures * 3):
        matching = rm.rank_maximal_matching(G, criterion=criterion, backend=backend)
        assert to_signature_list(rm.matching_signature(G, matching)) == signature
    assert rm.count_rank_maximal_matchings(G, backend=backend) == optimum_count == len(optima)
    assert rm.rank_maximal_pairs(G, backend=backend) == frozenset.union(*optima)
    assert rm.forced_rank_maximal_pairs(G, backend=backend) == frozenset.intersection(*optima)
    if popular_count is not None:
        popular_matchings = [m for m in optima if rm.is_popular_rank_maximal(G, m, backend=backend)]
        assert popular_matchings == [m for m in optima if case.compute_margin(m, optima) == 0]
        assert len(popular_matchings) == popular_count
        assert rm.popular_rank_maximal_matching(G, backend=backend) in (popular_matchings or [None])
