import json
import pickle
import random
import shutil
import subprocess

import flint
import pytest
import sympy
from flint import arb, fmpz_poly
from hypothesis import given
from hypothesis import strategies as st
from known import KNOWN

from markov import RationalGF, from_json

small = st.integers(-4, 4)
functions = st.builds(
    lambda top, bottom: RationalGF(top, [1, *bottom]),
    st.lists(small, max_size=6),
    st.lists(small, max_size=6),
)
FIBONACCI = RationalGF([0, 1], [1, -1, -1])
T = fmpz_poly([0, 1])


def long_division(function, upto):
    terms, top, bottom = [], function.numerator, function.denominator
    for n in range(upto + 1):
        terms.append(top[n] - sum(bottom[k] * terms[n - k] for k in range(1, n + 1)))
    return terms


@given(functions, functions)
def test_arithmetic_is_that_of_series(f, g):
    a, b = long_division(f, 25), long_division(g, 25)
    assert f.series(25) == a == [f[n] for n in range(26)]
    assert (f - g).series(25) == [x - y for x, y in zip(a, b, strict=True)]
    assert (f * g).series(25) == [sum(a[k] * b[n - k] for k in range(n + 1)) for n in range(26)]
    for result in f + g, f * g, 3 - f, 0 * f, f - f:
        assert result == RationalGF(result.numerator, result.denominator)
    assert (f + g) - g == f and hash((f + g) - g) == hash(f)


@given(functions)
def test_round_trips(f):
    assert pickle.loads(pickle.dumps(f)) == f == from_json(f.format("json"))
    assert sympy.cancel(sympy.sympify(f.format("maple")) - sympy.sympify(f)) == 0


@given(functions)
def test_growth_is_that_of_the_smallest_root(f):
    moduli = [1 / abs(root) for root, _ in f.denominator.complex_roots()] or [arb(0)]
    assert f.growth().overlaps(max(moduli, key=arb.mid)) and f.growth().rad() < 1e-17


def test_growth_with_thousands_of_roots_near_one_circle():
    growth = RationalGF(1, 1 - T - T**2000).growth()
    assert 0 in 1 - 1 / growth - growth**-2000 and growth.rad() < 1e-17
    assert RationalGF(1, (1 - T) * (1 - T**1024)).growth() == 1


def test_far_term():
    assert FIBONACCI[10**6] == flint.fmpz.fib_ui(10**6)


def test_terms_that_cannot_fit_are_refused():
    for call in lambda: FIBONACCI[10**15], lambda: FIBONACCI.series(10**8):
        with pytest.raises(MemoryError, match="needs an estimated"):
            call()
    assert RationalGF([0, 1], [1, -2, 1])[10**30] == 10**30


def test_recurrence_has_the_newest_term_first():
    assert RationalGF(1, [1, -2, 0, 5]).recurrence() == [2, 0, -5]


def test_text_stays_short_and_formats_stay_whole():
    rng = random.Random(0)
    f = RationalGF(10**5000, [1, *(rng.getrandbits(300) for _ in range(10_000))])
    assert max(len(str(f)), len(repr(f)), len(f._repr_latex_())) < 400
    assert "1" + "0" * 5000 in f.format("text") and from_json(f.format("json")) == f
    assert all(isinstance(c, str) for c in json.loads(f.format("json"))["denominator"])


def test_formats():
    f = RationalGF([0, -2, 1], [1, 0, -3])
    assert f.format("mathematica") == "(-2*t + t^2)/(1 - 3*t^2)"
    assert f.format("latex") == r"\frac{-2 t + t^{2}}{1 - 3 t^{2}}"


def test_version_1_json_opens():
    text = """{"format": "skinny-creatures function", "version": 1, "numerator": ["0", "1"],
        "denominator": ["1", "-1", "-1"], "status": "guessed"}"""
    assert from_json(text) == FIBONACCI and from_json(text).status == "guessed"
    series = (
        '{"format": "skinny-creatures series", "version": 1, "terms": [["1", "0"], ["0", "2"]]}'
    )
    assert from_json(series) == [[1, 0], [0, 2]]
    with pytest.raises(ValueError, match="upgrading"):
        from_json(text.replace('"version": 1', '"version": 2'))


@pytest.mark.skipif(not shutil.which("gp"), reason="needs PARI/GP")
@pytest.mark.parametrize("f", [FIBONACCI, RationalGF(0), RationalGF([0, -1], [1] + [2] * 30_000)])
def test_pari_reads_its_format(f):
    script = f"f = {f.format('pari')};\nprint(vector(9, n, polcoef(f + O(t^9), n - 1, t)))"
    done = subprocess.run(["gp", "-qf", "-s", "200M"], input=script, capture_output=True, text=True)
    assert json.loads(done.stdout) == long_division(f, 8)


