"""Length doubling (Schram, Barkema and Bisseling): long walks from pairs of short ones.

Two walks from the origin, of a and b steps, form one of a + b steps if they share no other site.
By inclusion and exclusion over the sets S of sites that they might share,

    Z(a + b) = Σ_S (−1)^|S| · Z_a(S) · Z_b(S),    where Z_a(S) counts the walks through all of S.

    count      numbers the sites, and makes one task for each class of S's farthest site
    terminal   is that task: it labels the sites that can join that one in S
    tree       holds walks as sets of labels
    walks      collects the walks through the farthest site in a tree
    sets       sums over the rest of S, until few walks are left
    pairs      finishes the sum for those few, with bitmaps
"""
