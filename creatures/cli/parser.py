"""The list of commands, and the parser's manners. It imports nothing that is slow to load."""

import argparse
from typing import Any, NoReturn

# Each command's module, and what it gives.
COMMANDS = {
    "gf": ("strips", "The exact generating function of creatures or of a model, in a strip."),
    "series": (
        "strips",
        "The count for each size, or for each number of columns, as lines 'n value'.",
    ),
    "draw": (
        "strips",
        "A picture of one skinny creature or one object of a model, chosen uniformly.",
    ),
    "table": ("tables", "The counts of a model for all rows and columns up to a bound."),
    "eigenvalues": ("tables", "The largest eigenvalues of a model's transfer matrix on a strip."),
    "count": ("whole", "The number of creatures of each size on the whole lattice."),
    "check": ("whole", "Count by every method that applies, and compare."),
    "grid": ("graphs", "The number of paths between opposite corners of a grid, or of its cycles."),
    "graph": (
        "graphs",
        "Paths, trees and so on in a graph in a file: how many, how likely, the best.",
    ),
    "klarner": ("klarner", "Proved lower bounds on the growth of animals: Klarner's constant."),
    "connective": ("klarner", "Proved bounds on the growth of walks: the connective constant."),
    "verify": ("klarner", "Check a certificate, and print the bound that it proves."),
    "solve": ("files", "The generating function or the series of a chain in a file."),
    "guess": ("files", "The simplest rational function that fits the terms in a file."),
    "analyse": ("files", "Estimates of the growth and the exponent of the terms in a file."),
    "compile": ("compile", "Fill the cache of machine code, so that no later job waits for it."),
}


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"creatures: error: {message} (see '{self.prog} --help')\n")
