"""Hard cases of ruin under dependence, as Python expressions, with independent answers.

Run as a script with a case as JSON, it prints the answer, the seconds and the peak megabytes.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import ruinlib as rl

CASES = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))


def answer(case: dict[str, Any]) -> Any:
    """That of a new model, so the time includes all the work."""
    names = {"rl": rl, "np": np, "stats": stats}
    return np.asarray(eval(f"{case['model']}.{case['call']}", names))


if __name__ == "__main__":
    import resource

    _ = rl.ARMA  # which loads the library
    start = time.perf_counter()
    try:
        values = answer(json.loads(sys.argv[1])).tolist()
    except IndexError:  # as the earlier release raises on one case
        values = None
    seconds = time.perf_counter() - start
    print(json.dumps([values, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3]))
