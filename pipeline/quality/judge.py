"""Great Expectations, which judges values.

It takes seconds to import. So a command can start this file as a second process, which imports it
while the first reads the extracts. The file therefore imports nothing else of ours.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

_PASS_OR_FAIL = {"result_format": "BOOLEAN_ONLY"}
_EVERY_VALUE = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}
_SECOND: ContextVar["subprocess.Popen[bytes] | None"] = ContextVar("judge", default=None)


@contextmanager
def warming_up() -> Iterator[None]:
    """Within this, a second process does the judging. It ends with this one, however that ends."""
    if "great_expectations" in sys.modules:
        yield
        return
    pipe, command = subprocess.PIPE, [sys.executable, "-P", __file__]
    second = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    token = _SECOND.set(second)
    try:
        yield
    finally:
        _SECOND.reset(token)
        second.kill()
        with suppress(OSError):
            second.communicate()


def unexpected(kind: str, arguments: dict[str, Any], values: Any, rules: str) -> list[int]:
    """The positions in an Arrow array of the values that fail an expectation."""
    if (second := _SECOND.get()) and second.stdin and second.stdout:
        # On any fault the second process ends, and the fault is met again here.
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump((kind, arguments, values, rules), second.stdin, pickle.HIGHEST_PROTOCOL)
            second.stdin.flush()
            return list(pickle.load(second.stdout))
    return _judge(kind, arguments, values, rules)


@cache
def _frame_source() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"  # Policy data never leaves the machine.
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(mode="ephemeral", project_config=config)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("extract")
    return asset.add_batch_definition_whole_dataframe("rows")


def _judge(kind: str, arguments: dict[str, Any], values: Any, rules: str) -> list[int]:
    source = _frame_source()

    import great_expectations as gx

    expectation = getattr(gx.expectations, kind)(column="value", **arguments)
    batch = source.get_batch({"dataframe": values.to_pandas().to_frame("value")})
    # Listing values costs several times as much, so it is asked only of a test that fails.
    for detail in (_PASS_OR_FAIL, _EVERY_VALUE):
        outcome = batch.validate(expectation, result_format=detail)
        # An internal error is reported as a failure, flat or by metric. Its text may quote data.
        errors = outcome.exception_info or {}
        if errors.get("raised_exception", bool(errors)):
            raise RuntimeError(f"Great Expectations could not evaluate {rules}")
        if outcome.success:
            return []
    positions: list[int] = outcome.result["unexpected_index_list"]
    if not positions or len(positions) != outcome.result["unexpected_count"]:
        raise RuntimeError(f"Great Expectations did not list every value that fails {rules}")
    return positions


def _serve() -> None:
    """Answer until the first process closes the pipe. Whatever a library prints is kept out."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    gc.disable()
    _frame_source()
    gc.freeze()
    gc.enable()
    while True:
        pickle.dump(_judge(*pickle.load(sys.stdin.buffer)), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
