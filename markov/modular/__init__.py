"""From residues back to exact results: primes, remainders and recurrences."""
