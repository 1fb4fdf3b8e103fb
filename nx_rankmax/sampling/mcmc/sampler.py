"""Samples and marginal probabilities from parallel Markov chains, with a convergence diagnostic.

No bound on the mixing time is known. So the chains start from overdispersed states, and run for
windows of doubling length until each pair has about the same frequency in all of them. That is
evidence of convergence, not a proof.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from ...counting.components import BipartiteComponent, add_slack_nodes
from ...counting.diagnostics import MAX_DISAGREEMENT, TARGET_STANDARD_ERROR
from ...counting.session import Run, Session
from ...utils.arrays import FloatArray, IntArray
from ...utils.kernels import warn_if_uncompiled
from .cycle_chain import STEP_COST, Walk, advance_chain, build_walk
from .initial_states import sample_initial_states
from .sinkhorn import compute_node_weights

# Estimating a standard error needs more chains than diagnosing convergence does.
_SAMPLING_CHAINS, _AVERAGING_CHAINS = 8, 16
_STATES_PER_WINDOW = 128
# The diagnostic needs a window of this many steps per edge, counting at least this many edges.
_MIN_STEPS_PER_EDGE, _MIN_EDGE_COUNT = 32, 20


class ChainStatistics(NamedTuple):
    """As in `ConvergenceDiagnostics`, for one component."""

    disagreement: float
    standard_error: float = 0.0


class _Ensemble:
    """Chains that have been run until they converge, or until `budget` steps would be exceeded."""

    def __init__(
        self, component: BipartiteComponent, session: Session, chain_count: int, budget: float
    ) -> None:
        padded = add_slack_nodes(component)
        self._session, self._budget = session, budget
        self._pairs = np.flatnonzero(component.is_pair)
        self.walk = build_walk(padded, compute_node_weights(padded))
        self.flows = sample_initial_states(padded, session.spawn_run(), chain_count)
        self.min_window_steps = _MIN_STEPS_PER_EDGE * max(padded.edge_count, _MIN_EDGE_COUNT)
        self.step_count, self.steps_per_move, self.window_moves = 0, float(padded.edge_count), 1
        while True:
            state_count = min(self.window_moves, _STATES_PER_WINDOW)
            self.thinning = self.window_moves // state_count
            self.disagreement = float(np.ptp(self.measure_frequencies(state_count), axis=0).max())
            window_steps = self.window_moves * self.steps_per_move
            can_double = self.step_count + 2 * window_steps * chain_count <= budget
            if window_steps < self.min_window_steps:  # this window only calibrated `steps_per_move`
                growth = min(8, 1.2 * self.min_window_steps / window_steps)
                self.window_moves = ceil(self.window_moves * growth)
            elif self.disagreement > MAX_DISAGREEMENT and can_double:
                self.window_moves *= 2
            else:
                break

    def measure_frequencies(self, state_count: int) -> FloatArray:
        """Advance by `state_count` thinned states; return each pair's frequency in each chain."""
        move_count = state_count * self.thinning * len(self.flows)
        predicted_steps = move_count * self.steps_per_move
        warn_if_uncompiled(STEP_COST * (self.step_count + predicted_steps))
        parameters = state_count, self.thinning, self.steps_per_move
        tasks = [(self.walk, flow, *parameters) for flow in self.flows]
        windows = self._session.map(advance_chain, tasks, predicted_steps / self._budget)
        step_count = sum(window.step_count for window in windows)
        self.flows = [window.flow for window in windows]
        self.step_count, self.steps_per_move = self.step_count + step_count, step_count / move_count
        return np.array([window.flow_sums[self._pairs] for window in windows]) / state_count


def sample_flows(
    component: BipartiteComponent, session: Session, k: int, budget: float
) -> tuple[list[IntArray], ChainStatistics]:
    """Return the edge flows of `k` solutions. `budget` limits the steps of the burn-in."""
    with session.track_progress(_SAMPLING_CHAINS / (_SAMPLING_CHAINS + k)):
        chains = _Ensemble(component, session, _SAMPLING_CHAINS, budget)
    # Half of a window in which the chains converged is enough to decorrelate two samples.
    thinning = ceil(chains.window_moves / 2)
    if chains.disagreement > MAX_DISAGREEMENT:  # no thinning is known to suffice, so bound the cost
        steps_per_sample = max(budget / k, chains.min_window_steps)
        thinning = min(thinning, ceil(steps_per_sample / chains.steps_per_move))
    flows = chains.flows[:k]
    tasks = [
        (chains.walk, flow, (k + index) // len(flows), thinning, chains.steps_per_move)
        for index, flow in enumerate(flows)
    ]
    batches = session.map(_sample_chain, tasks, k / (_SAMPLING_CHAINS + k))
    samples = [flow[: component.edge_count] for batch in batches for flow in batch]
    return samples, ChainStatistics(chains.disagreement)


def estimate_marginals(
    component: BipartiteComponent, session: Session, budget: float
) -> tuple[FloatArray, ChainStatistics]:
    """Return each pair's frequency after the burn-in, averaged to the target standard error."""
    with session.track_progress(1 / 2):
        chains = _Ensemble(component, session, _AVERAGING_CHAINS, budget / 2)
    steps_per_state = _AVERAGING_CHAINS * chains.thinning * chains.steps_per_move
    counts = np.zeros((_AVERAGING_CHAINS, np.count_nonzero(component.is_pair)))
    state_count, batch_size = 0, _STATES_PER_WINDOW
    with session.track_progress(1 / 2):
        while batch_size > 0:
            counts += batch_size * chains.measure_frequencies(batch_size)
            state_count += batch_size
            error = float(counts.std(0, ddof=1).max()) / state_count / _AVERAGING_CHAINS**0.5
            needed = np.clip((error / TARGET_STANDARD_ERROR) ** 2 - 1, 1 / 8, 1) * state_count
            remaining = (budget - chains.step_count) / steps_per_state
            batch_size = int(min(needed, remaining)) if error > TARGET_STANDARD_ERROR else 0
    return counts.mean(0) / state_count, ChainStatistics(chains.disagreement, error)


def _sample_chain(
    run: Run, walk: Walk, flow: IntArray, k: int, thinning: int, steps_per_move: float
) -> list[IntArray]:
    samples = []
    for _ in range(k):
        flow = advance_chain(run, walk, flow, 1, thinning, steps_per_move).flow
        samples.append(flow)
    return samples
