"""How a run uses this machine."""

import atexit
import ctypes
import gc
import os
import platform
import sys

_LIBRARY_SETTINGS = {
    # Our matrices are small, and idle BLAS threads spin.
    "OPENBLAS_NUM_THREADS": "1",
    # Arrow's and DuckDB's allocators keep freed memory for these milliseconds.
    "MIMALLOC_PURGE_DELAY": "5000",
    "DUCKDB_JE_MALLOC_CONF": "dirty_decay_ms:5000",
}
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _MEGABYTE = -1, -3, 1 << 20


def cores() -> int:
    """Those that this process is allowed, where the system can say."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def tune_process() -> None:
    """For a command, before it imports the libraries. None of this changes a figure.

    Batch follows batch, so memory that went back to the system would at once be faulted in again.
    """
    for name, setting in _LIBRARY_SETTINGS.items():
        os.environ.setdefault(name, setting)
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * _MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 256 * _MEGABYTE)
    # A thread that comes back from DuckDB or the kernel waits this long for its turn.
    sys.setswitchinterval(0.0002)
    # The libraries hold a million objects, which are slow to scan, whether often or at exit.
    gc.set_threshold(2_000_000)
    atexit.register(gc.freeze)
