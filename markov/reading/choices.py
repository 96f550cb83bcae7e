"""What a user has said about a file. Each field is the command-line option of the same name."""

from collections.abc import Iterable
from dataclasses import dataclass

NO_COLUMN = "none"
FOR_TABLES = "columns", "header", "separator", "comments"


@dataclass(frozen=True)
class Choices:
    input_format: str | None = None
    separator: str | None = None  # " " stands for any run of spaces and tabs
    skip: int = 0
    header: bool | None = None
    comments: bool | None = None
    columns: tuple[str, ...] = ()  # names, or numbers from 1
    weight: str | None = None  # a column or an attribute, or NO_COLUMN
    multiplicity: str | None = None
    directed: bool | None = None
    merge: bool = False
    drop_isolated: bool = False
    first_index: int | None = None
    sum_rows: bool = False
    cell: str | None = None  # the characters that are cells, in a drawing of a board
    real: bool = False  # whether terms may be fractions and decimals

    def refuse(self, names: Iterable[str], subject: str) -> None:
        """An option that cannot act on a file is an error."""
        for name in names:
            if getattr(self, name) != getattr(Choices, name):
                raise ValueError(f"--{name.replace('_', '-')} does not go with {subject}")
