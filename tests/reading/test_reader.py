import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ruinlib as rl
from ruinlib._reading import files, workbooks
from ruinlib._reading.amounts import AmountCells, Amounts
from ruinlib._reading.strings import Strings

AMOUNTS = [1234.5, 80.25, 1500000.0, 99.0]
DAYS = [
    datetime.date(2021, 1, 5),
    datetime.date(2021, 2, 17),
    datetime.date(2020, 12, 1),
    datetime.date(2022, 3, 4),
]


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        path = tmp_path / "claims.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(saved_as))
        return rl.read_claims(path, **options)

    return read


def continental(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


def table(header="Date,Loss", row="{d},{a}", spell=str, end="\n"):
    rows = (
        row.format(d=d, a=spell(a), i=i)
        for i, (d, a) in enumerate(zip(DAYS, AMOUNTS, strict=True), 1)
    )
    return end.join([header, *rows]) + end


FORMS = {
    "clean": table(),
    "windows line ends": table(end="\r\n"),
    "old mac line ends": table(end="\r"),
    "tabs": table("Date\tLoss", "{d}\t{a}"),
    "aligned with spaces": table("Date        Claim size", "{d}  {a:>10}"),
    "single spaces": table("Date Loss", "{d} {a}"),
    "space after commas": table('"Loss","Date"', "{a}, {d}"),
    "stray spaces and case": table(" DATE , loss ", " {d} , {a} "),
    "semicolons and decimal commas": table("Datum;Betrag", "{d:%d.%m.%Y};{a} €", continental),
    "stated separator": "sep=;\n" + table("Date;Loss", "{d};{a}"),
    "dollars and thousands": table(row='{d:%m/%d/%Y},"${a:,.2f}"', spell=float),
    "spaces in thousands": table(
        "Date;Montant",
        "{d:%d/%m/%y};{a}",
        lambda a: f"{a:,.2f}".replace(",", "\u202f").replace(".", ","),
    ),
    "swiss": table(row="{d:%d-%b-%Y},CHF {a}", spell=lambda a: f"{a:,.2f}".replace(",", "'")),
    "scientific": table(row="{d:%Y%m%d},{a:E}", spell=float),
    "long dates": table(row='"{d:%A, %B %d, %Y}",{a}'),
    "times": table(row="{d}T09:30:00+01:00,{a}"),
    "no header": table(header=""),
    "title": "Fire claims 2022\nExported:,2023-01-01\n\n" + table(),
    "blank rows": table(end="\n,\n\n"),
    "units": table("Date,Loss\n,EUR"),
    "totals row": table() + "TOTAL,1501413.75\n",
    "bare total": table() + ",1501413.75\n",
    "footnote": table() + "Source: claims department\n",
    "comments": "# exported by hand\n" + table() + "# end\n",
    "ids and years": table("Claim,Policy no,Date,Year,Paid", "{i},77{i}31,{d},{d:%Y},{a}"),
    "unnamed ids and years": table("", "100{i},{d:%Y},{a},{d}"),
    "row names from R": table("Date,Loss", "{i},{d},{a}"),
    "a total loss is a claim": table("Date,Kind,Loss", "{d},Total loss,{a}"),
    "a note over two lines": table("Date,Loss,Note", '{d},{a},"roof,\nwalls"'),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_clean_result(read, text):
    claims = read(text)
    assert claims.amounts.tolist() == AMOUNTS
    assert claims.dates.tolist() == DAYS


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "iso8859-15"]
)
def test_every_encoding_gives_the_clean_result(read, encoding):
    claims = read(table("Année;Coût", "{d:%Y};{a} €", continental), encoding)
    assert claims.amounts.tolist() == AMOUNTS
    assert (claims.resolution, str(claims.dates[0])) == ("year", "2021-01-01")


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("1.5\n22\n", [1.5, 22]),
        ("Loss\n1,5\n22,25\n", [1.5, 22.25]),
        ("1,5\n22\n", [1.5, 22]),
        ("1,234.50\n22.00\n", [1234.5, 22]),
        ("Loss, EUR\n1,5\n22,25\n", [1.5, 22.25]),
        ("Loss\n1 234\n22 000\n", [1234, 22000]),
        ("1990,500\n1991,730\n", [500, 730]),
        ('"size","year"\n520,72\n1033, 75\n', [520, 1033]),
        ("Amount\n1999\n2005\n", [1999, 2005]),
        ("Amount\n£1,234\n£950\n", [1234, 950]),
        ("a,Amount\nx,1.234\n", [1.234]),
        ("Amount\n1\n2\n3\n", [1, 2, 3]),
        ('"year" "size"\n"5" 1990 7898\n"9" 1991 7487\n', [7898, 7487]),
        ("# year size\n1990 7898\n1991 7487\n", [7898, 7487]),
        ("0,1\n2020-01-15,100\n2020-01-16,30\n", [100, 30]),
        ("Claim,2023\nA,1200\nB,3400\n", [1200, 3400]),
        ("Year,2023\nClaim,Amount\nA,1200\nB,3400\n", [1200, 3400]),
        ("Claim,Settlement\n10234,100.5\n10950,7\n", [100.5, 7]),
        ("LOSS_DT,LOSSID,X\n20200115,10234,100.5\n20200117,10950,7\n", [100.5, 7]),
        ("Deductible,Loss to date\n500,100\n500,7\n", [100, 7]),
        ("Claim no,Amount\n#101,11\n#102,200\n", [11, 200]),
        ("Year,Claim,Amount\n2019,A,100\n2019,B,250\n2019,Total,350\n2020,C,40\n", [100, 250, 40]),
        ("Line,Amount\nFire,1\nFire Total,1\nCar,4\nCar,5\nCar Total,9\nAll,10\n", [1, 4, 5]),
        ("Claim,Amount\nA,1\nB,5\nTotal,6\nAverage,3\nMax,5\n", [1, 5]),
        ("Year,Amount\n2019,1\n2019,2\n,3\n2020,4\n2020,1\n,5\n,8\n", [1, 2, 4, 1]),
        ("Type,Amount\nPartial,100\nPartial,250\nTotal loss,9000\n", [100, 250, 9000]),
        ("Type,Amount\n" + "Total,7\nPartial,2\nTotal,8\nTotal,8\n" * 3, [7, 2, 8, 8] * 3),
        ("Amount\n100\n650\nTotal\n750\n", [100, 650]),
        ("Amount\n10\n20\n5\n7\n42\n", [10, 20, 5, 7]),
        (
            "Region,Amount\nN,1\nN,2\nSubtotal,3\nS,4\nS,5\nSubtotal,9\nGrand total,12\n",
            [1, 2, 4, 5],
        ),
    ],
)
def test_small_files(read, text, amounts):
    assert read(text).amounts.tolist() == amounts


