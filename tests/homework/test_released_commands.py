"""The make targets and the homework command's flags that have been released keep working."""

import re

import pytest

from homework.__main__ import main

TARGETS = "book pdf test test-slow test-browser test-install lab lint coursework homework grade"
TARGETS += " refresh benchmark clean"
SETTINGS = "PYTHON NOTEBOOKS ONLY COURSE HOMEWORK ROSTER CHAPTERS SANDBOX LIMIT"
FLAGS = {
    "set": {"--course", "--homework", "--roster", "--chapters"},
    "grade": {"--course", "--homework", "--seconds", "--sandbox"},
}


def test_make_has_the_released_targets_and_settings(request):
    makefile = (request.config.rootpath / "Makefile").read_text("utf-8")
    assert set(TARGETS.split()) <= set(re.findall(r"^([\w-]+):", makefile, re.MULTILINE))
    assert set(SETTINGS.split()) <= set(re.findall(r"\$[$({]+([A-Z]+)", makefile))


@pytest.mark.parametrize("command", FLAGS)
def test_the_homework_command_has_the_released_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert FLAGS[command] <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
