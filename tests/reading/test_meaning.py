"""What a file means: which rows are claims, which column is the amount, and which is the date."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

import ruinlib as rl

FILES = Path(__file__).with_name("files")  # all their values are invented


def read_with_warning(path, **options):
    """The claims, and the text of the warning or ""."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        claims = rl.read_claims(path, **options)
    assert [warning.category for warning in caught] in ([], [rl.RuinWarning])
    return claims, "".join(str(warning.message) for warning in caught)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "claims.csv"
        path.write_text(text, encoding="utf-8")
        return read_with_warning(path, **options)

    return read


def assert_warns_of(warning, expected):
    assert expected in warning if expected else warning == ""


@pytest.mark.parametrize(
    ("name", "count", "total", "first_date", "expected"),
    [
        ("right_aligned.txt", 4, 13925.75, "2020-11-14", ""),
        ("insured_loss_vs_deaths.csv", 5, 567, "2019-01-17", ""),
        ("net_of_deductible.csv", 4, 17841.25, "2021-01-15", ""),
        ("payments.csv", 6, 13330.75, "2021-01-15", "IDs in 'claim_id' repeat"),
        ("triangle_long.csv", 6, 9303, "2020-01-01", "totals, not single claims"),
        ("policy_level.csv", 3, 13850.5, None, "totals, not single claims"),
        ("vehicle_year.csv", 5, 23021.15, None, ""),
        ("period_index.csv", 6, 3213.15, None, ""),
        ("quarters.csv", 4, 2226.75, "2020-07-01", ""),
        ("loss_and_report_date.csv", 3, 18960.75, "2021-04-17", ""),
        ("suffix_km.csv", 4, 1202510750, "2015-01-01", "1 zero amount"),
        ("claims.csv.gz", 3, 931.5, None, ""),
        ("total_in_text.csv", 4, 2841.25, "2021-01-15", "1 zero amount, in row 7"),
        ("filtered.xlsx", 5, 133145.75, "2021-01-15", "2 hidden rows"),
        ("formula_without_value.xlsx", 4, 825.75, None, "1 missing amount, in row 5"),
    ],
)
def test_files_as_insurers_keep_them(name, count, total, first_date, expected):
    claims, warning = read_with_warning(FILES / name)
    assert (claims.amounts.size, claims.amounts.sum()) == (count, pytest.approx(total))
    assert (None if claims.dates is None else str(claims.dates[0])) == first_date
    assert_warns_of(warning, expected)


REPORT = """CLAIMS LISTING            Run 2024-03-01   Page 1

Claim  Loss date   Cause            Paid
-----  ----------  ----------  ---------
A1001  14/01/2021  Burst pipe   1,300.50
A1002  22/02/2021  Fire       145,000.00

Page 2 of 2
Claim  Loss date   Cause            Paid
A1003  19/04/2021  Storm          200.00
                               ---------
Total of all claims paid      146,500.50
"""


