"""Run a returned notebook in a process of its own, and see what answers it leaves."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode

import ruinlib

from .errors import CourseError

_RUNNER = Path(__file__).with_name("runner.py")
_SLOW_CELLS = 5  # a notebook may take as long as this many cells at their limit
_START_UP = 300  # seconds, at the very most, to start a kernel and to end it
# Students' code sees no other variable of the lecturer's, and cannot install packages by habit.
_PASSED_ON = ("PATH", "PYTHONPATH", "LANG", "TMPDIR", "TEMP", "SYSTEMROOT", "USERPROFILE")
_SET = {"OPENBLAS_NUM_THREADS": "1", "PIP_NO_INDEX": "1", "PYTHONUTF8": "1"}
_SYSTEM = ("/usr", "/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/hosts")


class Limits(NamedTuple):
    seconds: float = 60  # for one cell
    sandbox: str = ""  # "bwrap", or a command that runs its arguments in isolation


class Run(NamedTuple):
    values: dict[str, str]  # for each variable: a float, "nan" for none, or "odd"
    troubles: list[str]


def run(notebook: NotebookNode, imports: str, names: list[str], limits: Limits) -> Run:
    """Fill in the notebook's outputs. A cell that fails or never ends does not undo the others."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    request = {
        "imports": imports,
        "cells": [cell.source for cell in cells],
        "names": names,
        "seconds": limits.seconds,
        "seconds_in_all": _SLOW_CELLS * limits.seconds,
    }
    results = _ask_runner(request, limits)
    values: dict[str, str] = {}
    troubles = []
    for number, (cell, result) in enumerate(zip(cells, results, strict=False), 1):
        cell.outputs = [nbformat.from_dict(output) for output in result["outputs"]]
        cell.execution_count = number
        values |= {name: str(value) for name, value in result.get("values", {}).items()}
        errors = [output.ename for output in cell.outputs if output.output_type == "error"]
        if trouble := result["trouble"] or (errors and f"failed with {errors[0][:60]}"):
            troubles.append(f"Code cell {number} {trouble}.")
    if len(results) < len(cells):
        troubles.append(f"The run ended early, after {len(results)} of {len(cells)} code cells.")
    return Run(values, troubles)


def _sandbox(setting: str) -> list[str]:
    """The word "bwrap" alone asks for no network, and no files but the system's and Python's."""
    if setting != "bwrap":
        return shlex.split(setting)
    command = ["bwrap", "--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"]
    command += ["--proc", "/proc", "--dev", "/dev", "--tmpfs", "/tmp", "--setenv", "TMPDIR", "/tmp"]
    python = [sys.base_prefix, sys.prefix, *(p for p in sys.path if p.endswith("-packages"))]
    ours = [str(Path(ruinlib.__file__).parent), str(_RUNNER)]
    for path in [*_SYSTEM, *python, *ours]:
        command += ["--ro-bind-try", path, path]
    return command


def _ask_runner(request: dict[str, Any], limits: Limits) -> list[dict[str, Any]]:
    """What the runner says of each cell that it reaches."""
    command = [*_sandbox(limits.sandbox), sys.executable, "-P", str(_RUNNER)]
    environment = {name: os.environ[name] for name in _PASSED_ON if name in os.environ} | _SET
    try:
        done = subprocess.run(
            command,
            input=json.dumps(request).encode(),
            capture_output=True,
            cwd=tempfile.gettempdir(),
            env=environment,
            timeout=request["seconds_in_all"] + limits.seconds + _START_UP,
        )
        said, complaint = done.stdout, done.stderr
    except subprocess.TimeoutExpired as late:
        said, complaint = late.stdout or b"", b"It did not answer."
    except OSError as error:
        said, complaint = b"", str(error).encode()
    *lines, _ = said.split(b"\n")  # the last may be cut short. On Windows each ends in b"\r"
    if not lines or lines[0].strip() != b'{"started": true}':
        raise CourseError(
            "Python could not be started for the students' code, so no mark was changed. "
            f"Check SANDBOX, if you gave one.\n{complaint.decode(errors='replace')[-2000:]}"
        )
    return [json.loads(line) for line in lines[1:]]
