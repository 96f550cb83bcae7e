"""What a user has said about a file. Each field is the command-line option of the same name."""

from dataclasses import dataclass

NO_COLUMN = "none"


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
