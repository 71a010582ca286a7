"""A line that shows what a long call is doing, on a terminal or in a notebook."""

import functools
import os
import threading
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

QUIET_SECONDS = 2  # a shorter call is over before its progress could help
_REFRESH_SECONDS = 0.5

_status: ContextVar[list[str] | None] = ContextVar("status", default=None)

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def report(status: str) -> None:
    """Say how far the work has come, in case the call that asked for it shows progress."""
    if current := _status.get():
        current[0] = status


def shows_progress(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """After two seconds, show the time taken and the last `report`, unless TQDM_DISABLE is set."""

    @functools.wraps(function)
    def watched(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        if _status.get() or os.environ.get("TQDM_DISABLE"):
            return function(*args, **kwargs)
        status, has_ended = ["working"], threading.Event()
        watcher = threading.Thread(target=_show, args=(function.__name__, status, has_ended))
        watcher.start()
        token = _status.set(status)
        try:
            return function(*args, **kwargs)
        finally:
            _status.reset(token)
            has_ended.set()
            watcher.join()

    return watched


def _show(name: str, status: list[str], has_ended: threading.Event) -> None:
    if has_ended.wait(QUIET_SECONDS):
        return
    from tqdm import tqdm

    layout = {"bar_format": name + ", after {n:.0f} s: {desc}", "leave": False, "disable": False}
    with tqdm(desc=status[0], initial=QUIET_SECONDS, **layout) as line:
        while not has_ended.wait(_REFRESH_SECONDS):
            line.desc = status[0]
            line.update(_REFRESH_SECONDS)