@pytest.mark.parametrize(
    ("text", "amounts", "expected"),
    [
        (REPORT, [1300.5, 145000, 200], ""),
        ("year  size\n1990   520\n1991 12000\n1992   700\n", [520, 12000, 700], ""),
        ("      date   Betrag\n18.07.2022 1 744,23\n22.11.2019 2 611,95\n", [1744.23, 2611.95], ""),
        ("amount  date\n1120.00 2020-11-14\n450.00  2020-12-22\n", [1120, 450], ""),
        ("When    Claim amount\n2019      EUR 678.00\n2016    EUR 1 375.00\n", [678, 1375], ""),
        ("            paid\ndate\n2020-01-01   5.5\n2020-01-05  90.0\n", [5.5, 90], ""),
        ("2020-01-01,5000.5\nDate,Amount\n2020-01-02,20\n2020-01-03,30\n", [5000.5, 20, 30], ""),
        ("No,Amount\n#A1,100.5\n#A2,20\n# checked\n", [100.5, 20], ""),
        ("Note,Amount\nroof,5\npipe,20\na total of three windows,900\n", [5, 20, 900], ""),
        ("Name,Amount\nAnna,5\nBob,20\nMax,900\n", [5, 20, 900], "may be totals, in row 4"),
        ("Firm,Amount\nA,5\nB,20\nTotal Oil,900\n", [5, 20, 900], "may be totals, in row 4"),
        ("ID,Amount\nC1,10\nC2,20\nC3,30\nC4,40\nC5,100\n", [10, 20, 30, 40, 100], "may be totals"),
        ("Claim,Amount\nA,100\nB,250\nTotal,360\n", [100, 250], "do not add up"),
        ("Line,Amount\nA,1\nB,5\nTotal,6\nMean,3\nEnd of report\n", [1, 5], ""),
        ("Date,Amount\n2020-01-01,5\nOnly claims above 2.50 are shown\n", [5], "a figure in it"),
        ("Kind,Paid\n" + "Total,7\nTotal,5\n" * 20, [7, 5] * 20, ""),
        ("Paid\n5\n#DIV/0!\n7\n", [5, 7], "1 missing amount"),
        ("Damage\n$1.1K\n$2.5 million\n$1.2bn\n", [1100, 2.5e6, 1.2e9], ""),
        ("Schaden;Jahr\n1,5 Mio. €;2020\n250 Tsd. €;2021\n", [1.5e6, 250e3], ""),
        ("Kwota;Rok\n1 200,50 zł;2020\n80,00 zł;2021\n", [1200.5, 80], ""),
    ],
)
def test_no_claim_is_lost_in_silence(read, text, amounts, expected):
    claims, warning = read(text)
    assert claims.amounts.tolist() == amounts
    assert_warns_of(warning, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Amount\n2020-01-01,5\n2020-01-02;900.50\n2020-01-03,7\n", "Row 3 has fewer"),
        ("Amount\n100.5\n20\napprox. 9000\n", "Row 4 has 'approx. 9000'"),
        ("Loss\n5\n7 млн\n", "Row 3"),
        pytest.param("5;" * 6000, "row of its own", id="one long row"),
        ("Loss\n5\n7½\n", "Row 3"),
        ("Loss\n$1.250M\n$3.100M\n", "ambiguous"),
        ("Date,Deaths\n2020-01-01,12\n", "No column looks like.*'Deaths'"),
        ("Severity,Bill\n2,1200.50\n1,80.00\n", "'Severity', 'Bill'"),
        ("Cost then,In 2020 prices\n900,5200\n100,310\n", "'Cost then', 'In 2020 prices'"),
        ("Paid,Reserve,Policy limit\n5,7,90\n", "'Paid', 'Reserve'.*also.*'Policy limit'"),
        ("AY,Dev 1,Dev 2,Dev 3\n2019,10,50,70\n2020,21,60,\n2021,32,,\n", "triangle"),
    ],
)
def test_what_is_unsure_is_asked(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("cost_index_only.csv", "'Normalised 2020', 'Base damage'"),
        ("two_questions.csv", "'paid', 'incurred'"),
    ],
)
def test_both_columns_of_money_are_offered(name, columns):
    with pytest.raises(ValueError, match=f"could be the amount: {columns}"):
        rl.read_claims(FILES / name)


def test_one_message_has_every_question_and_their_answers_settle_it(read):
    text = "Reported;Closed;Paid;Reserve;Ccy\n01/02/2020;03/04/2020;1.200;2.500;EUR\n"
    text += "02/03/2020;05/04/2020;3.100;1.000;USD\n"
    with pytest.raises(ValueError, match=r"(?s)--amount.*--date.*--decimal.*--where.*--day-first"):
        read(text)
    options = {"amount": "paid", "date": "reported", "decimal": ",", "day_first": True}
    claims, _ = read(text, where={"ccy": "eur"}, **options)
    assert (claims.amounts.tolist(), str(claims.dates[0])) == ([1200], "2020-02-01")


