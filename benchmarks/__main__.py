"""Run the named benchmarks, or all, and rewrite their tables in benchmarks/results."""

import importlib
import os
import platform
import re
import sys
from pathlib import Path

import numpy as np
import scipy

HERE = Path(__file__).parent


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores; "
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    )


def main(names: list[str]) -> None:
    for name in names or sorted(p.stem.removeprefix("bench_") for p in HERE.glob("bench_*.py")):
        rows = importlib.import_module(f"benchmarks.bench_{name}").run()
        lines = ["| Task | Measured | Target |", "|---|---|---|"]
        lines += [f"| {' | '.join(row)} |" for row in rows]
        text = "\n".join([*lines, "", f"Measured on {hardware()}.", ""])
        print(f"## {name}\n\n{text}")
        (HERE / "results" / f"{name}.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
