"""The table of known values. Each is a list by index, with zeros before its first term."""

import re
from pathlib import Path

_text = re.sub(r"#.*", "", Path(__file__).with_name("known.txt").read_text())
_entries = (entry.split() for entry in _text.split(">")[1:])
KNOWN = {name: [0] * int(first) + list(map(int, terms)) for name, first, *terms in _entries}

SQUARE_LATTICE = {
    "saw": KNOWN["A001411"],
    "sap": [count for half in KNOWN["A002931"] for count in (half, 0)],
    "animals": KNOWN["A001168"],
}
