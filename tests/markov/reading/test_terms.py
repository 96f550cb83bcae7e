import warnings

import pandas as pd
import pytest

from creatures import renewal_bound
from markov import RationalGF
from markov.reading.choices import Choices
from markov.reading.terms import read_terms

PELL = [1, 2, 5, 12, 29, 70]


def read(text, **choices):
    with warnings.catch_warnings(record=True, action="always") as caught:
        terms = read_terms(text, Choices(**choices)).terms
    return terms, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "text",
    [
        "? vector(6, n, p(n))\n%12 = [1, 2,\n5, 12,\n29, 70]~\n? ",
        "%1 = 1 + 2*x + 5*x^2 + 12*x^3 + 29*x^4 + 70*x^5 + O(x^6)",
        "> seq(p(n), n = 0 .. 5);\n     1, 2, 5, 12, 2\\\n  9, 70",
        "1, 2, 5, 12, 29, 70;",
        "In[3]:= Table[p[n], {n, 0, 5}]\n\nOut[3]= {1, 2, 5,\n>    12, 29, 70}",
        "1 + 2 x + 5 x^2 + 12 x^3 + 29 x^4 + 70 x^5 + O[x]^6",
        "[1]  1  2  5 12\n[5] 29 70",
        "Pell numbers: 1, 2, 5,\n12, 29, 70, ...",
        "a(n) = 1,\n2, 5, 12, 29, 70",
        "%I A000001\n%S A000001 1,2,5,\n%T A000001 12,29,70\n%N A000001 In 2 ways\n%O A000001 0,2",
        '[{"number": 1, "data": "1,2,5,12,29,70", "offset": "0,2"}]',
        "A000001 ,1,2,5,12,29,70,",
        "A000001 A title\n1, 2, 5, 12, 29, 70 (list; graph)\nOFFSET\n0,2\nCOMMENTS\n7, 8",
        pd.Series(PELL).to_csv(),
        pd.DataFrame({"n": range(6), "count": PELL}).to_csv(),
    ],
)
def test_printed_terms(text):
    assert read(text) == (PELL, "")


@pytest.mark.parametrize(
    ("text", "terms", "warning"),
    [
        ("%S A000001 1,2,3\n%V A000001 1,-2,3\n%O A000001 2,2", [0, 0, 1, -2, 3], ""),
        ("1 7\n4 8\n7 9", [0, 7, 0, 0, 8, 0, 0, 9], "taken as 0; --columns 2"),
        ("# 1, 2, 5,\n12, 29, 70", [12, 29, 70], "--no-comments"),
        ("1 2 5\n12 29 70", PELL, "--columns"),
        ("For the width: 3\n7 8 9", [7, 8, 9], "title"),
        ('"","x"\n"1",7\n"2",8', [0, 7, 8], "--first-index"),
    ],
)
def test_what_may_surprise_gets_a_warning(text, terms, warning):
    found, warned = read(text)
    assert found == terms and warning in warned and bool(warning) == bool(warned)


@pytest.mark.parametrize(
    ("text", "message", "choices", "terms"),
    [
        ("0 0 7\n3 1 8\n6 2 9", "table.*--columns", {"columns": ("2", "3")}, [7, 8, 9]),
        ("x y z\n5 1 7\n9 0 8", "table.*--columns", {"columns": ("Z",)}, [7, 8]),
        ("0 1 2 3\n1 2 5 12", "table", {"skip": 1}, PELL[:4]),
        ("-2 7\n-1 8", "--first-index 0", {"first_index": 0}, [7, 8]),
        ("1 2\n5 12\n29 70", "--input-format list", {"input_format": "list"}, PELL),
        ("first terms are 1 2\n5 12 29 70", "--skip", {"skip": 1}, PELL[2:]),
    ],
)
def test_a_refusal_names_the_option_that_decides(text, message, choices, terms):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **choices)[0] == terms


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("%1 = [1, 2]\n%2 = [3, 4]", "second result"),
        ("[1, 2, 3]\n[4, 5, 6]", "several lists"),
        ("{{0, 1}, {1, 2}}", "table"),
        ("s := {1, 2, 5};", "set"),
        ("{0: 1, 1: 2}", "not an integer"),
        ("1, 12, 1,234", "thousands"),
        ("1 + 1/2*x + O(x^2)", "no term of a power series"),
        ("%S A000001 1,2\n%S A000002 3,4", "several OEIS entries"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("take", [RationalGF.guess, RationalGF, renewal_bound])
@pytest.mark.parametrize("terms", [dict(enumerate(PELL)), set(PELL), pd.DataFrame([PELL]), b"\1\2"])
def test_only_a_sequence_has_terms_in_order(take, terms):
    with pytest.raises(TypeError, match="must be a sequence"):
        take(terms)
