"""Taking the states of the frontier through a plan: a layer at a time, or all at once."""
