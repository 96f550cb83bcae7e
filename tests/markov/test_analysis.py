import math
import random
from fractions import Fraction

import pytest
from known import KNOWN, SQUARE_LATTICE

from creatures import draw
from creatures.cli import main
from markov import RationalGF, analyse

MU = 2.63815853033  # Jacobsen, Scullard and Guttmann (2016)


@pytest.mark.parametrize(
    ("terms", "growth", "within", "power", "power_within", "period"),
    [
        (SQUARE_LATTICE["sap"][:131], MU, 1e-9, -2.5, 1e-6, 2),
        (SQUARE_LATTICE["saw"][:80], MU, 3e-8, 11 / 32, 2e-5, 1),
        (SQUARE_LATTICE["saw"][:42], MU, 1e-5, 11 / 32, 2e-3, 1),
        (SQUARE_LATTICE["animals"][:57], 4.0625696, 2e-6, -1, 1e-3, 1),  # Jensen (2003)
        (KNOWN["A001207"], 5.183145, 2e-5, -1, 2e-3, 1),  # Guttmann and Jensen (2009)
        (SQUARE_LATTICE["animals"][:17], 4.0625696, 2e-2, -1, 0.1, 1),
    ],
)
@pytest.mark.slow
def test_lattice_series(terms, growth, within, power, power_within, period):
    estimate = analyse(terms)
    assert abs(estimate.growth - growth) < within and abs(estimate.power - power) < power_within
    assert estimate.period == period and estimate.recurrence is None
    assert "not a bound" in str(estimate) and "ten times the spread" in str(estimate)


def test_a_known_growth_biases_the_power():
    free, biased = (analyse(SQUARE_LATTICE["saw"][:31], growth) for growth in (None, MU))
    assert biased.growth == MU and abs(biased.power - 11 / 32) < abs(free.power - 11 / 32)
    with pytest.raises(ValueError, match="at the growth 3"):
        analyse(SQUARE_LATTICE["saw"][:31], 3)


def apery(n):
    return sum(math.comb(n, k) ** 2 * math.comb(n + k, k) ** 2 for k in range(n + 1))


