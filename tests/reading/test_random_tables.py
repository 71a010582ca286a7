"""Random tables in many layouts. The total is right or the reader asks, and no row is lost."""

import gzip
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruinlib as rl
from ruinlib._reading import files

AMOUNT_NAMES = ["amount", "Paid", "Claim size", "Insured loss", "Total cost", "Betrag", "Kwota"]
DATE_NAMES = ["date", "Date of loss", "Datum", "accident_dt"]
DATE_FORMATS = ["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%Y-%m-%d %H:%M:%S", "%m/%d/%Y"]
TEXTS = [
    "fire",
    "water",
    "burst pipe",
    "hail, wind",
    "flat 12",
    "a total of two doors forced",
    "Max",
]
SPELLINGS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "${:,.2f}".format,
    "{:.2f} EUR".format,
    lambda amount: f"{amount:.2f}".replace(".", ","),
    lambda amount: f"{amount:,.2f}".replace(",", " ").replace(".", ","),
    lambda amount: f"{amount:.2f}".rstrip("0").rstrip("."),
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_table(rng):
    """A table with its columns in any order, and the name of the one that has the amounts."""
    n = pick(rng, [2, 3, 5, 8, 30, 120])
    amounts = np.round(rng.lognormal(rng.uniform(3, 9), rng.uniform(0.3, 2), n), 2) + 0.25
    oddities = rng.random(n) < pick(rng, [0, 0, 0.2])
    oddities[0] = False
    amounts[oddities] = rng.choice([0, np.nan, -80.5], oddities.sum())
    dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(3 * 10**8, size=n), "s")
    optional = {
        pick(rng, DATE_NAMES): dates.strftime(pick(rng, DATE_FORMATS)),
        "claim_id": pick(rng, [np.arange(n) + pick(rng, [1, 995]), [f"C{k}" for k in range(n)]]),
        pick(rng, ["cause", "Kind of event"]): rng.choice(TEXTS[: rng.integers(2, 8)], n),
        "Days open": rng.integers(1, 900, n),
        "premium": np.round(rng.uniform(50, 900, n), 2),
    }
    name = pick(rng, AMOUNT_NAMES)
    columns = {key: cells for key, cells in optional.items() if rng.random() < 0.5}
    table = pd.DataFrame({name: amounts, **columns})
    return table[rng.permutation(table.columns)], name


