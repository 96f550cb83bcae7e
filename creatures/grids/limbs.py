"""Wide counts, as limbs with spare bits.

Counts are an `int64[limbs, states]` array, with the lowest limb first. A sweep only adds, so each
limb can be swept on its own for some edges, until its spare bits may be full. Then it is settled.

Exact counts settle by carrying into the next limb. The last limb has nowhere to carry, so there
must be enough limbs for it to need none. A residue modulo the prime 2^bits − excess has one limb,
whose carry comes round into itself, times the excess.
"""

from typing import NamedTuple

from markov.compiled.bits import below, window
from markov.compiled.jit import Array, helper

_WORD_BITS = 62  # one fewer than there are, so that a word has room for a carry too


class Limbs(NamedTuple):
    bits: int
    excess: int = 0  # which is 0 for exact counts

    @classmethod
    def for_sums_of(cls, terms: int) -> "Limbs":
        return cls(_WORD_BITS - (terms - 1).bit_length())

    def modulo(self, prime: int) -> "Limbs":
        return Limbs(self.bits, 2**self.bits - prime)

    def needed(self, bits: int) -> int:
        """How many limbs hold a count of at most 2^bits."""
        return 1 if self.excess else 1 + max(0, -((_WORD_BITS - bits) // self.bits))


@helper
def settle(limbs: Limbs, counts: Array, limb: int, start: int, size: int) -> None:
    """Settle some counts, of which this limb and the lower ones have been swept."""
    words = window(counts[limb], start, size)
    mask = below(limbs.bits)
    if limbs.excess:
        for i in range(size):
            words[i] = (words[i] & mask) + limbs.excess * (words[i] >> limbs.bits)
    elif limb:
        lower = window(counts[limb - 1], start, size)
        for i in range(size):
            words[i] = words[i] + (lower[i] >> limbs.bits)
            lower[i] = lower[i] & mask
