"""Run the code of several pages side by side, and keep the outputs while they are still true.

Each page has one file in the cache, with a key made of its code and of all that the code rests
on. jupyter-cache would not do here: its key ignores the library, and it restores old cell tags.
"""

import asyncio
import hashlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.util.console import strip_colors

from ruinlib.notebook._static import STATIC_FLAG

Result = dict[str, Any]  # key, seconds, language_info, and the code cells with outputs

KERNEL_ENVIRONMENT = {
    STATIC_FLAG: "1",
    "TQDM_DISABLE": "1",
    # The cores are shared out among chapters, and threads slow small products down.
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
RUNNING_TAGS = {"raises-exception", "skip-execution"}  # other tags only change the look
REPORT_SECONDS = 3  # often enough to show life, and seldom enough for a log


class PageError(Exception):
    """A cell failed, or wrote to stderr."""


def packaged_files(library: Path) -> list[Path]:
    """The library's files, without compiled code or an editor's hidden files."""
    return [
        path
        for path in sorted(library.rglob("*"))
        if path.is_file()
        and not any(
            part.startswith(".") or part == "__pycache__"
            for part in path.relative_to(library).parts
        )
    ]


def fingerprint(library: Path, others: Iterable[Path]) -> str:
    """A digest of the library, some other files, Python and every installed version."""
    files = {
        p.relative_to(library.parent).as_posix(): p for p in packaged_files(library)
    }
    files |= {path.name: path for path in others if path.exists()}
    contents = {
        name: hashlib.sha256(p.read_bytes()).hexdigest() for name, p in files.items()
    }
    installed = {
        f"{package.name} {package.version}" for package in metadata.distributions()
    }
    return _digest([contents, sorted(installed), sys.version])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


class Run:
    """The code of one page, and its place in the cache."""

    def __init__(self, source: Path, notebook: Any, entry: Path, basis: str) -> None:
        self.source = source
        self.entry = entry
        code = [
            (
                cell.source,
                sorted(RUNNING_TAGS.intersection(cell.metadata.get("tags", []))),
            )
            for cell in code_cells(notebook)
        ]
        self.key = _digest([basis, code])
        self.cells = [
            nbformat.v4.new_code_cell(text, metadata={"tags": tags})
            for text, tags in code
        ]
        try:
            self.result: Result = json.loads(entry.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            self.result = {}
        self.cell_number = 0  # of the cell that is running, or 0 if none is
        self._manager: AsyncKernelManager | None = None
        self._stopped = False

    @property
    def is_current(self) -> bool:
        return self.result.get("key") == self.key

    def execute(self, timeout: int) -> None:
        # With no folders to search, the only kernel is that of this very Python.
        kernels = KernelSpecManager(kernel_dirs=[])
        self._manager = AsyncKernelManager(kernel_spec_manager=kernels)
        notebook = nbformat.v4.new_notebook(cells=self.cells)
        client = NotebookClient(
            notebook,
            km=self._manager,
            timeout=timeout,
            record_timing=False,
            store_widget_state=False,
            on_cell_start=self._before_cell,
            on_cell_executed=self._after_cell,
        )
        start = time.perf_counter()
        folder, environment = str(self.source.parent), os.environ | KERNEL_ENVIRONMENT
        try:
            # The kernel's sockets need a selector loop, which is not the default on Windows.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(
                    client.async_execute(cwd=folder, env=environment, cleanup_kc=True)
                )
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise self._error(f"failed:\n{strip_colors(str(error))}") from None
        finally:
            self.cell_number = 0
        self.result = {
            "key": self.key,
            "seconds": time.perf_counter() - start,
            "language_info": notebook.metadata.language_info,
            "cells": notebook.cells,
        }

    def _error(self, what: str) -> PageError:
        return PageError(
            f"{self.source.name}: code cell {self.cell_number} of {len(self.cells)} {what}"
        )

    def _before_cell(self, cell: Any, cell_index: int) -> None:
        self.cell_number = cell_index + 1
        if self._stopped:
            raise self._error("was interrupted.")

    def _after_cell(self, cell: Any, cell_index: int, execute_reply: Any) -> None:
        complaints = [out.text for out in cell.outputs if out.get("name") == "stderr"]
        if complaints and execute_reply["content"]["status"] == "ok":
            raise self._error(
                f"wrote to stderr:\n{cell.source}\n-----\n{''.join(complaints)}"
            )

    def stop(self) -> None:
        """End the run from another thread. Ctrl-C does not reach a kernel by itself."""
        self._stopped = True
        provisioner = self._manager and self._manager.provisioner
        if process := getattr(provisioner, "process", None):
            process.kill()

    def save(self) -> None:
        """Replace the page's entry in one step, so that it is never half written."""
        self.entry.parent.mkdir(parents=True, exist_ok=True)
        draft = self.entry.with_suffix(".draft")
        draft.write_text(json.dumps(self.result), encoding="utf-8")
        draft.replace(self.entry)

    def fill(self, notebook: Any) -> None:
        """Give a notebook with this code the outputs of the run."""
        notebook["metadata"]["language_info"] = self.result["language_info"]
        for cell, ran in zip(code_cells(notebook), self.result["cells"], strict=True):
            cell["outputs"] = ran["outputs"]
            cell["execution_count"] = ran["execution_count"]


def execute_all(
    runs: list[Run],
    timeout: int,
    may_save: Callable[[], bool],
    say: Callable[[str], None],
) -> None:
    """Start the runs in order, one to a core. A failure does not cost the others their work."""

    def execute(run: Run) -> str | None:
        try:
            run.execute(timeout)
        except PageError as error:
            say(str(error).splitlines()[0].removesuffix(":"))
            return str(error)
        if may_save():
            run.save()
        say(
            f"{run.source.name}: ran {len(run.cells)} cells in {run.result['seconds']:.0f} s"
        )
        return None

    with ThreadPoolExecutor(joblib.cpu_count()) as pool:
        try:
            futures = [pool.submit(execute, run) for run in runs]
            last_report = ""
            while wait(futures, timeout=REPORT_SECONDS).not_done:
                report = "; ".join(
                    f"{run.source.name}: cell {run.cell_number} of {len(run.cells)}"
                    for run in runs
                    if run.cell_number
                )
                if report and report != last_report:
                    say(report)
                last_report = report
        except KeyboardInterrupt:
            pool.shutdown(wait=False, cancel_futures=True)
            for run in runs:
                run.stop()
            raise
    if failures := [failure for future in futures if (failure := future.result())]:
        # Jupyter Book would bury an ordinary exception under its own traceback.
        raise SystemExit("\n\n".join(["\nThe book was not built.", *failures]))
