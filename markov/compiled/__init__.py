"""What every compiled kernel is built from: the decorators, bit tricks, lanes and a hash table."""
