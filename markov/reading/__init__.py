"""Reading users' files. Nothing in one is ever evaluated.

1. The format is recognised first. One that is known but not read is refused by name.
2. Nothing is dropped, shifted or reinterpreted in silence. A reading that may surprise gets a
   warning, and a file with two readings is refused. Both name the option that decides.
3. Each reader says what it read.

text ─> printed, rows ─> terms, matrices
     ─> maple, stored
"""
