"""The finite-lattice method with pruning: count the creatures that span each rectangle.

layer            signatures with their series, and the step from one site to the next
sweep            stages and tasks, for any rule
forecast         a job's time and memory, from its smaller sizes
square           the square lattice, by the rules below
paths, animals   what one site does to a signature, and what finishing it must cost
"""
