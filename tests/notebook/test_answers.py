import contextlib
import io
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruinlib as rl
from ruinlib.notebook import check_answer

KEY = "0cfc24a19a"  # a released key, for 0.626
WORDS = {"quantity": "the share", "unit": "as a fraction", "hint": "Think."}
REQUEST = "The check asks for the share (as a fraction)."


def reply(*args, **words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        check_answer(*args, **words)
    return printed.getvalue()


def key_for(right):
    return reply(right).split("'")[1]


class Broken:
    def __getattr__(self, name):
        raise RuntimeError(name)


@pytest.mark.parametrize("right", [0.2, -37.0, 1e-9])
def test_the_self_check_accepts_near_answers_only(right):
    key = key_for(right)
    for factor in (1, 0.995, 1.005):
        assert reply(right * factor, key) == "Correct.\n"
    for factor in (0.98, 1.02, -1):
        assert reply(right * factor, key).startswith("Not yet.")
    assert reply(right * 7, key) == "Not yet. Try again.\n"


def test_the_quantity_is_always_named_and_the_hint_waits_for_a_wrong_answer():
    assert reply(0.626, KEY, **WORDS) == "Correct. That is the share (as a fraction).\n"
    assert reply(..., KEY, **WORDS).splitlines()[1:] == [REQUEST]
    assert reply(5, KEY, **WORDS).splitlines() == ["Not yet. Try again.", REQUEST, "Hint: Think."]


@pytest.mark.parametrize(
    ("right", "given", "advice"),
    [
        (0.626, 62.6, "a percentage for a fraction"),
        (33, 0.33, "a fraction for a percentage"),
        (0.602, 1.66, "reciprocal"),
        (-0.686, 0.686, "sign"),
        (0.626, 0.374, "complement"),
        (0.1235, 0.12, "keep more digits"),
        (43_820, 43.82, "a thousand times too small"),
        (61.9, 61_900, "a thousand times too large"),
        (61.9, 61.9e6, "a million times too large"),
        (61.9e6, 61.9, "a million times too small"),
    ],
)
def test_a_slip_is_named_and_no_other(right, given, advice):
    said = reply(given, key_for(right))
    assert said.startswith("Not yet.")
    assert advice in said
    assert sum(said.count(word) for word in ("times too", "You may", "sign", "close")) == 1


@pytest.mark.parametrize(
    "answer",
    [
        *(np.float32(0.626), Decimal("0.626"), Fraction(626, 1000), rl.Estimate(0.626, 0.1)),
        *((0.626,), np.array(0.626), np.array([[0.626]]), rl.Estimate(np.array([0.626]), 0.1)),
        *(pd.Series([0.626], index=["value"]), pd.DataFrame({"value": [0.626]})),
    ],
)
def test_one_number_counts_in_any_wrapping(answer):
    assert reply(answer, KEY) == "Correct.\n"


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        ((0, 626), "A comma splits"),
        (np.full(3, 0.626), "holds 3 values"),
        (rl.Estimate(np.ones(2), np.ones(2)), "holds 2 values"),
        (pd.DataFrame(np.eye(2)), "holds 4 values"),
        ([], "empty"),
        ("62.6%", "no percent sign"),
        ("0.626", "no quotes"),
        ("Correct.", "no quotes"),
        (None, "return"),
        (math.nan, "NaN"),
        (np.ma.masked, "missing"),
        (-math.inf, "infinite"),
        pytest.param(10**5000, "too large", id="huge"),
        (0.626 + 0j, "complex"),
        (np.complex64(1j), "complex"),
        (True, "comparison"),
        (np.array([True]), "comparison"),
        (np.log, "Call it"),
        (np.ndarray, "Call it"),
        ({"share": 0.626}, "type dict"),
        (pd.NA, "type NAType"),
        pytest.param(Broken, "type Broken", id="broken"),
    ],
)
def test_what_is_not_one_number_gets_advice(answer, advice):
    first, request = reply(Broken() if answer is Broken else answer, KEY, **WORDS).splitlines()
    assert first.startswith("Not checked.")
    assert advice in first
    assert "Correct." not in first
    assert request == REQUEST


@pytest.mark.parametrize("key", ["", KEY[1:], 0.626, [KEY], np.ones(2), KEY.encode()])
def test_a_damaged_key_is_not_blamed_on_the_answer(key):
    assert "key is damaged" in reply(0.626, key)


ANYTHING = st.recursive(
    st.none() | st.floats() | st.integers() | st.complex_numbers() | st.text("1.%e"),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=3,
)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(ANYTHING, st.just(KEY) | ANYTHING, ANYTHING)
def test_there_is_always_a_reply(answer, key, words):
    assert reply(answer, key, quantity=words, unit=words, hint=words).strip()


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(1.01, 1e300), st.sampled_from([1, -1]))
def test_a_slip_is_never_correct(size, sign):
    right = sign * size
    key = key_for(right)
    for slip in (-right, 1 / right, 100 * right, right / 100, right / 1e6, 1.03 * right):
        said = reply(slip, key)
        assert "Correct" not in said
        assert "Try again" not in said