@given(
    st.lists(st.integers(1, 10**13), min_size=1), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"])
)
def test_any_amount_survives_any_local_spelling(cents, marks):
    cells = [f"{c / 100:,.2f}".translate(str.maketrans(",.", marks)) for c in cents]
    column, places = AmountCells(), np.arange(len(cells))
    column.add(Strings.of(cells), np.zeros(len(cells), bool))
    assert Amounts([column], places, places, None, None).values()[0].tolist() == [
        c / 100 for c in cents
    ]


def test_rows_that_are_left_out_are_reported(read):
    with pytest.warns(rl.RuinWarning, match="2 missing amounts, in rows 3, 8.*row 5.*rows 6, 7"):
        claims = read("Year,Loss\n2001,5\n2001,\n\n2002,0\n2003,-4\n2003,(2.50)\n2004,n/a\n,7\n")
    assert (claims.missing, claims.zero, claims.negative) == ((3, 8), (5,), (6, 7))
    assert claims.amounts.tolist() == [5, 7]
    assert "no date, in row 9" in repr(claims)


@pytest.mark.parametrize(
    ("text", "message", "option", "first"),
    [
        ("Paid,Reserve\n5,7\n6,9\n", "Several columns.*--amount", {"amount": " reserve"}, 7),
        ("5.5,7\n6.5,90\n", "Several columns.*--amount", {"amount": 2}, 7),
        ("Loss\n1,234\n2,500\n", "ambiguous.*--decimal", {"decimal": "."}, 1234),
        ("Year;Loss\n2001;1.234\n", "ambiguous.*--decimal", {"decimal": ","}, 1234),
        ("520,72\n1033,75\n", "one number or two.*--decimal", {"decimal": ","}, 520.72),
        ("size,year\n1.051,72\n520,72\n", "ambiguous.*--decimal", {"decimal": ","}, 1051),
        ("72 520\n73 630\n", "one number or two", {"delimiter": " ", "amount": 2, "date": 1}, 520),
        ("Year,Premium\n2001,50\n", "No column looks like", {"amount": "premium"}, 50),
        ("Date,Loss\n20-01-15,5\n21-03-28,6\n", "year first", {"date": False}, 5),
        ("Date,Loss\n01/02/2024,5\n", "ambiguous.*--day-first", {"day_first": True}, 5),
        ("A,B,Loss\n2020-01-01,2020-02-01,5\n", "Several columns.*--date", {"date": "b"}, 5),
        ("Date,Loss\n2020-02-30,5\n", "Row 2.*--no-dates", {"date": False}, 5),
        (
            "ID,Year\n1,2001\n2,2002\n3,2002\n",
            "No column looks like.*--amount",
            {"amount": "ID"},
            1,
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, message, option, first):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **option).amounts[0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Date,Loss\n", "no amounts"),
        ("Loss\n5\nabout 7\n6\n", "Row 3 has 'about 7'"),
        ("Loss\n5\n7x\n6\n", "Row 3"),
        ("Loss\n5\n7万\n6\n", "Row 3"),
        ("Loss,Ccy\n5,EUR\n7,JPY\n", "more than one currency"),
        ("Year  Age  Paid\n2001  30  5\n2002  41  6\n2003       9\n", "Row 4 has fewer cells"),
        ("Loss\n$5\n€7\n", "more than one currency"),
        ("Year;Loss\n2001;1,5\n2001;2.5\n", "Row 3.*one style"),
        ("Year,Loss\n2001,5\n2001,6\n2001,1,200\n", "Row 4 has more cells"),
        ('Note,Loss\nx,4\nx,5\n"open,6\ny,7\n', "Row 4.*never closed"),
        ("Date,Loss\n13/01/2020,5\n01/13/2020,6\n", "different orders"),
        ("Loss\n0\n-1\n", "no positive amount"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "not a readable"),
        (b"PK\3\4 cut short", "not a readable"),
    ],
)
def test_a_bad_file_names_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Claims")
    for row in [
        ["Fire claims"],
        [],
        [None, "Date", "Loss"],
        [None, DAYS[0], 1.234],
        [None, "17/02/2021", "2,5"],
    ]:
        sheet.append(row)
    sheet.append([None, "Total", "=SUM(C4:C5)"])
    book.save(tmp_path / "claims.xlsx")
    return book, tmp_path / "claims.xlsx"


