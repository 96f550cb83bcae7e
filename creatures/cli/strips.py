"""`creatures gf`, `creatures series` and `creatures draw`."""

from pathlib import Path
from typing import Any

import creatures
from creatures.cli.options import (
    FAMILIES,
    Options,
    Parser,
    add_command,
    add_function_format,
    add_run_options,
    add_series_format,
    print_function,
    print_series,
    run_of,
    whole,
    whole_list,
)
from markov.running.replacing import check_writable

_ONLY_FOR = {"boards": "animals", "directed": "saw", "start": "saw", "end": "saw"}


def add_commands(commands: Any) -> None:
    examples: tuple[str, ...] = (
        "saw --width 4",
        "animals --boards 5,3",
        "sap --width 3 --local --format latex",
    )
    parser = add_command(commands, "gf", gf, *examples)
    _add_family_options(parser)
    _add_count_options(parser)
    parser.add_argument("--proof", action="store_true", help="leave nothing to chance (slower)")
    add_function_format(parser)
    add_run_options(parser)

    examples = "animals --width 12 --upto 200", "saw --width 3 --start 0 --end 3 --upto 30"
    parser = add_command(commands, "series", series, *examples)
    _add_family_options(parser)
    _add_count_options(parser)
    parser.add_argument("--upto", type=whole, required=True, help="the last size")
    parser.add_argument("--by-length", action="store_true", help="one column for each length")
    add_series_format(parser)
    add_run_options(parser)

    examples = (
        "saw --width 6 --size 200 --output walk.svg",
        "animals --width 4 --local --size 80 --output a.png",
    )
    parser = add_command(commands, "draw", draw, *examples)
    _add_family_options(parser)
    parser.add_argument("--size", type=whole, required=True, help="cells, perimeter or steps")
    parser.add_argument("--seed", type=whole, help="the same seed gives the same creature")
    parser.add_argument("--output", required=True, metavar="FILE", help="ending in .svg or .png")


def _add_family_options(parser: Parser) -> None:
    parser.add_argument("family", choices=FAMILIES, help="animals, polygons or walks")
    parser.add_argument("--width", type=whole, help="rows of an animal, or else max y - min y")
    parser.add_argument("--local", action="store_true", help="bound each column, not the whole")
    parser.add_argument(
        "--boards", type=whole_list, metavar="5,3", help="animals: a width for each count of boards"
    )


def _add_count_options(parser: Parser) -> None:
    parser.add_argument("--exact", action="store_true", help="exactly this width")
    parser.add_argument("--directed", action="store_true", default=None, help="walks: both ways")
    parser.add_argument("--start", type=whole, metavar="ROW", help="walks: from this row")
    parser.add_argument("--end", type=whole, metavar="ROW", help="walks: to this row")


def _family_arguments(options: Options) -> dict[str, Any]:
    given = {n: v for n in _ONLY_FOR if (v := getattr(options, n, None)) is not None}
    for name in given:
        if _ONLY_FOR[name] != options.family:
            raise ValueError(f"--{name} is for {_ONLY_FOR[name]}, not {options.family}")
    if options.width is None and options.boards is None:
        raise ValueError("--width is required" + ", or --boards" * (options.family == "animals"))
    return {"width": options.width, "local": options.local, **given}


def gf(options: Options) -> None:
    """The exact generating function of skinny creatures."""
    function, arguments = getattr(creatures, f"gf_{options.family}"), _family_arguments(options)
    with run_of(options) as run:
        result = function(**arguments, exact=options.exact, proof=options.proof, run=run)
    print_function(result, options)


def series(options: Options) -> None:
    """The number of skinny creatures of each size, as lines 'n value'."""
    function, arguments = getattr(creatures, f"series_{options.family}"), _family_arguments(options)
    with run_of(options) as run:
        arguments.update(exact=options.exact, by_length=options.by_length, run=run)
        result = function(options.upto, **arguments)
    print_series(result, options)


def draw(options: Options) -> None:
    """A picture of one skinny creature, chosen uniformly."""
    if not options.output.lower().endswith((".svg", ".png")):
        raise ValueError(f"--output must end in .svg or .png, not {options.output!r}")
    check_writable(Path(options.output))
    kinds = {"animals": creatures.Animals, "sap": creatures.Polygons, "saw": creatures.Walks}
    family = kinds[options.family](**_family_arguments(options))
    creatures.draw(family.sample(options.size, options.seed), options.output)
