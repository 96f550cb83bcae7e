"""What a state carries through a sweep, and how two values are joined: a file for each kind."""