@pytest.mark.parametrize(
    "names",
    [
        "Insured losses (USD m),Total affected",
        "Versicherter Schaden,Tote",
        "Montant net de franchise,Franchise",
        "Claim after excess,Vehicle value",
        "Paid up to limit,Claimants",
        "Loss above retention,Floors",
        "Incurred,Loss ratio",
        "Kwota odszkodowania,Suma ubezpieczenia",
        "Loss amount,Loss type",
        "Bill,Days open",
    ],
)
def test_the_amount_is_chosen_in_either_order(read, names):
    amount, other = names.split(",")
    for text in (f"{names}\n1200,30\n80,4\n", f"{other},{amount}\n30,1200\n4,80\n"):
        assert read(text)[0].amounts.tolist() == [1200, 80]


@pytest.mark.parametrize(
    ("names", "first", "second", "date", "resolution"),
    [
        (
            "Meldedatum,Schadendatum",
            "20.01.2020,14.01.2020",
            "25.02.2020,15.02.2020",
            "01-14",
            "day",
        ),
        ("Date reported,Accident year", "2021-03-01,2020", "2021-04-01,2021", "01-01", "year"),
        ("Accident quarter,Date", "2020Q1,2020-02-14", "2020Q2,2020-05-01", "02-14", "day"),
        ("Model year,Year", "1999,2020", "2004,2021", "01-01", "year"),
        ("Trimestre", "T3 2020", "T1 2021", "07-01", "quarter"),
        ("Quarter", "Q4-20", "Q1-21", "10-01", "quarter"),
        ("Quarter", "20202", "20211", "04-01", "quarter"),
        ("Period", "202003", "202012", "03-01", "month"),
        ("Month", "2020M11", "2021M02", "11-01", "month"),
        ("Month", "2020/10", "2020/11", "10-01", "month"),
    ],
)
def test_the_date_of_loss_is_taken(read, names, first, second, date, resolution):
    claims, _ = read(f"{names},Paid\n{first},100\n{second},20\n")
    assert (str(claims.dates[0]), claims.resolution) == (f"2020-{date}", resolution)


def test_a_financial_year_is_not_a_month(read):
    claims, _ = read("Season,Paid\n2009/10,100\n2010/11,20\n")
    assert (claims.dates.astype(str).tolist(), claims.resolution) == (
        ["2009-01-01", "2010-01-01"],
        "year",
    )


@pytest.mark.parametrize(
    "column",
    ["DOB,1960-05-13,1980-05-17", "Baujahr,1999,2004", "Year built,1950,1987", "Year,1,2"],
)
def test_other_dates_are_left_alone_with_a_note(read, column):
    name, first, second = column.split(",")
    claims, _ = read(f"{name},Paid\n{first},100\n{second},20\n")
    assert claims.dates is None
    assert f"Did not take '{name}'" in repr(claims)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Schadennummer;Zahlung\nS-1;100\nS-1;50\nS-2;20\n", "repeat"),
        ("Claim,Paid\n10234,100\n10234,50\n10950,20\n", "repeat"),
        ("policy_id,paid\nA,100\nA,20\nB,5\n", ""),
        ("claim_id,paid\n,100\n,20\nB,5\n", ""),
        ("ID,Paid\n" + "1,50\n2,70\n3,900\n4,25\n" * 30, ""),
        ("Anfalljahr;Abwicklungsjahr;Zahlung\n2019;0;100\n2019;1;50\n2020;0;110\n", "triangle"),
        (
            "AY,Age,Paid\n2019,1,50\n2019,2,60\n2019,3,70\n2020,1,9\n2020,2,14\n2021,1,8\n",
            "triangle",
        ),
        ("Claim,AY,Report lag,Paid\n1,2019,0,100\n2,2019,1,150\n3,2020,0,90\n", ""),
        ("IDpol,ClaimNb,ClaimAmount\n1,1,100\n3,2,500\n", "totals, not single claims"),
        ("IDpol,ClaimNb,ClaimAmount\n1,1,100\n3,1,500\n", ""),
        ("Prior claims,Paid\n3,100\n1,20\n", ""),
    ],
)
def test_rows_that_are_not_single_claims_are_noticed_and_not_changed(read, text, expected):
    claims, warning = read(text)
    assert claims.amounts.size == text.count("\n") - 1
    assert_warns_of(warning, expected)


