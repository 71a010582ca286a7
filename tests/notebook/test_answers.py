import pytest

from ruinlib.notebook import check_answer


@pytest.mark.parametrize("right", [0.2, -37.0, 1e-9])
def test_the_self_check_accepts_near_answers_only(right, capsys):
    check_answer(right)
    key = capsys.readouterr().out.split("'")[1]
    for factor in (1, 0.995, 1.005, 0.98, 1.02, -1):
        check_answer(right * factor, key)
    assert capsys.readouterr().out.splitlines() == ["Correct."] * 3 + ["Not yet. Try again."] * 3
