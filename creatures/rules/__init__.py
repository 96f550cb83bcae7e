"""What one event does to a state of the frontier: tables, steps, and how they combine."""
