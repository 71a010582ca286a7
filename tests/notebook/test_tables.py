import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruinlib.notebook import compare, table
from ruinlib.notebook._records import VERDICTS, all_records, papers
from ruinlib.notebook._typeset import markup
from ruinlib.notebook._verdict_table import badge


def test_text_stays_text_in_a_table():
    assert "<b>" not in table(["<b>"], [["<b>"]], caption="<b>")._repr_html_()[0]


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("1.4e+06 million", "1,400,000 million"),
        ("1.86e-04", "0.000186"),
        ("-3.0e-15.", "−3.0\xa0×\xa010<sup>−15</sup>."),
        ("1e+12", "10<sup>12</sup>"),
        ("w^d and u^-2", "w<sup>d</sup> and u<sup>−2</sup>"),
        ("2024-01-05, 3-5, AR(1)-2, file1e+06", "2024-01-05, 3-5, AR(1)-2, file1e+06"),
    ],
)
def test_numbers_are_typeset(text, typeset):
    assert markup(text) == typeset


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([".1e", ".4g", ".0e"]))
def test_typesetting_keeps_the_value(value, spec):
    text = format(value, spec)
    plain = markup(text).replace("−", "-").replace(",", "").replace("</sup>", "")
    plain = re.sub(r"^(-?)10<sup>", r"\g<1>1e", plain).replace("\xa0×\xa010<sup>", "e")
    assert float(plain) == float(text)


def test_each_column_may_have_its_own_format():
    assert repr(table(["a", "b"], [(0.5, 1234.0)], spec=[".0%", ",.0f"])).endswith("50%  1,234")
    with pytest.raises(ValueError, match="one for each column"):
        table(["a", "b"], [], spec=[".0%"])


def test_a_verdict_comes_first_and_has_a_sign_of_its_own():
    html, _ = compare("adjustment", {"iid w": 0.376438})._repr_html_()
    assert f'<tr><td data-title="Verdict">{badge("reproduced")}</td>' in html
    signs = {re.search(r'"true">(.*?)<', badge(verdict))[1] for verdict in VERDICTS}
    assert len(signs) == len(VERDICTS)


@pytest.mark.parametrize("paper", papers())
def test_every_recorded_verdict_can_be_shown_even_a_retired_one(paper):
    for record in all_records(paper).values():
        assert record["verdict"] in badge(record["verdict"])
