"""The `simselect` command. Each subcommand imports what it needs, so that --help is instant."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from simselect import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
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
        "folder", nargs="?", type=Path, metavar="DIR",
        help="where the book is; files that are missing there are copied in (default: here if "
        "this folder holds the book, else ./when-to-stop-simulating)",
    )  # fmt: skip
    book.add_argument(
        "--only", nargs="*", metavar="CHAPTER",
        help="execute just these, and show the stored outputs of the others",
    )  # fmt: skip
    book.add_argument("--refresh", action="store_true", help="store the outputs in the chapters")
    book.add_argument("--pdf", action="store_true", help="build a PDF, with LaTeX, not the site")
    book.add_argument("--timeout", type=int, default=900, help="seconds for a cell (default: 900)")
    return parser


def _book(options: argparse.Namespace) -> None:
    try:
        from simselect.publishing.build import build
    except ImportError as error:
        raise ValueError(
            f"the book needs {error.name}; install simselect with its [book] extra"
        ) from None
    here = Path("_toc.yml").exists() and Path("book").is_dir()
    folder = options.folder or Path("." if here else "when-to-stop-simulating")
    settings = {name: getattr(options, name) for name in ("only", "refresh", "pdf", "timeout")}
    print(f"Open {build(folder, **settings)}")
