import json
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from ruinlib._command import main


@pytest.fixture
def claims_file(tmp_path):
    """Heavy-tailed claims, under a file name and a column title that must be escaped."""
    amounts = stats.lomax(2).rvs(800, random_state=1) + 1
    dates = np.datetime64("2000-01-01") + np.arange(800)
    rows = [f"{date},{amount:.6f}\n" for date, amount in zip(dates, amounts, strict=True)]
    path = tmp_path / "a&b.csv"
    path.write_text("Date,Loss <script>x</script>\x1b[2J\n" + "".join(rows))
    return path


def run_module(*arguments):
    """What a successful run prints on an ASCII terminal, and the packages that it imports."""
    command = [sys.executable, "-X", "importtime", "-m", "ruinlib", *arguments]
    in_ascii = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(command, capture_output=True, text=True, check=True, env=in_ascii)
    lines = run.stderr.splitlines()
    assert [line for line in lines if not line.startswith("import time:")] == []
    modules = [line.rpartition("|")[2].strip() for line in lines]
    return run.stdout, {module.partition(".")[0] for module in modules}


@pytest.mark.parametrize("arguments", ["--help", "--version", "analyze --help"])
def test_help_and_version_load_neither_numpy_nor_scipy(arguments):
    _, loaded = run_module(*arguments.split())
    assert "ruinlib" in loaded
    assert not loaded & {"numpy", "scipy"}


def test_an_analysis_in_text_loads_no_plotting_and_prints_no_control_characters(claims_file):
    printed, loaded = run_module("analyze", claims_file, "--loading", "0.2")
    assert "heavy" in printed
    assert "\x1b" not in printed
    assert "scipy" in loaded
    assert not loaded & {"matplotlib", "ipywidgets"}


def test_the_command_repeats_itself_and_escapes_the_users_text(claims_file, tmp_path, capsys):
    out, runs = tmp_path / "report.html", []
    for _ in range(2):
        assert (
            main(["analyze", str(claims_file), "--loading", "0.2", "--json", "--html", str(out)])
            == 0
        )
        runs.append((capsys.readouterr().out, out.read_text(encoding="utf-8")))
    assert runs[0] == runs[1]
    result, page = json.loads(runs[0][0]), runs[0][1]
    assert (result["n_claims"], result["adjustment_coefficient"]) == (800, None)
    assert "&lt;script&gt;" in page
    assert "a&amp;b.csv" in page
    assert "<script" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("{file}", "--loading"),
        ("{file} --loading much", "invalid float"),
        ("{file} --loading nan", "loading must be finite"),
        ("{file} --loading -0.1 --html {folder}/out.html", "ruin is certain"),
        ("{file} --loading 0.2 --target 5", "target must be below 1"),
        ("{file} --loading 0.2 --amount Paid", "matches no column"),
        ("{file} --loading 0.2 --where fire", "COL=VALUE"),
        ("{file} --loading 0.2 --encoding klingon", "--encoding"),
        ("{file} --loading 0.2 --html {file}", "never overwritten"),
        ("{file} --loading 0.2 --html {folder}/none/out.html", "not a folder"),
        ("{folder}/none.csv --loading 0.2", "no file"),
        ("{folder} --loading 0.2", "not an ordinary file"),
    ],
)
def test_a_mistake_gives_one_line_and_leaves_nothing_behind(
    claims_file, capsys, arguments, message
):
    before, folder = claims_file.read_bytes(), claims_file.parent
    with pytest.raises(SystemExit) as stopped:
        main(
            [
                "analyze",
                *(word.format(file=claims_file, folder=folder) for word in arguments.split()),
            ]
        )
    printed = capsys.readouterr()
    assert (stopped.value.code, printed.out, printed.err.count("\n")) == (2, "", 1)
    assert message in printed.err
    assert (list(folder.iterdir()), claims_file.read_bytes()) == ([claims_file], before)


def test_a_failed_write_keeps_the_old_report(tmp_path, monkeypatch, capsys):
    def disk_fills_up(path, text, **options):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    claims_file, out = tmp_path / "claims.csv", tmp_path / "report.html"
    claims_file.write_text("Loss\n1\n2\n6\n")
    out.write_text("old")
    monkeypatch.setattr(type(out), "write_text", disk_fills_up)
    with pytest.raises(SystemExit):
        main(["analyze", str(claims_file), "--loading", "0.2", "--html", str(out)])
    assert "No space left" in capsys.readouterr().err
    assert (out.read_text(), len(list(tmp_path.iterdir()))) == ("old", 2)


def test_the_flags_add_columns_select_rows_and_group_them(tmp_path, capsys):
    path = tmp_path / "payments.csv"
    rows = ["A,fire,100,1", "A,fire,-30,2", "B,hail,50,4", "C,motor,900,8"]
    path.write_text("\n".join(["Claim,Line,Paid,Costs", *rows]))
    flags = "--amount paid --amount costs --where line=fire --where Line=hail --group-by claim"
    assert main(["analyze", str(path), "--loading", "0.2", "--json", *flags.split()]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["n_claims"], result["total"]) == (2, 127)
