"""The ``ruinlib`` command.

The library is imported only once there is a file to analyse, so that ``--help``,
``--version`` and a mistyped flag need not wait for NumPy and SciPy.
"""

import argparse
import json
import math
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from . import __version__

# The shell's conventions for an exit status.
_MISTAKE = 2
_INTERRUPTED = 130  # 128 plus the number of the signal that Ctrl-C sends


class _Parser(argparse.ArgumentParser):
    """A parser that reports a mistake in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        one_line = " ".join(message.split())
        self.exit(_MISTAKE, f"ruinlib: {one_line}\n")


def _parser() -> _Parser:
    parser = _Parser(prog="ruinlib", description="Ruin theory for your own claims.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser("analyze", help="analyse a file of claims", allow_abbrev=False)
    _add_analysis_flags(command)
    _add_reading_flags(command)
    return parser


def _add_analysis_flags(command: argparse.ArgumentParser) -> None:
    """The file, the options of `analyze`, and the forms of output."""
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, text, .xlsx, .xls or .ods; may be .gz")
    price = command.add_mutually_exclusive_group(required=True).add_argument
    price("--loading", type=float, help="premium above expected claims, such as 0.2")
    price("--premium", type=float, metavar="MONEY", help="the premium for a year")
    add("--target", type=float, default=0.005, metavar="P", help="ruin probability (default 0.005)")
    add("--claims-per-year", type=float, metavar="N", help="by default, as the dates show")
    add("--horizon", type=float, default=math.inf, metavar="YEARS", help="a further horizon")
    add("--maximum", type=float, metavar="MONEY", help="the most that one claim can cost")
    add("--inflation", type=float, metavar="RATE", help="of claims in a year, such as 0.03")
    add("--threshold", type=float, metavar="MONEY", help="above which to fit the tail")
    add("--limit", type=float, metavar="L", help="also show the effect of capping each claim")
    add(
        "--reinsurer-loading",
        type=float,
        metavar="Q",
        help="in the cap's price (default: --loading)",
    )
    add("--json", action="store_true", help="print JSON in place of text")
    add("--html", type=Path, metavar="OUT", help="also write a report with plots")


def _add_reading_flags(command: argparse.ArgumentParser) -> None:
    """The options of `read_claims`."""
    add = command.add_argument_group("which claims to read").add_argument
    add(
        "--amount",
        action="append",
        metavar="COL",
        help="the column of amounts: its name, or position from 1. Repeat it to add columns up",
    )
    add(
        "--group-by",
        action="append",
        metavar="COL",
        help="add up the rows that share a value in this column, such as a claim's payments",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="COL=VALUE",
        help="keep only these rows. Repeat it for more columns, or more values of one",
    )
    add = command.add_argument_group("for ambiguous files").add_argument
    add("--date", metavar="COL", help="the column of dates")
    add("--no-dates", dest="date", action="store_const", const=False, help="ignore any dates")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--day-first", action="store_const", const=True, help="01/02/2024 is 1 February")
    add(
        "--month-first", dest="day_first", action="store_const", const=False, help="it is 2 January"
    )
    add("--delimiter", metavar="CHAR", help="the character between columns")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    add("--sheet", metavar="NAME", help="of a workbook")


def _check_destination(out: Path, source: Path) -> None:
    """Refuse a place where the report must not or cannot go, before any work is done."""
    if out.exists() and source.exists() and out.samefile(source):
        raise ValueError("--html names the claims file itself, which is never overwritten.")
    if out.exists() and not out.is_file():
        raise ValueError(f"--html must name a file, and {str(out)!r} is something else.")
    if not out.parent.is_dir():
        raise ValueError(f"--html names a file in {str(out.parent)!r}, which is not a folder.")


def _write_whole(out: Path, text: str) -> None:
    """Write beside the destination and then rename, so that it is never left half written."""
    draft = out.with_name(f".ruinlib-{os.getpid()}.tmp")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(out)
    except OSError as error:
        raise OSError(f"The report cannot be written to {str(out)!r}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)


def _analyze(args: argparse.Namespace) -> str:
    """Read and analyse the file, write any report, and return the text to print."""
    from . import RuinWarning, analyze, read_claims
    from ._reading.selecting import parse_where

    if args.html:
        _check_destination(args.html, args.file)
    with warnings.catch_warnings(action="ignore", category=RuinWarning):  # the result repeats them
        claims = read_claims(
            args.file,
            amount=args.amount,
            date=args.date,
            group_by=args.group_by,
            where=parse_where(args.where),
            decimal=args.decimal,
            day_first=args.day_first,
            delimiter=args.delimiter,
            encoding=args.encoding,
            sheet=args.sheet,
        )
    result = analyze(
        claims,
        loading=args.loading,
        premium=args.premium,
        target=args.target,
        horizon=args.horizon,
        claims_per_year=args.claims_per_year,
        maximum=args.maximum,
        inflation=args.inflation,
        threshold=args.threshold,
        limit=args.limit,
        reinsurer_loading=args.reinsurer_loading,
    )
    if args.html:
        from .notebook import report  # which loads matplotlib

        _write_whole(args.html, report(result).to_html(f"Ruin analysis of {args.file.name}"))
    if args.json:
        return json.dumps(result.to_dict(), indent=2, allow_nan=False)
    return repr(result)


def _print(text: str) -> None:
    """Print, with a question mark for any character that the terminal cannot show."""
    encoding = sys.stdout.encoding or "utf-8"
    printable = text.encode(encoding, "replace").decode(encoding)
    try:
        print(printable, flush=True)
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Python flushes once more as it exits,
        # so the rest is sent nowhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status. A mistake raises `SystemExit` instead."""
    parser = _parser()
    args = parser.parse_args(argv)
    try:
        text = _analyze(args)
    except (ValueError, OSError) as error:
        parser.error(str(error))
    except MemoryError:
        parser.error("There is not enough memory for this file.")
    except KeyboardInterrupt:
        return _INTERRUPTED
    _print(text)
    return 0
