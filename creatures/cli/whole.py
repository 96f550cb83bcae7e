"""`creatures count` and `creatures check`."""

from typing import Any

from creatures.cli.models import add_marks
from creatures.cli.options import (
    FAMILIES,
    Options,
    Parser,
    add_command,
    add_run_options,
    add_series_format,
    print_series,
    run_of,
    whole,
    whole_list,
)
from creatures.lattices.built_in import DEFINITIONS
from creatures.whole import comparison, counts
from creatures.whole.kinds import MARKS, REGIONS, SYMMETRIES


def add_commands(commands: Any) -> None:
    examples = (
        "animals --upto 30",
        "animals --upto 20 --bonds --trees",
        "saw --upto 20 --region half-plane --marks surface",
        "saw --upto 24 --lattice cubic --checkpoint saved",
    )
    parser = add_command(commands, "count", count, *examples)
    _add_problem_options(parser)
    parser.add_argument("--method", default="auto", help=f"auto, {', '.join(counts.METHODS)}")
    parser.add_argument("--tile", type=whole_list, metavar="3,4", help="for method tiles")
    add_series_format(parser)
    add_run_options(parser)

    parser = add_command(commands, "check", check, "saw --upto 20", "saw --upto 12 --lattice fcc")
    _add_problem_options(parser)
    parser.add_argument("--seconds", type=float, default=15, help="for each method (default: 15)")
    add_run_options(parser)


def _add_problem_options(parser: Parser) -> None:
    parser.add_argument("family", choices=FAMILIES, help="animals, polygons or walks")
    parser.add_argument("--upto", type=whole, required=True, help="the last size")
    parser.add_argument("--lattice", default="square", help=f"{', '.join(DEFINITIONS)}")
    parser.add_argument("--bonds", action="store_true", help="animals of bonds, by their number")
    parser.add_argument("--trees", action="store_true", help="only the animals without a cycle")
    parser.add_argument("--symmetry", choices=SYMMETRIES, default="fixed", help="of polyominoes")
    parser.add_argument("--region", choices=REGIONS, default="plane", help="of walks")
    add_marks(parser, ", ".join(mark for marks in MARKS.values() for mark in marks))


def _kind_options(options: Options) -> dict[str, Any]:
    names = "bonds", "trees", "marks", "region", "symmetry"
    return {name: getattr(options, name) for name in names}


def count(options: Options) -> None:
    problem = options.family, options.upto, options.lattice, options.method
    with run_of(options) as run:
        print_series(counts.count(*problem, run, options.tile, **_kind_options(options)), options)


def check(options: Options) -> int:
    problem = options.family, options.upto, options.lattice
    with run_of(options) as run:
        result = comparison.check(
            *problem, seconds=options.seconds, run=run, **_kind_options(options)
        )
    print(result)
    return 0 if result else 1
