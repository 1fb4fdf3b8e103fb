"""The statement of how an allocation's ties were broken."""

from ..results.allocation import Allocation


def format_draw(allocation: Allocation, *, multiple_posts: bool, may_close: bool) -> list[str]:
    """Return the sentences on the lottery and the seed that drew `allocation`.

    A shuffle is never called a uniform lottery: it treats interchangeable applicants alike, but
    does not sample the optimal allocations uniformly.
    """
    seed = "" if allocation.seed is None else f", with seed {allocation.seed}"
    match allocation.lottery:
        case None:
            return ["No lottery is known to have drawn this allocation."]
        case "shuffle" | "shuffle+even":
            rest = " and then the even lottery" if allocation.lottery == "shuffle+even" else ""
            return [
                f"Any ties were broken by a shuffle{rest}{seed}.",
                "Applicants with identical data had equal chances, but equally good allocations "
                "need not have been equally likely.",
            ]
    scope = " with the same posts open" if may_close else ""
    population = f"equally good allocations{scope}"
    sentences = [f"It was drawn by the {allocation.lottery} lottery among {population}{seed}."]
    if (minimum := allocation.least_chance) is not None:
        # With several posts each, the value is an expected count and may exceed 1.
        quantity = "expected number of posts" if multiple_posts else "probability"
        value = f"{minimum:.3f}" if multiple_posts else f"{minimum:.1%}"
        sentences.append(
            f"The lowest {quantity} that any applicant had at their best attainable rank "
            f"was {value}."
        )
    return sentences
