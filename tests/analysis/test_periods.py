import numpy as np
import pytest

from ruinlib._analysis.periods import calendar_of, period_totals


def one_claim_a_day(first, last):
    dates = np.arange(np.datetime64(first), np.datetime64(last) + np.timedelta64(1, "D"))
    return period_totals(np.ones(dates.size), calendar_of(dates, "day"))


@pytest.mark.parametrize(
    ("last", "unit"), [("2001-03-01", "day"), ("2001-12-31", "week"), ("2003-12-31", "month")]
)
def test_a_longer_record_gets_longer_periods(last, unit):
    assert one_claim_a_day("2001-01-01", last).unit == unit


@pytest.mark.parametrize(
    ("first", "last", "end_totals"),
    [("2001-01-08", "2003-12-24", [24, 24]), ("2001-01-09", "2003-12-23", [28, 30])],
)
def test_an_end_month_is_dropped_if_over_a_quarter_of_it_was_not_seen(first, last, end_totals):
    assert one_claim_a_day(first, last).totals[[0, -1]].tolist() == end_totals


def test_missing_dates_are_left_out_and_empty_periods_are_zeros():
    dates = np.array(["2001-01-01", "NaT", "2001-03-01"], dtype="datetime64[D]")
    assert period_totals(np.array([1.0, 2, 3]), calendar_of(dates, "month")).totals.tolist() == [
        1,
        0,
        3,
    ]
    assert calendar_of(dates[1:2], "month") is None
