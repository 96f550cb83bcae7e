"""The entry point: one message for whatever goes wrong, and never a traceback."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from creatures.cli.parser import COMMANDS, Parser

_EXPECTED = (ValueError, TypeError, MemoryError, OSError, ImportError, ArithmeticError)
_EXAMPLES = """examples:
  creatures gf saw --width 4
  creatures gf trees --rows 6 --cylinder
  creatures series animals --width 12 --upto 200
  creatures count saw --upto 24 --lattice cubic
  creatures grid paths 12 12
  creatures klarner --states 1e6
  creatures connective --upper --lattice cubic
  creatures analyse b001411.txt

'creatures COMMAND --help' has more."""


def build_parser(arguments: Sequence[str] = (*COMMANDS,)) -> argparse.ArgumentParser:
    """Only the modules of the commands that the arguments name are loaded."""
    parser = Parser(prog="creatures", description="Exact counting on lattices.", epilog=_EXAMPLES)
    release = ""
    if "--version" in arguments:
        release = importlib.import_module("importlib.metadata").version("skinny-creatures")
    parser.add_argument("--version", action="version", version=release)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    asked = dict.fromkeys(COMMANDS[word][0] for word in arguments if word in COMMANDS)
    for module in asked:
        importlib.import_module(f"creatures.cli.{module}").add_commands(commands)
    for name, (module, summary) in COMMANDS.items():
        if module not in asked:
            commands.add_parser(name, help=summary)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    options = build_parser(arguments).parse_args(arguments)
    from creatures.cli.options import check_offset

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = _show_warning
            check_offset(options)
            status = options.command(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        kept = "; the same command resumes" if getattr(options, "checkpoint", None) else ""
        print(f"creatures: interrupted{kept}", file=sys.stderr)
        return 130
    except Exception as error:  # a cluster can raise anything, so say what it was
        is_clear = isinstance(error, _EXPECTED) and str(error)
        print(f"creatures: error: {error if is_clear else repr(error)}", file=sys.stderr)
        return 1
    return status or 0


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"creatures: warning: {message}", file=sys.stderr)
