"""Proved lower bounds on Klarner's constant. The argument is in docs/klarner.md.

bound       the result, and its certificate
simple      bounds from families of animals, and by renewal
helix       the twisted cylinder's states and steps
folded      the chain on a chosen set of states: its links, eigenvectors and proof
forecast    a fitted guess at the eigenvector outside the set
selection   choosing the set
search      the rounds, and the public functions
checker     verifying a certificate, independently of all the above
"""
