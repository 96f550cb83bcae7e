"""`creatures count` and `creatures check`."""

from typing import Any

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


def add_commands(commands: Any) -> None:
    examples = "animals --upto 30", "saw --upto 24 --lattice cubic --checkpoint saved"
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


def count(options: Options) -> None:
    problem = options.family, options.upto, options.lattice, options.method
    with run_of(options) as run:
        print_series(counts.count(*problem, run, options.tile), options)


def check(options: Options) -> int:
    problem = options.family, options.upto, options.lattice
    with run_of(options) as run:
        print(result := comparison.check(*problem, seconds=options.seconds, run=run))
    return 0 if result else 1
