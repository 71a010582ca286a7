import dataclasses
import inspect
import json
import pickle

import numpy as np
import pytest

import ruinlib as rl
from ruinlib._text.rounding import rounded


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(1)
    dates = np.datetime64("2001-01-01") + rng.integers(3000, size=1000)
    claims = rl.Claims(rng.uniform(1, 2, size=1000), dates, "day", (), (), (), ("A <b> note.",))
    return rl.analyze(claims, loading=0.1, limit=1.8)


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "none"), (0.012345, "0.0123"), (1234567, "1,230,000"), (2e20, "2e+20")],
)
def test_figures_have_three_digits(value, text):
    assert rounded(value) == text


def test_the_json_has_the_figures_and_not_the_data_behind_them(result):
    written = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    left_out = {field.name for field in dataclasses.fields(result)} - written.keys()
    data = {"amounts", "periods", "surplus", "capital_by_threshold"}
    models = {"threshold", "claim_law", "model", "empirical_model"}
    assert left_out == data | models | {"dependent_doubt"}
    assert written["dependent_coefficient"] == result.dependent_coefficient.value


def test_the_users_text_is_escaped_in_html_only(result):
    assert "A <b> note." in repr(result)
    assert "A &lt;b&gt; note." in result._repr_html_()


@pytest.mark.parametrize(
    ("doubt", "words"), [("no loss", "No month made a loss"), ("rough", "so it is rough")]
)
def test_a_doubt_is_put_into_words(result, doubt, words):
    doubtful = dataclasses.replace(result, dependent_doubt=doubt)
    assert words in doubtful.to_dict()["findings"]["Trend and dependence"]


def test_the_public_names_describe_themselves(result):
    assert type(result) is inspect.signature(rl.analyze).return_annotation is rl.Analysis
    assert "reinsurer_loading" in rl.analyze.__doc__
    assert [f.name for f in dataclasses.fields(result) if f.name not in rl.Analysis.__doc__] == []


def test_the_function_and_its_result_can_be_sent_to_another_process(result):
    ruin = result.ruin_probability(5)
    function, copy = pickle.loads(pickle.dumps((rl.analyze, result)))
    assert function is rl.analyze
    assert (repr(copy), copy.ruin_probability(5)) == (repr(result), ruin)
