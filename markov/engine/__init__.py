"""From a chain in arrays to its series, function, growth and samples.

explore ─> arrays ─> circuit ─> sweep ─> series
             │                    └────> solve
             └─> growth
"""
