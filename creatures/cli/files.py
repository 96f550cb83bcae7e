"""`creatures solve`, `creatures guess` and `creatures analyse`, which read the user's files."""

import re
import sys
from typing import Any

import creatures
import markov
from creatures.cli.inputs import (
    add_graph_options,
    add_terms_options,
    choices_of,
    reading,
    report,
    terms_in,
)
from creatures.cli.models import refuse_others
from creatures.cli.options import (
    Options,
    add_command,
    add_offset,
    add_run_options,
    check_picture,
    print_function,
    print_series,
    run_of,
    whole,
)
from creatures.reading.graphs import only_graph, read_graph
from markov import Chain, MarkedGF, RationalGF, from_json
from markov.describing.matrix import of_entries
from markov.functions.formats import FUNCTION_FORMATS, SERIES_FORMATS
from markov.reading.choices import Choices
from markov.reading.maple import is_maple
from markov.reading.matrices import read_matrix
from markov.reading.stored import is_json
from markov.reading.text import decoded, read_file
from markov.running.job import start_job


def add_commands(commands: Any) -> None:
    examples = "profile.mpl", "edges.csv --start a --finish b --finish c --upto 20"
    solving = add_command(commands, "solve", solve, *examples)
    solving.add_argument("file", help="a Maple profile, a graph or a JSON function; or -")
    for name in "--start", "--finish":
        solving.add_argument(
            name, action="append", type=decoded, metavar="VERTEX", help="for a graph; repeatable"
        )
    solving.add_argument(
        "--matrix", action="store_true", help="the file is a transfer matrix, indexed from 0"
    )
    solving.add_argument("--type", type=whole, help="a profile's type, 1 to 4, if not its shape's")
    solving.add_argument("--size", metavar="VARIABLE", help="of a profile that has several")
    solving.add_argument("--proof", action="store_true", help="leave nothing to chance (slower)")
    guessing = add_command(commands, "guess", guess, "b000045.txt", "terms.txt --upto 100")
    guessing.add_argument("file", help="a b-file, a list of terms or an OEIS entry; or -")
    for parser in solving, guessing:
        parser.add_argument("--upto", type=whole, help="print the series to this size instead")
        parser.add_argument(
            "--format", choices=list(dict.fromkeys(FUNCTION_FORMATS + SERIES_FORMATS))
        )
        add_offset(parser)
    add_graph_options(solving)
    add_terms_options(guessing)
    add_run_options(solving)
    add_run_options(guessing)
    examples = "b001411.txt", "terms.txt --growth 2.63815853033 --output ratios.svg"
    analysing = add_command(commands, "analyse", analyse, *examples)
    analysing.add_argument("file", help="a b-file, a list of terms or an OEIS entry; or -")
    analysing.add_argument("--growth", type=float, help="if it is known; it sharpens the power")
    analysing.add_argument("--power", type=float, help="if it is known; it sharpens the rest")
    analysing.add_argument("--real", action="store_true", help="terms may be as 8/3 or 2.67")
    analysing.add_argument("--output", metavar="FILE", help="also draw, to a .svg or .png file")
    add_terms_options(analysing)


def solve(options: Options) -> None:
    _check_format(options)
    if options.proof and options.upto is not None:
        raise ValueError("--proof does not go with --upto: a series leaves nothing to chance")
    with reading(options):
        _solve(options)


