"""A long call shows its progress, and a short one shows nothing."""

import time

import pytest
from scipy import stats

import ruinlib as rl
from ruinlib._foundations import progress


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.3)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0.05)


@progress.shows_progress
def pause(seconds, error=None):
    progress.report("halfway")
    time.sleep(seconds)
    if error:
        raise error


def test_only_a_long_call_shows_its_name_and_its_status(capsys):
    pause(0)
    assert capsys.readouterr() == ("", "")
    pause(1)
    out, err = capsys.readouterr()
    assert not out
    assert "pause, after 0 s: halfway" in err
    assert err.endswith("\r")  # the line is wiped


def test_an_error_ends_the_display(capsys):
    with pytest.raises(KeyboardInterrupt):
        pause(0.6, KeyboardInterrupt)
    capsys.readouterr()
    time.sleep(0.2)
    assert capsys.readouterr().err == ""


def test_it_can_be_turned_off(capsys, monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")
    pause(0.6)
    assert capsys.readouterr().err == ""


def test_a_model_says_what_it_is_doing(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    rl.ARMA(stats.norm(-0.2), ar=[0.5, 0.2]).ruin_probability(60, horizon=30)
    err = capsys.readouterr().err
    assert "ruin_probability, after" in err
    assert "importance sampling" in err
