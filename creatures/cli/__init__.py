"""The `creatures` command. It parses, calls the library and prints."""

from creatures.cli.main import main

__all__ = ["main"]
