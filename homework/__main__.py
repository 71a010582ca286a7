"""The commands behind `make homework` and `make grade`."""

import argparse
import io
import math
import sys
from pathlib import Path

from .errors import CourseError
from .marking import mark_course
from .running import Limits
from .setting import listing, set_homework


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m homework", description="Set and mark homework.")
    commands = parser.add_subparsers(dest="command", required=True)
    setting = commands.add_parser("set", help="write a notebook for each student, and the key")
    setting.add_argument("--roster", default="", help="the class list, as CSV or a workbook")
    setting.add_argument("--chapters", default="", help='such as "classical counts:2"')
    marking = commands.add_parser("grade", help="mark what was returned; this runs students' code")
    marking.add_argument("--seconds", type=float, default=Limits().seconds, help="for one cell")
    marking.add_argument("--sandbox", default="", help="bwrap, or a command to run code under")
    for command in (setting, marking):
        command.add_argument("--course", type=Path, default=Path("course"), help="its folder")
        command.add_argument("--homework", default="", help="the homework's name")
    return parser


def main(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter of some name
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    course = options.course.expanduser()
    try:
        if options.command == "grade":
            if not 0 < options.seconds < math.inf:
                raise CourseError(f"The limit must be some seconds; got {options.seconds}.")
            mark_course(course, options.homework, Limits(options.seconds, options.sandbox))
        elif options.roster:
            roster = Path(options.roster).expanduser()
            set_homework(course, roster, options.chapters, options.homework)
        else:
            usage = 'make homework ROSTER=class.csv CHAPTERS="classical counts:2"'
            raise CourseError(f"Give a roster and the problems: {usage}\n{listing()}")
    except (CourseError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
