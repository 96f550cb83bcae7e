"""The checkers of certificates. They trust nothing in a file, and share no logic with a search.

verify      the public function, and the header
automata    the memories, and the inequality of their weights
loops       the weights of erased loops, in integers
green       the Green function, enclosed
bridges     a second sweep of the bridges
"""
