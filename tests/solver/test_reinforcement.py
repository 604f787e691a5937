"""The controller of the reinforcement, on a model of beliefs that settle above one strength."""

import pytest

from tightspan.solver.beliefs.propagation import SETTLED, Reinforcement


def undecided_by_round(rounds, critical):
    pull, undecided, shares = Reinforcement(rounds, 0.0, 1.0), 0.6, []
    while not pull.has_ended:
        undecided *= 1 - max(pull.strength - critical, 0)
        pull.update(undecided)
        shares.append(undecided)
    return shares, pull


@pytest.mark.parametrize("critical", [0.05, 0.3, 0.6])
def test_beliefs_settle_evenly_wherever_the_critical_strength_lies(critical):
    shares, _ = undecided_by_round(200, critical)

    assert shares[100] == pytest.approx(0.3, abs=0.1)
    assert shares[-1] < SETTLED


def test_beliefs_that_never_settle_end_after_the_closing_rounds_at_the_highest_strength():
    shares, pull = undecided_by_round(40, critical=2)

    assert len(shares) == 40 + 21
    assert pull.strength == pytest.approx(1)
