"""How much of this machine a run may use."""

import os


def cores() -> int:
    """Those that this process is allowed, where the system can say."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
