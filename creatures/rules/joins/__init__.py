"""Rules for a sweep along a tree: the states of a leaf, and how two states are joined."""