@pytest.mark.parametrize(
    ("term", "growth", "power", "order"),
    [
        (lambda n: math.comb(2 * n, n) // (n + 1), 4, -1.5, 1),
        (lambda n: math.comb(2 * n, n), 4, -0.5, 1),
        (apery, 17 + 12 * math.sqrt(2), -1.5, 2),
        (lambda n: 0 if n % 2 or n < 6 else math.comb(n - 6, n // 2 - 3), 2, -0.5, 2),
        (lambda n: n**2 * 3**n + 2**n, 3, 2, 2),
        (lambda n: RationalGF([1], [1, -1, -1])[n], (1 + math.sqrt(5)) / 2, 0, 2),
    ],
)
def test_recurrences(term, growth, power, order):
    estimate = analyse([term(n) for n in range(30)])
    assert estimate.growth == pytest.approx(growth, rel=1e-15)
    assert estimate.power == pytest.approx(power, abs=1e-14)
    assert estimate.recurrence.order == order and "guessed" in str(estimate)
    for n in range(estimate.recurrence.start, 60):
        assert sum(c(n) * term(n - i) for i, c in enumerate(estimate.recurrence.coefficients)) == 0


@pytest.mark.parametrize("seed", range(24))
def test_random_integers_give_no_estimate(seed):
    rng = random.Random(seed)
    low, high = rng.choice([(1, 10**6), (-99, 99), (1, 9), (10**20, 10**21)])
    terms = [rng.randint(low, high) for _ in range(rng.choice([14, 20, 30, 45]))]
    with pytest.raises(ValueError, match="no dominant singularity") as refusal:
        analyse(terms)
    assert "satisfy" not in str(refusal.value)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([], "too few terms"),
        ([0] * 30, "too few terms"),
        (SQUARE_LATTICE["saw"][:8], "too few terms"),
        ([math.factorial(n) for n in range(20)], "no dominant singularity"),
        ([(-1) ** n * a for n, a in enumerate(SQUARE_LATTICE["saw"][:30])], "keep their sign"),
        (RationalGF([1], [1, -1, 2]).series(30), "no dominant singularity"),
        ([2 ** (n * n) + n for n in range(20)], "no dominant singularity"),
    ],
)
def test_other_refusals(terms, message):
    with pytest.raises(ValueError, match=message):
        analyse(terms)


def test_guess_says_how_far_it_looked():
    with pytest.raises(ValueError, match=r"order up to 9 .*analyse"):
        RationalGF.guess([math.comb(2 * n, n) // (n + 1) for n in range(20)])


def test_picture(tmp_path):
    draw(analyse(SQUARE_LATTICE["sap"][:60]), tmp_path / "estimate.svg")
    assert "Approximants" in (tmp_path / "estimate.svg").read_text()


@pytest.mark.parametrize(
    ("term", "growth", "power"),
    [
        (lambda n: 2 ** (n // 5), 2**0.2, 0),
        (lambda n: n * n // 12, 1, 2),
        (lambda n: 2**n * (1 + n % 7), 2, 0),
    ],
)
def test_a_recurrence_that_is_bent_to_fit_is_not_trusted(term, growth, power):
    estimate = analyse([term(n) for n in range(30)])
    assert estimate.growth == pytest.approx(growth) and estimate.power == power


def periodic_sequence(rng):
    """Its term, its growth and its power."""
    period, power, base = rng.randint(2, 12), rng.randint(0, 3), rng.randint(1, 3)
    table = [rng.randint(1, 9) for _ in range(period)]
    parts = rng.sample(range(1, 13), power + 1)
    coins = math.prod(RationalGF([1], [1, *[0] * (k - 1), -1]) for k in parts).series(200)
    return rng.choice(
        [
            (lambda n: n ** (power + 1) // period, 1, power + 1),
            (lambda n: n ** (power + 1) + table[n % period] * n**power, 1, power + 1),
            (lambda n: base**n * n**power * table[n % period], base, power),
            (lambda n: (base + 1) ** (n // period) * n**power, (base + 1) ** (1 / period), power),
            (lambda n: base**n * (n // period + 1) ** power, base, power),
            (lambda n: (base + 1) ** n + table[n % period], base + 1, 0),
            (coins.__getitem__, 1, power),
        ]
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_periodic_terms_get_the_right_numbers_or_none(seed):
    rng = random.Random(seed)
    for _ in range(12):
        term, growth, power = periodic_sequence(rng)
        count = rng.choice([30, 40, 60, 120])
        try:
            estimate = analyse([term(n) for n in range(count)])
        except ValueError:
            assert count < 120
            continue
        assert abs(estimate.growth - growth) < 1e-3 and abs(estimate.power - power) < 0.05


def test_a_long_series():
    central = [1]
    for n in range(1, 6000):
        central.append(central[-1] * (4 * n - 2) // n)
    assert analyse(central).power == -0.5
    assert analyse([n * n // 12 for n in range(30_000)]).power == 2


def test_amplitudes():
    binomials = [math.comb(2 * n, n) for n in range(30)]
    catalans = [term // (n + 1) for n, term in enumerate(binomials)]
    for terms in binomials, catalans:
        assert analyse(terms).amplitude == pytest.approx(math.pi**-0.5, rel=1e-12)
    with_gaps = [0, *(term for catalan in catalans for term in (catalan, 0))]  # at n = 2m + 1
    assert analyse(with_gaps).amplitude == pytest.approx(2**0.5 / math.pi**0.5, rel=1e-12)
    poles = [(n * 3**n + 2**n) * Fraction(5, 7) if n % 2 else 0 for n in range(40)]
    assert analyse(poles).amplitude == pytest.approx(5 / 7, rel=1e-12)
    walks = analyse(KNOWN["A001411"][:41])
    assert abs(walks.amplitude - 1.17704) < 1e-3 and walks.amplitude_spread < 2e-3


def test_a_known_power_sharpens_the_rest():
    free, biased = analyse(KNOWN["A001411"][:41]), analyse(KNOWN["A001411"][:41], power=11 / 32)
    assert biased.power == 11 / 32 and biased.power_spread == 0
    assert abs(biased.growth - 2.63815853) < abs(free.growth - 2.63815853)
    assert abs(biased.amplitude - 1.17704) < 3e-4
    with pytest.raises(ValueError, match=r"a power near 0\.34"):
        analyse(KNOWN["A001411"][:41], power=-1)


@pytest.mark.parametrize("number", [Fraction, float])
def test_a_mean_squared_distance(number):
    pairs = zip(KNOWN["A078797"][:36], KNOWN["A001411"], strict=False)
    estimate = analyse([number(Fraction(4 * total, walks)) for total, walks in pairs], growth=1)
    assert abs(estimate.power - 1.5) < 0.01 and abs(estimate.amplitude - 0.771) < 0.03


def test_the_command_reads_fractions_when_told(tmp_path, capsys):
    path = tmp_path / "terms.txt"
    path.write_text("".join(f"{n} {-Fraction(3**n, 7)}\n" for n in range(20)))
    assert main(["analyse", str(path)]) == 1
    assert main(["analyse", str(path), "--real", "--power", "0"]) == 0
    assert "-0.142857" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("terms", "growth", "power", "amplitude"),
    [
        ([3.0**n for n in range(40)], 3, 0, 1),
        ([2.5**n for n in range(40)], 2.5, 0, 1),
        ([math.comb(2 * n, n) / (n + 1) for n in range(40)], 4, -1.5, math.pi**-0.5),
        ([math.comb(n, n // 2) for n in range(40)], 2, -0.5, (2 / math.pi) ** 0.5),
        ([float(math.comb(n, n // 2)) for n in range(80)], 2, -0.5, (2 / math.pi) ** 0.5),
    ],
)
def test_rounded_floats_and_a_weaker_singularity(terms, growth, power, amplitude):
    found = analyse(terms)
    assert (found.growth, found.power, found.amplitude) == pytest.approx((growth, power, amplitude))


def test_floats_that_leave_their_recurrence_do_not_get_it():
    with pytest.raises(ValueError, match="no dominant singularity"):
        analyse([3.0**n * (1 + (n > 35)) for n in range(40)])
