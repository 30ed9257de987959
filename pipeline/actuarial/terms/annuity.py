"""Lifetime and term annuities."""

from typing import Literal

from pipeline.actuarial.terms.common import Terms


class Annuity(Terms):
    """The sum insured is the yearly payment, made in advance."""

    kind: Literal["annuity"]
    """An annuity. The sum insured is the yearly payment, made in advance."""
    lifetime: bool = True
    """Whether it is paid for life. Otherwise it is a term annuity, certain to its expiry."""
