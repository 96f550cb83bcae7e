"""Working with a rational function: guessing it, finding its poles, and writing it out."""
