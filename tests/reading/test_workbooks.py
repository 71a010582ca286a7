"""Workbooks in each format, gzipped files and data frames."""

import datetime
import decimal
import gzip
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ruinlib as rl
from ruinlib._reading import files, workbooks

FILES = Path(__file__).with_name("files")


def write_ods(path, rows):
    """An .ods with one sheet, from the XML of its rows."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="A &amp; B">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def ods_row(*values, row="", cell=""):
    def as_xml(value):
        if isinstance(value, str):
            return f'office:value-type="string"><text:p>{value}</text:p>'
        return f'office:value-type="float" office:value="{value}">'

    cells = "".join(f"<table:table-cell {cell} {as_xml(v)}</table:table-cell>" for v in values)
    return f"<table:table-row {row}>{cells}</table:table-row>"


def write_xlsx(path, cells):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
    book.save(path)
    return path


def test_an_xls_is_read_with_its_dates_hidden_rows_and_errors():
    with pytest.warns(rl.RuinWarning, match="1 hidden row.*row 4"):
        claims = rl.read_claims(FILES / "hidden.xls")
    assert claims.amounts.tolist() == [1.234, 91000, 330]
    assert (str(claims.dates[0]), claims.missing) == ("2021-01-15", (6,))


def test_an_ods_is_read_with_its_repeated_hidden_and_uncomputed_rows(tmp_path):
    rows = [
        ods_row("Paid"),
        ods_row(1.234, row='table:number-rows-repeated="2"'),
        '<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>',
        ods_row(50, row='table:visibility="filter"'),
        '<table:table-row><table:table-cell table:formula="of:=1+1"/></table:table-row>',
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>',
    ]
    with pytest.warns(rl.RuinWarning, match="1 hidden row.*row 7.*no saved value in row 8"):
        claims = rl.read_claims(write_ods(tmp_path / "claims.ods", rows))
    assert (claims.amounts.tolist(), claims.missing) == ([1.234, 1.234, 50], (8,))


def test_errors_and_last_formulas_are_missing_and_columns_count_from_a(tmp_path):
    cells = {"C2": "Figure", "C3": 5.5, "C4": "#DIV/0!", "C5": 70, "C7": "=C3*2"}
    with pytest.warns(rl.RuinWarning, match="2 missing amounts, in rows 4, 7"):
        claims = rl.read_claims(write_xlsx(tmp_path / "claims.xlsx", cells), amount=3)
    assert claims.amounts.tolist() == [5.5, 70]


@pytest.mark.parametrize("name", ["filtered.xlsx", "hidden.xls", "right_aligned.txt"])
def test_gzip_changes_nothing(tmp_path, name):
    packed = tmp_path / "packed"
    packed.write_bytes(gzip.compress((FILES / name).read_bytes()))
    with warnings.catch_warnings(action="ignore", category=rl.RuinWarning):
        assert repr(rl.read_claims(packed)) == repr(rl.read_claims(FILES / name))


def test_a_gzipped_file_is_refused_if_cut_short_or_too_large_unpacked(tmp_path, monkeypatch):
    path = tmp_path / "claims.csv.gz"
    data = gzip.compress(b"Paid\n" + b"5\n" * 10**6)
    path.write_bytes(data[:-20])
    with pytest.raises(ValueError, match="cut short"):
        rl.read_claims(path)
    path.write_bytes(data)
    monkeypatch.setattr(files, "MOST_BYTES", 10**6)
    with pytest.raises(ValueError, match="unpacks to more than"):
        rl.read_claims(path)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: write_ods(path, [ods_row("x" * 2 * 10**6)]),
        lambda path: write_ods(path, [ods_row(5, row='table:number-rows-repeated="99999"')]),
        lambda path: write_ods(
            path, [ods_row("x" * 999, cell='table:number-columns-repeated="2000"')]
        ),
        lambda path: write_xlsx(path, {"A1": 5, "Z9999": 7}),
    ],
    ids=["long text", "repeated rows", "repeated cells", "stray cell"],
)
def test_a_small_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch, write):
    path = write(tmp_path / "claims")
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 10**6)
    assert path.stat().st_size < 10**4
    with pytest.raises(ValueError, match="unpacks to more than"):
        rl.read_claims(path)


def test_reading_a_workbook_leaves_the_warning_filters_alone(tmp_path):
    path = write_xlsx(tmp_path / "claims.xlsx", {"A1": "Paid", "A2": 5})
    with path.open("rb") as file:
        before = warnings.filters
        blocks, _ = workbooks.read_sheet(file, None)
        next(blocks)
        assert warnings.filters is before


DAYS = ["2021-01-15", "2021-04-02", "2022-10-31"]


@pytest.mark.parametrize(
    "amounts",
    [
        [1.234, None, 70],
        pd.array([1.234, None, 70], dtype="Float64"),
        [decimal.Decimal("1.234"), None, 70],
        ["1,234 €", "", "70,0 €"],
    ],
)
@pytest.mark.parametrize(
    "dates",
    [
        DAYS,
        pd.to_datetime(DAYS),
        (pd.to_datetime(DAYS) + pd.Timedelta(hours=23)).tz_localize("Etc/GMT+5"),
        list(map(datetime.date.fromisoformat, DAYS)),
        pd.Categorical(DAYS),
    ],
)
def test_a_frame_is_read_whatever_its_types(amounts, dates):
    frame = pd.DataFrame({"loss_date": dates, "paid": amounts}).set_axis([7, 3, 3])
    before = frame.copy()
    with pytest.warns(rl.RuinWarning, match="1 missing amount, in row 2"):
        claims = rl.read_claims(frame)
    assert claims.amounts.tolist() == [1.234, 70]
    assert claims.dates.astype(str).tolist() == DAYS[::2]
    pd.testing.assert_frame_equal(frame, before)


def test_an_index_of_periods_gives_the_dates_and_analyze_takes_a_frame():
    quarters = pd.period_range("2010Q1", periods=40, freq="Q").repeat(3)
    amounts = np.random.default_rng(0).exponential(size=120)
    result = rl.analyze(pd.DataFrame({"loss": amounts}, index=quarters), loading=0.2)
    assert result.periods.unit == "quarter"
    assert result.periods.starts[1] == np.datetime64("2010-04-01")
    np.testing.assert_allclose(result.periods.totals, amounts.reshape(40, 3).sum(axis=1))


def test_a_frame_whose_header_is_among_its_rows_is_read():
    frame = pd.DataFrame([["Fire claims", None], ["Year", "Paid"], [2020, 5.5], [2021, 70]])
    claims = rl.read_claims(frame)
    assert (claims.amounts.tolist(), claims.skipped) == ([5.5, 70], (1, 2))


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame({"paid": []})])
def test_an_empty_frame_is_refused(frame):
    with pytest.raises(ValueError, match="data frame is empty"):
        rl.read_claims(frame)


def test_reading_a_file_loads_no_pandas():
    code = "import sys, ruinlib; ruinlib.read_claims(sys.argv[1]); print('pandas' in sys.modules)"
    command = [sys.executable, "-W", "ignore", "-c", code, FILES / "filtered.xlsx"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "False\n"
