"""Draws for the tests that check the bank's answers by a second route."""

from types import SimpleNamespace

import numpy as np

from homework.problems import Computed


def draw(problem, seed):
    """One student's numbers, and the answers to them."""
    rng = np.random.default_rng(seed)
    numbers = {name: float(rng.choice(values)) for name, values in problem.parameters.items()}
    answers = [part.answer(numbers) for part in problem.parts if isinstance(part, Computed)]
    return SimpleNamespace(**numbers), answers