def test_payments_are_added_up_and_recoveries_netted():
    claims = rl.read_claims(FILES / "payments.csv", group_by="claim_id")
    assert claims.amounts.tolist() == [1000, 250.5, 10000, 80.25]


def test_a_group_takes_its_first_date_and_one_that_nets_to_nothing_is_reported(read):
    rows = [
        "A,2020-03-01,5",
        "B,2020-01-01,0.1",
        "A,2020-02-01,2",
        "B,,0.2",
        "B,,-0.3",
        ",,9",
        ",,4",
    ]
    claims, warning = read("\n".join(["Claim,Date,Paid", *rows]), group_by="claim")
    assert (claims.amounts.tolist(), claims.zero) == ([7, 9, 4], (3, 5, 6))
    assert claims.dates.astype(str).tolist() == ["2020-02-01", "NaT", "NaT"]
    assert "claim of its own: rows 7, 8" in warning


LINES = "Line,Year,Paid,Costs\nFire,2020,5,1\nMotor,2020,ask,2\nfire,2021,70,3\nHail,2021,9,4\n"


@pytest.mark.parametrize(
    ("where", "amounts"),
    [
        ({"line": "FIRE"}, [6, 73]),
        ({"Line": ["fire", "hail"], "Year": 2021.0}, [73, 13]),
        ({2: 2021}, [73, 13]),
    ],
)
def test_where_keeps_some_rows_and_the_others_need_not_be_readable(read, where, amounts):
    claims, warning = read(LINES, amount=["paid", 4], where=where)
    assert (claims.amounts.tolist(), warning) == (amounts, "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"line": "flood"}}, "'flood' in 'Line', and no row has it.*'Fire', 'Motor'"),
        ({"where": {"line": "motor", "year": 2021}}, "No row meets all"),
        ({"where": "line=fire"}, "where must be like"),
        ({"group_by": "claim"}, "group_by='claim' matches no column"),
        ({"group_by": "paid"}, "cannot be the amount"),
        ({"amount": ["paid", 3]}, "names a column twice"),
        ({"amount": []}, "empty list"),
    ],
)
def test_a_bad_option_names_the_cause(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(LINES, **{"amount": "paid"} | options)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Number of claims", "counts up to 4,310 claims"),
        ("No. of claims", "counts up to 4,310 claims"),
        ("claim_count", "counts up to 4,310 claims"),
        ("Anzahl Schäden", "counts up to 4,310 claims"),
        ("Claims no", ""),
        ("Claim account no", ""),
    ],
)
def test_large_counts_of_claims_are_not_taken_for_ids(read, name, expected):
    _, warning = read(f"Year,{name},Paid\n2001,640,91000\n2002,4310,385000\n2003,275,20500\n")
    assert_warns_of(warning, expected)


@pytest.mark.parametrize(
    ("names", "cells", "is_dated"),
    [
        ("Make,Model,Year", "Fiat,Uno,2003", False),
        ("Year,Make,Model", "2003,Fiat,Uno", False),
        ("YOM", "2003", False),
        ("Make,Model,Accident year", "Fiat,Uno,2003", True),
        ("Year,Make,Model year", "2003,Fiat,1998", True),
        ("Model,Year", "Flood,2003", True),
    ],
)
def test_the_year_of_a_vehicle_is_not_the_date(read, names, cells, is_dated):
    claims, _ = read(f"{names},Paid\n{cells},100\n{cells},20\n")
    assert (claims.dates is not None) == is_dated
    assert ("Did not take" in repr(claims)) != is_dated


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(
    "causes", [["Burst pipe", "Theft", "Wind and rain"], ["Ice", "Oil", "Gas"]]
)
def test_a_printed_data_frame_with_text_before_its_dates(read, causes, index):
    dates = ["2016-05-30", "2017-01-08", "2017-09-21"]
    amounts = [410.25, 18200.5, 96.75]
    frame = pd.DataFrame({"Cause": causes, "Date": pd.to_datetime(dates), "Paid": amounts})
    claims, warning = read(frame.to_string(index=index))
    assert (claims.amounts.tolist(), warning) == (amounts, "")
    assert claims.dates.astype(str).tolist() == dates