def test_flint_settings_and_the_function_are_left_alone():
    before = flint.ctx.prec, flint.ctx.cap
    FIBONACCI.asymptotics(), FIBONACCI.growth(200)
    FIBONACCI.numerator[0] = 7
    assert (flint.ctx.prec, flint.ctx.cap) == before and FIBONACCI[0] == 0


@pytest.mark.parametrize("bottom", [[0], [2, 1], [0, 1]])
def test_not_an_integer_series(bottom):
    with pytest.raises(ValueError, match="denominator"):
        RationalGF([1], bottom)


@given(functions.filter(lambda f: f != 0), st.integers(0, 30))
def test_guess_recovers_a_function_after_leading_zeros(f, zeros):
    guessed = RationalGF.guess([0] * zeros + f.series(40))
    assert guessed == f * T**zeros and guessed.status == (guessed + f).status == "guessed"


def test_guess_of_published_terms():
    # OEIS A001169: a(n) = 5 a(n − 1) − 7 a(n − 2) + 4 a(n − 3).
    assert RationalGF.guess(KNOWN["A001169"]).recurrence() == [5, -7, 4]
    assert RationalGF.guess([10 ** (400 * n) for n in range(6)]).recurrence() == [10**400]


@pytest.mark.parametrize(
    "terms",
    [
        [],
        [0, 0, 0],
        [0] * 20 + [1, 2],
        [1, 0, 0, 2, 0, 0, 5, 0, 0],
        KNOWN["A001168"],
        [64, 32, 16, 8, 4],
    ],
)
def test_guess_says_when_the_terms_are_too_few(terms):
    with pytest.raises(ValueError, match=r"too few|more terms"):
        RationalGF.guess(terms)


@pytest.mark.parametrize(
    ("top", "bottom", "amplitudes", "power", "growth"),
    [
        ([0, 1], 1 - T - T**2, [5**-0.5], 0, (1 + 5**0.5) / 2),
        ([1], (1 - 2 * T) ** 3 * (1 - T), [1], 2, 2),
        ([1], 1 + 3 * T, [1, -1], 0, 3),
        ([1], (1 - 4 * T**2) * (1 - T), [4 / 3, 2 / 3], 0, 2),
        ([0, 1], 1 - 8 * T**3, [0, 1 / 2, 0], 0, 2),
        ([1], (1 - 2 * T) ** 2 * (1 + 2 * T), [1 / 2], 1, 2),
        ([1], (1 - T) * (1 - T**2) * (1 - T**5), [1 / 20], 2, 1),
        ([1], 1 + T + T**2, [1, -1, 0], 0, 1),
        ([1], 1 - T, [1], 0, 1),
        ([1], 1 + T, [1, -1], 0, 1),
        ([1, 2], 1, [0], 0, 0),
    ],
)
def test_asymptotics(top, bottom, amplitudes, power, growth):
    found = RationalGF(top, bottom).asymptotics()
    assert (found.power, found.period) == (power, len(amplitudes))
    assert [*map(float, found.amplitudes), float(found.growth)] == pytest.approx(
        [*amplitudes, growth]
    )
    assert max(found.amplitude.rad(), found.growth.rad()) < 1e-15


def test_terms_with_no_period_have_no_asymptotics():
    with pytest.raises(ValueError, match="no asymptotic form"):
        RationalGF(1, [1, -1, 2]).asymptotics()


def test_large_latex_has_short_lines_and_every_digit():
    function = RationalGF([7**1000 + i for i in range(200)], [1, -3])
    latex = function.format("latex")
    assert max(map(len, latex.splitlines())) < 200 and r"\frac" not in latex
    plain = latex.replace(r"\allowbreak", "").translate(str.maketrans("", "", " \n{}"))
    assert plain == function.format().replace(" ", "").replace("*", "")


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (RationalGF([1, 0, 0, 5], [1, 1, 0, -7]), "-a(n-1) + 7*a(n-3) for n > 3."),
        (RationalGF([1], [1, 0, -1]), "a(n-2) for n > 1."),
        (RationalGF([1, 2]), "0 for n > 1."),
    ],
)
def test_the_lines_of_an_oeis_entry(function, text):
    first, second = function.format("oeis").splitlines()
    assert first == f"G.f.: {function.format().replace('t', 'x')}."
    assert second == f"a(n) = {text}"


def test_from_where_a_recurrence_holds():
    late = RationalGF([1], [1, -2]) + RationalGF([0, 0, 0, 0, 0, 9])
    terms = late.series(30)
    for recurrence in [2], [3, -2], [2, 0, 0]:
        due = range(len(recurrence), 31)
        fails = [
            n
            for n in due
            if terms[n] != sum(c * terms[n - 1 - k] for k, c in enumerate(recurrence))
        ]
        assert late.holds_from(recurrence) == max(fails) + 1
    assert late.holds_from([3]) is late.holds_from([]) is None
