"""The finite-lattice method with pruning: count the creatures that span each rectangle.

paths, animals   the rules: what one site does to a signature, and what finishing it must cost
layer            signatures with their series, and the step from one site to the next
sweep            rectangles, stages and tasks
"""