@pytest.mark.parametrize(
    ("name", "amount", "where", "first", "expected"),
    [
        ("Entry", 150, None, 850, "recoveries with a positive amount, in row 3"),
        ("Entry", -150, None, 550, ""),
        ("Entry", 150, {"Entry": "payment"}, 700, ""),
        ("Status", 150, None, 850, ""),
    ],
)
def test_recoveries_written_as_positive_are_noticed(read, name, amount, where, first, expected):
    text = f"Claim,{name},Amount\nK1,Payment,700\nK1,Salvage,{amount}\nK2,Payment,60\n"
    claims, warning = read(text, group_by="Claim", where=where)
    assert claims.amounts.tolist() == [first, 60]
    assert_warns_of(warning, expected)


VALUED = "K1,31/12/2017,500\nK1,30/06/2018,800\nK2,30/06/2018,90\nK2,31/12/2017,40\n"


@pytest.mark.parametrize(
    ("name", "options", "amounts", "expected"),
    [
        ("Incurred", {"group_by": "Claim"}, [1300, 130], "set to '30/06/2018' in 'As at'"),
        ("Incurred", {}, [500, 800, 90, 40], "set to '30/06/2018' in 'As at'"),
        ("Incurred", {"group_by": "Claim", "where": {"As at": "30/06/2018"}}, [800, 90], ""),
        ("Incurred movement", {"group_by": "Claim"}, [1300, 130], ""),
    ],
)
def test_several_valuations_of_a_claim_are_noticed(read, name, options, amounts, expected):
    claims, warning = read(f"Claim,As at,{name}\n{VALUED}", **options)
    assert claims.amounts.tolist() == amounts
    assert_warns_of(warning, expected)
    assert "add them up" not in warning


@pytest.mark.parametrize(
    ("name", "is_noted"),
    [("Date closed", True), ("Meldedatum", True), ("Date", False), ("Accident date", False)],
)
def test_a_date_of_handling_is_taken_with_a_note(read, name, is_noted):
    claims, warning = read(f"{name},Cost\n2015-04-20,100\n2016-08-13,20\n")
    assert (str(claims.dates[0]), warning) == ("2015-04-20", "")
    assert any("not the date of loss" in note for note in claims.notes) == is_noted


@pytest.mark.parametrize(
    ("largest", "expected"),
    [
        (99999999, "placeholders, such as 99,999,999, in row 3"),
        (999999.99, "placeholders, such as 999,999.99, in row 3"),
        (87654321, ""),
        (9999, ""),
    ],
)
def test_a_placeholder_is_kept_with_a_warning(read, largest, expected):
    claims, warning = read(f"Claim,Paid\nK1,310\nK2,{largest}\nK3,7400\n")
    assert claims.amounts.tolist() == [310, largest, 7400]
    assert_warns_of(warning, expected)


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("Contents", (300, 0, 5200), "money in 'Contents' too"),
        ("Garage", (310.25, 0, 5200.75), "money in 'Garage' too"),
        ("Premium", (310.25, 80.15, 5200.75), ""),
        ("Water depth", (0.25, 1.75, 2.15), ""),
        ("Floor area", (85, 140, 2300), ""),
    ],
)
def test_a_second_column_of_money_draws_a_warning(read, name, cells, expected):
    text = "Building loss,{}\n4100,{}\n650,{}\n27000,{}\n".format(name, *cells)
    claims, warning = read(text)
    assert claims.amounts.tolist() == [4100, 650, 27000]
    assert_warns_of(warning, expected)
    assert read(text, amount="Building loss")[1] == ""


def test_the_number_of_a_printed_row_is_not_part_of_its_date(read):
    claims, _ = read("        Date    Paid\n0 2014-03-09  270.50\n1 2014-11-25   61.25\n")
    assert claims.dates.astype(str).tolist() == ["2014-03-09", "2014-11-25"]