def test_a_workbook_is_read_from_its_one_sheet_with_numbers(workbook):
    book, path = workbook
    claims = rl.read_claims(path)
    assert (claims.amounts.tolist(), claims.dates.tolist()) == ([1.234, 2.5], DAYS[:2])
    book.create_sheet("More").append([7])
    book.save(path)
    with pytest.raises(ValueError, match=r"--sheet.*'Claims', 'More'"):
        rl.read_claims(path)
    assert rl.read_claims(path, sheet="more").amounts.tolist() == [7]


def test_files_over_the_limits_are_refused_unread(workbook, monkeypatch):
    path = workbook[1]
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(10**6))
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 10**6)
    with pytest.raises(ValueError, match="unpacks to more than"):
        rl.read_claims(path)
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    with pytest.raises(ValueError, match="larger than the limit"):
        rl.read_claims(path)


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize(
    ("name", "rows", "total", "first_date"),
    [
        ("danish_fire", 2167, 7335.486354, "1980-01-03"),
        ("secura_re", 371, 827577453, "1990-01-01"),
        ("norwegian_fire", 9181, 20356200, "1972-01-01"),
        ("italian_mtpl", 457, 464015934.38, "1997-01-08"),
    ],
)
def test_real_files_need_no_options(real_data, name, rows, total, first_date):
    claims = rl.read_claims(real_data / f"{name}.csv")
    result = rl.analyze(claims, loading=0.2)
    assert (result.n_claims, claims.dates[0]) == (rows, np.datetime64(first_date))
    assert result.total == pytest.approx(total, rel=1e-12)
    assert (result.tail == "heavy") == name.endswith("fire")


def test_an_amount_column_that_starts_empty_is_still_the_amount(read):
    with pytest.warns(rl.RuinWarning, match="2,100 missing"):
        assert read("Area,Loss\n" + "55.5,\n" * 2100 + "60.5,7\n").amounts.tolist() == [7]
