"""The `simselect` command. Each subcommand imports what it needs, so that --help is instant."""

import argparse
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simselect import __version__

_PLACEHOLDERS = {
    "system_column": "<COLUMNS THAT NAME A SYSTEM>",
    "value_column": "<COLUMN OF RESULTS>",
    "columns": "<COLUMNS THAT ARE SYSTEMS>",
    "sheet": "<SHEET>",
    "totals": "<skip or keep>",
    "join": "<separate, pool or overlap>",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    if options.run is _advise:
        options.words = sys.argv[1:] if arguments is None else arguments
        extra = _find_files(options, extra)
        if not options.files:
            parser.error("advise needs a FILE")
    if extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    try:
        options.run(options)
    except (ValueError, OSError) as error:
        print(f"simselect: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("simselect: interrupted", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="simselect", description="When to stop simulating.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "execute the chapters and build the book"
    book = commands.add_parser("book", help=about, description=about)
    book.set_defaults(run=_book)
    book.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="where the book is; files that are missing there are copied in (default: here if "
        "this folder holds the book, else ./when-to-stop-simulating)",
    )
    book.add_argument(
        "--only",
        nargs="*",
        metavar="CHAPTER",
        help="execute just these, and show the stored outputs of the others",
    )
    book.add_argument("--force", action="store_true", help="execute unchanged chapters too")
    book.add_argument("--refresh", action="store_true", help="store the outputs in the chapters")
    book.add_argument("--pdf", action="store_true", help="build a PDF, with LaTeX, not the site")
    book.add_argument("--timeout", type=int, default=900, help="seconds for a cell (default: 900)")

    about = "write the graded assignments, for students and for the instructor"
    assignments = commands.add_parser("assignments", help=about, description=about)
    assignments.set_defaults(run=_assignments)
    assignments.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("course"),
        metavar="DIR",
        help="the folder of the nbgrader course; files that are there are kept (default: course)",
    )

    about = "say, from a file of simulation runs, whether to stop and what to pick or run next"
    advise = commands.add_parser("advise", help=about, description=about)
    advise.set_defaults(run=_advise)
    add = advise.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="CSV, TSV or xlsx: a table of runs, or a tool's export",
    )
    about = "cost of one run, in the units of its value; repeat it as NAME=C for a system's own"
    add("--cost", type=_cost, action="append", metavar="[NAME=]C", help=about)
    add("--minimize", action="store_true", default=None, help="less is better")
    add("--known-reward", type=float, metavar="M", help="value of an option that needs no runs")
    add("--discount-rate", type=float, default=0.0, metavar="D", help="for the time of one run")
    add("--first-stage", type=int, metavar="N", help="runs that each system needs (default: 6)")
    for flag, words in (("--at-most", "above"), ("--at-least", "below")):
        about = f"NAME LIMIT [TOLERANCE]: that column's mean must not be {words} the limit; may be repeated"
        add(flag, nargs="+", action="append", default=[], metavar="WORD", help=about)
    add("--budget", type=int, metavar="N", help="the runs that you can still make")
    add(
        "--shortlist",
        type=float,
        metavar="P",
        help="list the systems that hold this probability of being the best",
    )
    about = "CSV with a row of numbers for each system, run or not, to learn across similar ones"
    add("--features", metavar="FILE", help=about)
    add("--batch", type=int, metavar="N", help="plan this many runs")
    add(
        "--system-column",
        nargs="+",
        metavar="NAME",
        help="long form: the columns that name the systems",
    )
    add("--value-column", "--objective", metavar="NAME", help="long form: the column of results")
    add("--columns", nargs="+", metavar="NAME", help="wide form: the columns that are systems")
    add("--run-columns", nargs="+", metavar="NAME", help="a row for each system: its runs")
    add("--totals", choices=["skip", "keep"], help="for rows that could be runs or summaries")
    add("--join", choices=["separate", "pool", "overlap"], help="how several files are related")
    add("--paired-by", metavar="NAME", help="runs with the same value here share random numbers")
    add(
        "--per-run",
        choices=["last", "mean", "sum", "each"],
        help="the result of a run that has several rows",
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--decimal", choices=".,", help="the decimal mark, where the file leaves it in doubt")
    add("--encoding", help="if not UTF-8, UTF-16 or Windows-1252")
    add("--plot", metavar="FILE", help="save the intervals as a picture, such as plot.png")
    add("--json", action="store_true", help="print JSON")
    return parser


def _find_files(options: argparse.Namespace, extra: list[str]) -> list[str]:
    """Take back the files that follow a list of columns or another option. Return what is left."""
    options.files += [word for word in extra if not word.startswith("-")]
    for words in options.at_most + options.at_least:
        end = 3 if words[2:] and _is_number(words[2]) else 2
        options.files += words[end:]
        del words[end:]
    for names in filter(None, (options.system_column, options.columns, options.run_columns)):
        taken: list[str] = []
        while len(names) > 1 and (
            not (options.files or taken) or (Path(names[-1]).suffix and Path(names[-1]).is_file())
        ):
            taken.insert(0, names.pop())
        options.files += taken
    return [word for word in extra if word.startswith("-")]


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _limits(options: argparse.Namespace) -> dict[str, Any] | None:
    from simselect.questions.limits import AtLeast, AtMost

    limits: dict[str, Any] = {}
    for kind, given in ((AtMost, options.at_most), (AtLeast, options.at_least)):
        for name, *numbers in given:
            if not numbers or not _is_number(numbers[0]):
                flag = kind.words.replace(" ", "-")
                raise ValueError(
                    f"--{flag} needs a column's name and then a number, as in --{flag} wait 5"
                )
            if name in limits:
                raise ValueError(f"{name!r} has two limits; give one for each column")
            limits[name] = kind(*map(float, numbers))
    return limits or None


def _cost(word: str) -> tuple[str | None, float]:
    name, named, amount = word.rpartition("=")
    try:
        return (name if named else None), float(amount)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{word!r} is neither a number nor NAME=number") from None


def _question(error: ValueError, options: argparse.Namespace) -> str:
    """Put an error in the terms of the command line. What we do not know is left as a placeholder."""
    arguments = "system_column|value_column|columns|run_columns|sheet|decimal|per_run|totals|join"
    pattern = rf"\b(with|or|so) ({arguments})\b"
    message = re.sub(pattern, lambda m: f"{m[1]} --{m[2].replace('_', '-')}", str(error))
    needed = [name for name in getattr(error, "needed", ()) if not getattr(options, name)]
    if not needed:
        return message
    words = ["simselect", *options.words]
    for name in needed:
        words += [f"--{name.replace('_', '-')}", _PLACEHOLDERS[name]]
    command = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
    return f"{message}. Fill in the brackets:\n  {command}"


def _advise(options: argparse.Namespace) -> None:
    from simselect.live.advice import advise

    own = "run", "words", "files", "json", "plot", "at_most", "at_least", "shortlist"
    settings = {name: value for name, value in vars(options).items() if name not in own}
    costs = dict(options.cost or ())
    settings["cost"] = costs if costs.keys() - {None} else costs.get(None)
    settings["limits"] = _limits(options)
    if options.plot and Path(options.plot).resolve() in [Path(x).resolve() for x in options.files]:
        raise ValueError(f"--plot is {options.plot}, which holds the runs; give another file")
    try:
        advice = advise(options.files, **settings)
    except ValueError as error:
        raise ValueError(_question(error, options)) from None
    if options.plot:
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise ValueError("--plot needs matplotlib; run: pip install matplotlib") from None
        height = 4.2 if "p_within" in advice.table else 1.2 + 0.35 * min(len(advice.table), 50)
        figure = Figure((6.5, height), layout="tight")
        advice.plot(figure.subplots())
        figure.savefig(options.plot, dpi=150)
    data, text = advice.to_dict(), str(advice)
    if options.shortlist is not None:
        data["shortlist"] = advice.shortlist(options.shortlist)
        text += (
            f"\nShortlist at {options.shortlist:g}: {'; '.join(data['shortlist']) or 'no system'}."
        )
    text = json.dumps(data, indent=2) if options.json else text
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))


def _assignments(options: argparse.Namespace) -> None:
    from simselect.publishing.assignments import write_course

    for path, written in write_course(options.folder).items():
        print("Wrote" if written else "Kept ", path)
    print(
        f"Hand out {options.folder / 'release'}. The solutions are in {options.folder / 'source'}."
    )


def _book(options: argparse.Namespace) -> None:
    try:
        from simselect.publishing.build import build
    except ImportError as error:
        raise ValueError(
            f"the book needs {error.name}; install simselect with its [book] extra"
        ) from None
    here = Path("_toc.yml").exists() and Path("book").is_dir()
    folder = options.folder or Path("." if here else "when-to-stop-simulating")
    names = "only", "refresh", "pdf", "timeout", "force"
    settings = {name: getattr(options, name) for name in names}
    print(f"Open {build(folder, **settings)}")