def padded(table, rng):
    """As a report writer prints it: each column to the left or the right, with a narrow gap."""
    rows = [list(table.columns), *table.astype(str).to_numpy().tolist()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    justifiers = [pick(rng, [str.ljust, str.rjust]) for _ in widths]
    gap = " " * rng.integers(1, 4)
    lines = [
        gap.join(fit(cell, width) for fit, cell, width in zip(justifiers, row, widths, strict=True))
        for row in rows
    ]
    if rng.random() < 0.3:
        lines.insert(1, gap.join("-" * width for width in widths))
    return "\n".join(lines)


def random_text(table, name, rng):
    layout = rng.integers(6)
    if layout == 0:
        return table.to_string(index=rng.random() < 0.5)
    spell = pick(rng, SPELLINGS)
    cells = ["n/a" if np.isnan(amount) else spell(amount) for amount in table[name]]
    spelled = table.assign(**{name: cells})
    if layout == 1:
        return spelled.to_string(index=rng.random() < 0.5)
    if layout == 2:
        return padded(spelled, rng)
    if table.shape[1] > 1 and rng.random() < 0.3:
        total = dict.fromkeys(table, "") | {name: spell(table[name].sum())}
        total[next(column for column in table if column != name)] = "Total"
        spelled = pd.concat([spelled, pd.DataFrame([total])])
    return spelled.to_csv(index=False, sep=pick(rng, ",;\t|"), quoting=pick(rng, [0, 0, 1]))


def random_source(seed, folder):
    """What to read, the amounts in it, and the numbers of its rows that are not blank."""
    rng = np.random.default_rng(seed)
    table, name = random_table(rng)
    amounts = table[name].to_numpy()
    path = folder / "claims"
    kind = rng.random()
    if kind < 0.05:
        return table, amounts, list(range(1, len(table) + 1))
    if kind < 0.1:
        book = io.BytesIO()
        table.to_excel(book, index=False, na_rep="n/a", startcol=rng.integers(3), engine="openpyxl")
        path.write_bytes(book.getvalue())
        return path, amounts, list(range(1, len(table) + 2))
    title = pick(rng, ["", "", "Claims listing\n\n", "Large losses 2023\nNorthern branch\n"])
    text = title + random_text(table, name, rng)
    path.write_bytes(gzip.compress(text.encode()) if kind < 0.2 else text.encode())
    return path, amounts, [k for k, line in enumerate(text.split("\n"), start=1) if line.strip()]


def read_quietly(source, **options):
    with warnings.catch_warnings(action="ignore", category=rl.RuinWarning):
        return rl.read_claims(source, **options)


def rows_accounted_for(claims):
    left_out = [*claims.missing, *claims.zero, *claims.negative, *claims.skipped]
    return sorted([*claims.used.tolist(), *left_out])


def is_read(seed, folder):
    """Check one table. It is False if the reader asked."""
    source, amounts, rows = random_source(seed, folder)
    try:
        claims = read_quietly(source)
    except ValueError:
        return False
    np.testing.assert_allclose(claims.amounts, amounts[amounts > 0], rtol=1e-12)
    assert rows_accounted_for(claims) == rows
    return True


@settings(max_examples=150)
@given(seed=st.integers(0, 2**32))
def test_the_amounts_are_right_or_the_reader_asks(tmp_path_factory, seed):
    is_read(seed, tmp_path_factory.getbasetemp())


def test_the_reader_seldom_asks(tmp_path):
    assert sum(is_read(seed, tmp_path) for seed in range(100)) >= 90


@given(seed=st.integers(0, 2**32))
def test_grouping_and_selecting_agree_with_pandas_and_lose_no_row(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 200)
    table = pd.DataFrame(
        {
            "claim": [f"C{k}" for k in rng.integers(n // 2, size=n)],
            "line": rng.choice(["fire", "motor"], n),
            "paid": rng.choice([-40.25, 0, np.nan, 10.5, 999.75], n),
            "costs": rng.choice([np.nan, 0, 2.5], n),
        }
    )
    table.loc[0] = ["first", "fire", 7.5, 1]
    path = tmp_path_factory.getbasetemp() / "payments.csv"
    table.to_csv(path, index=False)
    claims = read_quietly(path, amount=["paid", "costs"], group_by="claim", where={"line": "fire"})

    fire = table[table.line == "fire"].dropna(subset=["paid", "costs"], how="all")
    sums = fire.groupby("claim", sort=False)[["paid", "costs"]].sum().sum(axis=1)
    assert claims.amounts.tolist() == sums[sums > 0].tolist()
    assert rows_accounted_for(claims) == list(range(1, n + 2))


@pytest.mark.parametrize("chunk", [40, 150, 1000])
def test_the_size_of_a_chunk_changes_nothing(tmp_path, monkeypatch, chunk):
    notes = ["plain", '"quoted"', '"a, b"', '"two\nlines"', '"a 5"" pipe"', "", "\xa0é "]
    rows = [f"2021-01-{k % 28 + 1:02},{notes[k % 7]},{k % 9 * 10.5}\n" for k in range(1, 99)]
    path = tmp_path / "claims.csv"
    path.write_text("Date,Note,Paid\n" + "".join(rows) + "Total,,4158\n\n\nThe end\n", "utf-8")
    whole = read_quietly(path)
    monkeypatch.setattr(files, "_CHUNK", chunk)
    in_chunks = read_quietly(path)
    assert in_chunks.amounts.sum() == 4158
    assert (repr(in_chunks), in_chunks.used.tolist()) == (repr(whole), whole.used.tolist())
