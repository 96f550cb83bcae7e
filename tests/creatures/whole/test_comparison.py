import math

import pytest
from known import KNOWN

from creatures import check
from creatures.cli import main
from creatures.whole import backtrack


@pytest.mark.slow
@pytest.mark.slow
def test_all_five_methods_agree_to_19_steps():
    outcomes = check("saw", 19, seconds=math.inf).outcomes
    assert [outcome.counts for outcome in outcomes.values()] == [KNOWN["A001411"][:20]] * 5


def test_check_finds_a_planted_error(monkeypatch, capsys):
    def spoiled(*arguments, honest=backtrack.animals):
        return [n + (size >= 7) for size, n in enumerate(honest(*arguments))]

    assert main(["check", "animals", "--upto", "9"]) == 0
    monkeypatch.setattr(backtrack, "animals", spoiled)
    assert not check("animals", 9) and check("animals", 9).first_disagreement == 7
    assert main(["check", "animals", "--upto", "9"]) == 1
    assert "size 7: 760 by finite-lattice and strips; 761 by backtrack" in capsys.readouterr().out
