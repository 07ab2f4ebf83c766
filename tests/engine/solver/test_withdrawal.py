"""The sweep for the best withdrawal, against trying them all, where U is far from concave."""

import numpy as np
import pytest

from engine.goal import bliss, to_rewards_above_bliss
from engine.solver.curve import Curve, fit
from engine.solver.rule import find_rule, room_for_rule
from engine.solver.sweep import sweep
from engine.solver.terms import Terms
from engine.solver.trace import follow_trace
from engine.tax import Bracket, gross_up, tax_table


def plain_reward(spending, floor, ceiling, risk_aversion, kappa):
    ratio, power = np.clip(spending, floor, ceiling) / floor, 1 - risk_aversion
    above = floor * (1 + ((ratio**power - 1) / power if power else np.log(ratio)))
    return np.where(spending < floor, spending - kappa * (floor - spending), above)


@pytest.mark.parametrize("risk_aversion", [0.0, 0.5, 0.99, 1.0, 1.02, 1.9, 2.0, 3.0, 30.0])
def test_rewards_in_vector_form(risk_aversion):
    spending = np.geomspace(40, 9000, 203)
    rewards = spending.copy()
    to_rewards_above_bliss(rewards, 40.0, 8000.0, risk_aversion)
    expected = plain_reward(spending, 40, 8000, risk_aversion, 0)
    assert rewards + bliss(40.0, risk_aversion) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("ripple", [0, 3])
@pytest.mark.parametrize("minimum_rate", [0, 0.12])
@pytest.mark.parametrize("taxed", [False, True])
@pytest.mark.parametrize("risk_aversion", [0.0, 0.5, 1.0, 3.0])
def test_the_sweep_finds_the_global_maximum(risk_aversion, taxed, minimum_rate, ripple):
    tax = tax_table([Bracket(20, 0.1), Bracket(55, 0.3), Bracket(75, 0.5)] if taxed else [], 1)
    floor, ceiling = gross_up(np.array([40.0, 80.0]), tax)
    terms = Terms(floor, ceiling, 40.0, 80.0, 0.0, float(minimum_rate), 0.0, risk_aversion)

    def later(y):
        return 600 * (1 - np.exp(-y / 400)) + ripple * np.sin(y / 9)

    def worth(withdrawal, wealth):
        paid = 0.1 * np.maximum(withdrawal - 20, 0) + 0.2 * np.maximum(withdrawal - 55, 0)
        paid = taxed * (paid + 0.2 * np.maximum(withdrawal - 75, 0))
        return plain_reward(withdrawal - paid, 40, 80, risk_aversion, 5) + later(
            wealth - withdrawal
        )

    nodes, wealth = np.linspace(0, 1200, 2401), np.linspace(0, 1100, 400)
    room = room_for_rule(len(nodes), len(tax))
    curve = Curve(room.y, later(nodes), room.slope, room.bend)
    fit(nodes, 1.0, curve)
    room.wealth[:400] = wealth
    points = follow_trace(curve, terms, tax, room.corners, room.trace)
    sweep(curve, points, terms, tax, 5.0, 400, room)
    value, found = room.value[:400].copy(), room.withdrawal[:400].copy()

    least = np.minimum(np.maximum(floor, minimum_rate * wealth), wealth)
    most = np.maximum(least, np.minimum(ceiling, wealth))
    assert ((least - 1e-9 <= found) & (found <= most + 1e-9)).all()
    tried = worth(np.linspace(least, most, 2000), wealth).max(axis=0)
    assert (worth(found, wealth) > tried - 1e-3).all()
    assert np.ptp(value - worth(found, wealth)) < 1e-3

    knots = find_rule(curve, terms, tax, np.nan, room)
    stored = np.clip(np.interp(wealth, room.wealth[:knots], room.withdrawal[:knots]), least, most)
    # A leap from one branch to another is placed by the grid, so a few levels may be astride one.
    assert np.count_nonzero(worth(stored, wealth) < tried - 1e-3) <= 3 * ripple
