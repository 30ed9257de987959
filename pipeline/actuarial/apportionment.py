"""Sharing an amount out so that the parts add up to it exactly."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction


def apportion(amount: Decimal, weights: Sequence[Decimal | float]) -> list[Decimal]:
    """Whole cents in proportion to the weights, by the largest remainder.

    Ties go to the earlier weight. A credit is shared as the mirror image of a charge.
    """
    exact = [Fraction(str(weight)) for weight in weights]
    total, cents = sum(exact), int(abs(amount).scaleb(2))
    if total <= 0 or min(exact) < 0:
        raise ValueError("weights must have a positive total, and none may be negative")
    shares = [divmod(cents * weight, total) for weight in exact]
    parts = [whole for whole, _ in shares]
    by_remainder = sorted(range(len(shares)), key=lambda place: -shares[place][1])
    for place in by_remainder[: cents - sum(parts)]:
        parts[place] += 1
    return [Decimal(-part if amount < 0 else part).scaleb(-2) for part in parts]