def _solve(options: Options) -> None:
    text = read_file(options.file, options.encoding, options.input_format)
    is_own = (is_json(text) and '"nodes"' not in text) or is_maple(text)
    has_pairs = bool(options.start) and not is_json(text) and not re.search(r"\[\s*\{", text)
    is_graph = bool(options.input_format) or options.matrix or not is_own or has_pairs
    if not is_graph and (options.start or options.finish):
        raise ValueError("--start and --finish are for an edge list; this file has its own")
    if not is_graph and choices_of(options) != Choices():
        raise ValueError("the options for reading a graph do not go with a profile or JSON")
    if not is_graph and is_json(text):
        refuse_others(options, ["type", "size", "checkpoint", "scheduler"], "a stored function")
        if options.proof:
            raise ValueError("--proof does not go with a stored function, which has no chain")
        if not isinstance(function := from_json(text), RationalGF | MarkedGF):
            raise ValueError("this JSON is a series; 'creatures guess' finds its function")
        marks = ", ".join(getattr(function, "marks", ()))
        about = (
            f"by {marks}" if marks else f"a denominator of degree {function.denominator.degree()}"
        )
        report(f"a JSON function: {about}", options)
        return _print(function, options)
    if options.matrix:
        chain = _matrix_chain(text, options)
    elif is_graph:
        chain = _graph_chain(text, options)
    else:
        chain = Chain.from_profile(text, options.type, size=options.size)
        report(f"a Maple profile: {repr(chain).strip('<>').removeprefix('Chain of ')}", options)
    with run_of(options) as run:
        if options.upto is None:
            print_function(chain.gf(options.proof, run=run), options)
        else:
            print_series(chain.series(options.upto, run=run), options)


def _matrix_chain(text: str, options: Options) -> Chain:
    if options.type is not None or options.size or not (options.start and options.finish):
        raise ValueError("--matrix needs --start and --finish, and no --type or --size")
    file = read_matrix(text, choices_of(options))
    report(f"{file.summary}; its indices are 0 to {file.size - 1}", options)
    ends = [
        [part for name in end for part in name.split(",")]
        for end in (options.start, options.finish)
    ]
    if wrong := [name for end in ends for name in end if not name.strip().isdecimal()]:
        raise ValueError(f"with --matrix, a vertex is an index from 0, not {wrong[0]!r}")
    return Chain._of(of_entries(file.size, file.entries, *([*map(int, end)] for end in ends)))


def _graph_chain(text: str, options: Options) -> Chain:
    if options.type is not None or options.size or not (options.start and options.finish):
        raise ValueError(
            "this is not a Maple profile, which starts with '[{'; as an edge list it needs "
            "--start and --finish, and no --type or --size"
        )
    given = options.start + options.finish
    known = [part for name in given for part in name.split(",")]
    file = read_graph(*only_graph(text, choices_of(options)), True, known)
    report(file.summary, options)
    if file.max_length is not None:
        raise ValueError(
            "this file bounds the length of paths, which 'creatures graph paths' counts"
        )

    def vertices(names: list[str]) -> list[str]:
        """A name with commas is a list, unless it is the name of a vertex."""
        lists = ([name] if name in file.graph else name.split(",") for name in names)
        return [file.vertex(name.strip()) for listed in lists for name in listed]

    return Chain(file.graph, vertices(options.start), vertices(options.finish))


def guess(options: Options) -> None:
    _check_format(options)
    refuse_others(options, ["checkpoint", "scheduler"], "guess, which is one short task")
    with run_of(options) as run, start_job(run, "guessing"):
        terms = terms_in(options.file, options)
        function = RationalGF.guess(terms)
    _print(function, options)
    if not options.quiet:
        print(f"creatures: guessed from {len(terms)} terms, not proved", file=sys.stderr)


def analyse(options: Options) -> None:
    if options.output is not None:
        check_picture(options.output)
    estimate = markov.analyse(terms_in(options.file, options), options.growth, options.power)
    print(estimate)
    if options.output is not None:
        creatures.draw(estimate, options.output)


def _check_format(options: Options) -> None:
    formats = FUNCTION_FORMATS if options.upto is None else SERIES_FORMATS
    options.format = options.format or formats[0]
    if options.format not in formats:
        where = "without" if options.upto is None else "with"
        raise ValueError(f"{where} --upto, the format must be one of {', '.join(formats)}")


def _print(function: RationalGF | MarkedGF, options: Options) -> None:
    if options.upto is None:
        print_function(function, options)
    else:
        with run_of(options) as run:
            print_series(function.series(options.upto, run=run), options)
