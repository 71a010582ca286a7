"""Run one student's code cells in a new kernel. This file is the only one that a sandbox runs.

It reads a request as JSON on standard input, and writes a line of JSON when the kernel has
started and after each cell. It is never told the answers, or where the course's files are.
"""

import ast
import json
import os
import queue
import subprocess
import sys
import tempfile
import time
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat.v4 import output_from_msg

_MOST_OUTPUT = 1_000_000  # letters kept of a cell's output: enough for some plots
_MOST_MEMORY = 4 * 2**30  # bytes, so that one notebook cannot starve the others
_GRACE = 10  # seconds for an interrupted kernel to answer
_OUTPUTS = {"stream", "display_data", "execute_result", "error"}
# A variable as text: a float if it is one number in any wrapping, and "nan" if it has no value.
_VALUE = (
    "'nan' if globals().get({0!r}, ...) is ... else "
    "__import__('numpy').asarray(getattr({0}, 'value', {0}), 'float').item().__repr__()"
)


def _say(**line: Any) -> None:
    print(json.dumps(line), flush=True)


def _run(manager: Any, client: Any, source: str, seconds: float) -> tuple[list[Any], bool]:
    """A cell's outputs, and whether it ended in time."""
    request = client.execute(source, allow_stdin=False, stop_on_error=False)
    deadline = time.monotonic() + seconds
    outputs: list[Any] = []
    size = 0
    while time.monotonic() < deadline and manager.is_alive():
        try:
            message = client.get_iopub_msg(timeout=0.2)
        except queue.Empty:
            continue
        if message["parent_header"].get("msg_id") != request:
            continue
        if message["content"].get("execution_state") == "idle":
            return outputs, True
        size += len(str(message["content"]))
        is_wanted = size < _MOST_OUTPUT or message["msg_type"] == "error"
        if message["msg_type"] in _OUTPUTS and is_wanted:
            outputs.append(output_from_msg(message))
    return outputs, False


def _values(client: Any, names: list[str]) -> dict[str, str]:
    expressions = {name: _VALUE.format(name) for name in names}
    reply = client.execute("", user_expressions=expressions, reply=True, timeout=_GRACE)
    return {
        name: ast.literal_eval(found["data"]["text/plain"]) if found["status"] == "ok" else "odd"
        for name, found in reply["content"].get("user_expressions", {}).items()
    }


def _run_all(manager: Any, client: Any, request: dict[str, Any]) -> None:
    deadline = time.monotonic() + request["seconds_in_all"]
    for source in request["cells"]:
        if time.monotonic() > deadline:
            return
        outputs, has_ended = _run(manager, client, source, request["seconds"])
        if not manager.is_alive():
            _say(outputs=outputs, trouble="crashed Python")
            return
        if not has_ended:
            manager.interrupt_kernel()
        trouble = "" if has_ended else f"was stopped after {request['seconds']:g} s"
        try:
            _say(outputs=outputs, trouble=trouble, values=_values(client, request["names"]))
        except TimeoutError:
            _say(outputs=outputs, trouble="never ended")
            return


def main() -> None:
    request = json.load(sys.stdin)
    if sys.platform == "linux":
        import resource

        _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
        limit = _MOST_MEMORY if ceiling == resource.RLIM_INFINITY else min(_MOST_MEMORY, ceiling)
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["HOME"] = home
        # With no folders to search, the only kernel is that of this very Python.
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        manager.start_kernel(cwd=home, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        client = manager.client()
        try:
            client.start_channels()
            client.wait_for_ready(timeout=120)
            _run(manager, client, request["imports"], 120)  # the machine's time, not the student's
            _say(started=True)
            _run_all(manager, client, request)
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


if __name__ == "__main__":
    main()
