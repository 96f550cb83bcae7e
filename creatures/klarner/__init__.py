"""Lower bounds on the growth constants of animals, which docs/klarner-proof.md proves.

bound       the result, and its certificate
simple      bounds from families of animals, and by renewal
helix       a rolled lattice's states and steps
states      a sorted set of them
folding     the links within the set
solving     its eigenvectors, and the proof of its bound
forecast    a fitted guess at the eigenvector outside the set
selection   choosing the set
shelf       arrays that wait on disk
search      the rounds, and the public functions
brackets    the states of the first release's checkpoints
checker     verifying a certificate, independently of all the above
"""
