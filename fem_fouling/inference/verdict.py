"""The one rule from what is known of a deposit to its verdict, for pipes and exchangers alike."""

from typing import Literal

type Verdict = Literal["clean", "fouled", "over_limit", "undetermined"]


def verdict_of(
    *, found: bool, estimate: float, limit: float | None, probability: float | None, would_show: bool
) -> Verdict:
    """Judge a deposit.

    Args:
        found: Whether it stands out from every error, so that its range lies above zero.
        estimate: Its greatest size, in the unit of the limit.
        limit: The size at which to clean, if there is one.
        probability: The probability that it passes that limit.
        would_show: Whether any deposit large enough to matter would have been found.
    """
    if not found:
        return "clean" if would_show else "undetermined"
    passed = limit is not None and probability is not None and estimate > limit and probability > 0.5
    return "over_limit" if passed else "fouled"
