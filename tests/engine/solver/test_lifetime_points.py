"""Which lifetime plans are offered: by a target for ruin, or spread along the frontier."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from engine.errors import InvalidInput
from engine.frontier import solve_frontier
from engine.simulation.simulate import simulate
from tests.engine.base_case import TONTINE
from tests.engine.households import ALONE, PENSIONERS, SINGLE


@pytest.mark.parametrize(
    ("problem", "target"), [(SINGLE, 0.01), (SINGLE, 0.0005), (ALONE, 0.034), (PENSIONERS, 0.05)]
)
def test_a_ruin_target_gets_the_boldest_plan_that_meets_it(problem, target):
    [point] = solve_frontier(problem, ruin_targets=[target])
    assert (point.ruin_target, point.target_met, point.affordable_floor_share) == (
        target,
        True,
        None,
    )
    assert 0.98 * target <= point.outcome.ruin_probability <= target
    [bolder] = solve_frontier(problem, kappas=[0.6 * point.kappa])
    assert bolder.outcome.ruin_probability > target


def test_targets_follow_the_kappas_and_a_slack_one_gets_the_boldest_plan():
    points = solve_frontier(SINGLE, kappas=[10], ruin_targets=[0.2])
    assert [(point.kappa, point.ruin_target) for point in points] == [(10, None), (0, 0.2)]


@pytest.mark.parametrize("level", [50, 300])
def test_a_floor_out_of_reach_gets_the_share_of_it_that_is_affordable(level):
    def level_plan(amount):
        problem = replace(ALONE, withdrawal_min=amount, withdrawal_max=amount)
        return solve_frontier(problem, ruin_targets=[0.05])[0]

    point = level_plan(level)
    assert (point.kappa, point.target_met) == (inf, False)
    assert "No plan meets" in point.warnings[0]
    assert level_plan(level * point.affordable_floor_share).target_met
    assert not level_plan(level * point.affordable_floor_share * 1.01).target_met


@pytest.mark.parametrize("problem", [SINGLE, ALONE], ids=["tontine", "none"])
def test_automatic_points_are_even_in_what_a_client_sees(problem):
    points = solve_frontier(problem)
    assert 10 <= len(points) <= 13
    assert (points[0].kappa, points[-1].kappa) == (0, inf)
    seen = np.array(
        [(p.outcome.lifetime.expected_spending, p.outcome.ruin_probability) for p in points[:-1]]
    )
    assert (np.diff(seen, axis=0) < 0).all()
    gaps = np.hypot(*np.diff(seen / np.ptp(seen, axis=0), axis=0).T)
    assert gaps.max() < 1.6 * gaps.min()


@pytest.mark.parametrize(
    "changes", [{"withdrawal_max": 40}, {"initial_wealth": 5000}, {"cash_flow": 80}]
)
def test_where_all_kappas_give_one_plan_there_is_one_point(changes):
    assert len(solve_frontier(replace(ALONE, **changes))) == 1


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (SINGLE, {"ruin_targets": [5]}),
        (SINGLE, {"es_targets": [0]}),
        (SINGLE, {"w_star": 0}),
        (SINGLE, {"kappas": [-1]}),
        (TONTINE, {"ruin_targets": [0.05]}),
    ],
)
def test_a_request_of_the_other_goal_is_refused(problem, options):
    with pytest.raises(InvalidInput):
        solve_frontier(problem, **options)


@pytest.mark.parametrize(("floor", "kappa"), [(44, 100), (44, 1000), (50, 1000), (50, inf)])
def test_ruin_beside_what_a_riskless_bond_just_pays_for(floor, kappa):
    """It pays for a floor of 47. Below that, much of the probability has exactly enough. Above it,
    much creeps up on enough, and never gets there."""
    bond = replace(ALONE.market.bond, mu=0.015, sigma=0, jump_rate=0)
    problem = replace(
        ALONE,
        market=replace(ALONE.market, bond=bond),
        withdrawal_min=floor,
        horizon_years=25,
        lifespan_years=None,
        death_probability=ALONE.death_probability[:25],
    )
    [point] = solve_frontier(problem, kappas=[kappa])
    [simulated] = simulate(problem, [point.control], paths=400_000, seed=1)
    ruin = simulated.outcome.ruin_probability
    assert point.outcome.ruin_probability == pytest.approx(ruin, abs=2e-4 + 0.1 * ruin)
