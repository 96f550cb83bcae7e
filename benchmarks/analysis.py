"""Estimates from published series, beside the best known values; and a far term."""

from harness import clock, job, main
from known import SQUARE_LATTICE

from creatures import gf_saw
from markov import analyse

MU, LAMBDA = 2.63815853033, 4.0625696


def estimate(family: str, upto: int, growth: float, power: float) -> str:
    with clock():
        found = analyse(SQUARE_LATTICE[family][: upto + 1])
    return (
        f"growth off by {abs(found.growth - growth):.1e} (spread {found.growth_spread:.1e}), "
        f"power by {abs(found.power - power):.1e} (spread {found.power_spread:.1e})"
    )


def far_term() -> str:
    function = gf_saw(4)
    with clock():
        return str(function.term(10**18, modulus=10**9 + 7))


job("polygons to 130", estimate, "sap", 130, MU, -2.5)
job("walks to 79", estimate, "saw", 79, MU, 11 / 32)
job("walks to 41", estimate, "saw", 41, MU, 11 / 32)
job("animals to 56", estimate, "animals", 56, LAMBDA, -1)
job("term 10^18 of walks of width 4", far_term)

if __name__ == "__main__":
    main()
