"""How long work is run: in tasks, watched, within a memory limit, and saved as it goes."""
