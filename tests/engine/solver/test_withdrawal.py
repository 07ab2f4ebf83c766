"""The sweep for the best withdrawal, against trying them all, where U is far from concave."""

import numpy as np
import pytest

from engine.solver.terms import Terms
from engine.solver.withdrawal import best_withdrawals, interpolant, stationary_trace
from engine.tax import Bracket, gross_up, tax_table


def plain_reward(spending, floor, ceiling, risk_aversion, kappa):
    ratio, power = np.clip(spending, floor, ceiling) / floor, 1 - risk_aversion
    above = floor * (1 + ((ratio**power - 1) / power if power else np.log(ratio)))
    return np.where(spending < floor, spending - kappa * (floor - spending), above)


@pytest.mark.parametrize("minimum_rate", [0, 0.12])
@pytest.mark.parametrize("taxed", [False, True])
@pytest.mark.parametrize("risk_aversion", [0.0, 0.5, 1.0, 3.0])
def test_the_sweep_finds_the_global_maximum(risk_aversion, taxed, minimum_rate):
    tax = tax_table([Bracket(20, 0.1), Bracket(55, 0.3), Bracket(75, 0.5)] if taxed else [], 1)
    floor, ceiling = gross_up(np.array([40.0, 80.0]), tax)
    terms = Terms(floor, ceiling, 40.0, 80.0, 0.0, float(minimum_rate), 0.0, risk_aversion)

    def later(y):
        return 600 * (1 - np.exp(-y / 400)) + 3 * np.sin(y / 9)

    def worth(withdrawal, wealth):
        paid = 0.1 * np.maximum(withdrawal - 20, 0) + 0.2 * np.maximum(withdrawal - 55, 0)
        paid = taxed * (paid + 0.2 * np.maximum(withdrawal - 75, 0))
        return plain_reward(withdrawal - paid, 40, 80, risk_aversion, 5) + later(
            wealth - withdrawal
        )

    nodes, wealth = np.linspace(0, 1200, 2401), np.linspace(0, 1100, 400)
    cells, value, found = interpolant(nodes, later(nodes)), np.empty(400), np.empty(400)
    trace = stationary_trace(cells, terms, tax)
    best_withdrawals(cells, trace, terms, tax, 5.0, wealth, value, found)

    least = np.minimum(np.maximum(floor, minimum_rate * wealth), wealth)
    most = np.maximum(least, np.minimum(ceiling, wealth))
    assert ((least - 1e-9 <= found) & (found <= most + 1e-9)).all()
    tried = worth(np.linspace(least, most, 2000), wealth).max(axis=0)
    assert (worth(found, wealth) > tried - 1e-3).all()
    assert np.ptp(value - worth(found, wealth)) < 1e-3
