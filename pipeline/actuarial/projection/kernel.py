"""What the compiled loops in `lanes`, `income` and `first_year` share.

They take the same `Policies` and `Rates`. The first two add to the same two outputs:

    values[stream, policy]                           present values
    totals[cell, boundary, moment, stream, month]    cash flows; boundary 0 is inside the
                                                     contract boundary, moment 0 the month's start

numba's cache notices a change only in a function's own file. So no loop calls one in another file,
and each is cached under a name that changes with this one.
"""

import inspect
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast
from zlib import crc32

import numba
import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.tables import Floats, Ints

IN_ADVANCE = 0
"""Due as a policy month starts. For a policy part-way through a month, that is a step's end."""
AT_START = 1
AT_END = 2
AT_EXPIRY = 3
"""To the policies left after the last month."""
ON_CLAIM = 4
"""In proportion to disability payments."""

SURVIVAL, ANNIVERSARY = -1, -2
"""Their columns in a ladder."""
VECTOR = 8
"""Numbers to a vector register. A loop over a multiple of this has no slow, ragged end."""

_VERSION = crc32(inspect.getsource(sys.modules[__name__]).encode())
_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(function: _F) -> _F:
    """Only reassociation and fused multiply-add are allowed, so a missing rate arrives as NaN."""
    function.__qualname__ += f"_{_VERSION:08x}"
    # No loop allocates, so numba's costly reference counting is off.
    options: dict[str, Any] = {
        "fastmath": {"reassoc", "contract"},
        "error_model": "numpy",
        "_nrt": False,
        "forceinline": True,
    }
    return cast(_F, numba.njit(cache=True, nogil=True, **options)(function))


class Policies(NamedTuple):
    cell: Ints
    policy_count: Floats
    profile: Ints
    duration: Ints
    remaining: Ints
    final_year: Ints
    inside: Ints
    """Months to the contract boundary."""
    is_part_month: NDArray[np.bool_]
    frequency: Ints
    amounts: Floats
    """[stream, policy]"""
    schedule_start: Ints
    """[schedule, policy]: where time 0 is in `Rates.schedules`."""


class Rates(NamedTuple):
    ladders: Floats
    """[period, profile, 1 + policy year, each stream's factor then anniversary and monthly
    survival]. Place 0 is for the time before commencement."""
    switch: int
    """The month from which the last period applies."""
    timing: Ints
    last_year: Ints
    """By stream: the last policy year in which it pays."""
    steady_year: Ints
    """By column of a ladder: the policy year from which it no longer changes."""
    patterns: Floats
    """[frequency, stream, month of the policy year]"""
    indices: Floats
    """[stream, month]"""
    discount: Floats
    schedule: Ints
    """By stream: its row of `Policies.schedule_start`, or negative if it has none."""
    schedules: Floats
