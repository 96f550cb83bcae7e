"""From the rules of `Arrays` to a plan: windows, their automata, and the events of a board."""
