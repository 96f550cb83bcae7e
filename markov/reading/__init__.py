"""Reading users' files. Nothing in one is ever evaluated, and nothing doubtful is guessed at."""
