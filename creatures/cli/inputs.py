"""The options that say how to read a file, and the line that says what was read."""

import argparse
import dataclasses
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from creatures.cli.options import Options, Parser, whole
from creatures.reading.graphs import GRAPH_FORMATS
from markov.reading.choices import NO_COLUMN, Choices
from markov.reading.terms import TERM_FORMATS, read_terms
from markov.reading.text import decoded, read_file
from markov.running.job import start_job
from markov.running.run import Run

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _separator(text: str) -> str:
    if len(separator := _SEPARATORS.get(text, text)) != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not one character, tab or space")
    return separator


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in decoded(text).split(","))


def _add_file_options(parser: Parser, formats: Iterable[str], columns: str) -> Any:
    group = parser.add_argument_group("reading the file")
    either = argparse.BooleanOptionalAction
    group.add_argument("--quiet", action="store_true", help="do not say what was read")
    group.add_argument("--input-format", choices=formats, help="if it is not recognised")
    group.add_argument("--encoding", help="such as cp1251 (default: UTF-8, UTF-16 or cp1252)")
    group.add_argument("--separator", type=_separator, help="one character, tab or space")
    group.add_argument("--skip", type=whole, default=0, metavar="LINES", help="at the top")
    group.add_argument("--header", action=either, help="whether the first line names the columns")
    group.add_argument("--comments", action=either, help="whether # always starts a comment")
    group.add_argument(
        "--columns", type=_names, default=(), metavar=columns, help="by name, or by number from 1"
    )
    return group


def add_graph_options(parser: Parser) -> None:
    group = _add_file_options(parser, GRAPH_FORMATS, "SOURCE,TARGET[,WEIGHT]")
    for name in "--weight", "--multiplicity":
        group.add_argument(name, type=decoded, help=f"a column or an attribute, or {NO_COLUMN}")
    way = group.add_mutually_exclusive_group()
    for name, value, about in (
        ("--directed", True, "each edge goes from its first end to its second"),
        ("--undirected", False, "each edge goes both ways"),
    ):
        way.add_argument(name, action="store_const", const=value, dest="directed", help=about)
    group.add_argument("--cell", type=decoded, help="in a drawing of a board, a cell's character")
    group.add_argument("--merge", action="store_true", help="count a repeated edge once")
    group.add_argument("--drop-isolated", action="store_true", help="omit vertices with no edge")


def add_terms_options(parser: Parser) -> None:
    group = _add_file_options(parser, TERM_FORMATS, "[INDEX,]TERM")
    group.add_argument("--first-index", type=whole, help="of the terms, whatever the file says")
    group.add_argument("--sum-rows", action="store_true", help="of a table with an index")


def choices_of(options: Options) -> Choices:
    names = (field.name for field in dataclasses.fields(Choices))
    return Choices(**{name: getattr(options, name) for name in names if name in options})


def report(summary: str, options: Options) -> None:
    if not options.quiet:
        print(f"creatures: read {summary}", file=sys.stderr)


@contextmanager
def reading(options: Options) -> Iterator[None]:
    """Hold the reading of a file to --memory, and count what it keeps against the jobs within."""
    import networkx  # noqa: F401 (a library's code is no part of the job)

    with start_job(Run(memory=options.memory, progress=False), "reading the file"):
        yield


def terms_in(path: str, options: Options) -> list[int]:
    file = read_terms(read_file(path, options.encoding), choices_of(options))
    report(file.summary, options)
    return file.terms
