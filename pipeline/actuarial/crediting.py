"""Participating investment accounts: the smoothed interest that their assets support."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AccountLiability:
    cost_of_bonus: float
    """The best estimate interest for the period."""
    shareholder_profit: float
    reserve: float
    """The liability less what is owed. It is negative while future fees must make it good."""
    loss: float
    """Recognised in the period; negative when reversed."""


def smoothed_liability(
    vsa: float,
    owed: float,
    recoverable: float,
    expected_earnings: float,
    released: float,
    shareholder_share: float,
    cumulative_losses: float = 0.0,
) -> AccountLiability:
    """Profit is the expected earnings, and the part `released` of any other surplus or deficit.

    It is never negative, and never leaves a deficit that future fees cannot recover. Past losses
    are reversed first.
    """
    surplus = vsa - cumulative_losses - owed
    smoothed = expected_earnings + released * (surplus - expected_earnings)
    profit = max(0.0, min(smoothed, surplus + recoverable))
    reserve = max(surplus - profit, -recoverable)
    return AccountLiability(
        profit * (1 - shareholder_share),
        profit * shareholder_share,
        reserve,
        owed + reserve + profit - vsa,
    )
