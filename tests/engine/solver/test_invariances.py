"""What must not change a result, and what every result must respect."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InvalidInput, UnreliableResult
from engine.frontier import solve_frontier
from engine.market import US_1926_2020
from engine.simulation.simulate import simulate
from engine.solver.grid import Reach
from engine.solver.planner import Planner
from engine.solver.resolution import RESOLUTIONS
from tests.engine.base_case import CPM2014_MALE, NO_TONTINE, TONTINE

KAPPAS = [0.25, 2, math.inf]


def figures(problem, **options):
    return np.array(
        [
            (p.w_star, p.outcome.expected_withdrawal, p.outcome.expected_shortfall)
            for p in solve_frontier(problem, kappas=KAPPAS, **options)
        ]
    )


def with_market(**changes):
    assets = {name: replace(getattr(US_1926_2020, name), **own) for name, own in changes.items()}
    return replace(TONTINE, market=replace(US_1926_2020, **assets))


def random_problem(seed):
    random = np.random.default_rng(seed)
    years = int(random.choice([2, 3, 5, 8, 15, 30]))
    age = int(random.integers(55, 105 - years))
    floor = random.uniform(0.2, 1.8, years if seed % 2 else None) * 1000 / years
    return replace(
        TONTINE,
        horizon_years=years,
        death_probability=CPM2014_MALE.loc[age : age + years - 1].to_numpy(),
        tontine=random.random() < 0.6,
        withdrawal_min=floor,
        withdrawal_max=floor * random.choice([1.2, 2, 5]),
        cash_flow=random.normal(0, 200 / years, years) * (seed % 3 == 0),
        alpha=random.choice([0.01, 0.05, 0.2]),
        max_stock_fraction=random.choice([1, 0.6]),
    ), random.choice([0.1, 0.2, 0.45, 1])


@pytest.mark.parametrize("problem", [TONTINE, NO_TONTINE])
@pytest.mark.parametrize("unit", [1000, 1e-3])
def test_the_unit_of_money_scales_every_amount(problem, unit):
    scaled = replace(
        problem, initial_wealth=1000 * unit, withdrawal_min=40 * unit, withdrawal_max=80 * unit
    )
    np.testing.assert_allclose(figures(scaled), unit * figures(problem), rtol=1e-6)


def test_no_deaths_and_no_fee_is_no_tontine():
    pointless = replace(TONTINE, death_probability=0, fee=0)
    np.testing.assert_array_equal(figures(pointless), figures(NO_TONTINE))


def test_neutral_inputs_give_the_base_case():
    neutral = replace(
        TONTINE, withdrawal_min=[40] * 30, withdrawal_max=[80] * 30, cash_flow=[0] * 30
    )
    np.testing.assert_array_equal(figures(neutral), figures(TONTINE))


def test_threads_and_neighbours_change_nothing():
    np.testing.assert_array_equal(figures(TONTINE, threads=1), figures(TONTINE, threads=3))
    assert solve_frontier(TONTINE, kappas=np.array([2, 3]))[0].w_star == figures(TONTINE)[1, 0]


def test_min_equal_to_max_is_the_safest_plan_for_any_kappa():
    fixed = replace(TONTINE, withdrawal_max=40)
    _, withdrawals, shortfalls = figures(fixed).T
    assert withdrawals.tolist() == [40, 40, 40]
    np.testing.assert_allclose(shortfalls, 1458, atol=1)
    assert len(solve_frontier(fixed)) == 1


def test_a_cash_flow_paid_out_costs_what_a_higher_floor_does():
    paying = replace(NO_TONTINE, withdrawal_min=30, withdrawal_max=70, cash_flow=-10)
    np.testing.assert_allclose(
        figures(paying)[:, 1:], figures(NO_TONTINE)[:, 1:] - [10, 0], atol=0.5
    )


def test_waiting_to_join_costs_more_the_longer_it_lasts():
    waits = [replace(TONTINE, join_year=year) for year in (0, 5, 15, 22)]
    objectives = [solve_frontier(p, kappas=[1])[0].objective for p in (*waits, NO_TONTINE)]
    assert objectives == sorted(objectives, reverse=True)


@pytest.mark.parametrize("seed", range(12))
def test_controls_and_percentiles_respect_their_bounds(seed):
    problem, kappa = random_problem(seed)
    [point] = solve_frontier(problem, kappas=[kappa])
    control, timeline, periods = point.control, point.outcome.timeline, problem.periods
    floor, ceiling = periods.floor[:, None], periods.ceiling[:, None]
    most = np.clip(control.withdrawal_wealth, floor, ceiling)
    assert ((floor <= control.withdrawal) & (control.withdrawal <= most)).all()
    assert ((floor <= timeline.withdrawal) & (timeline.withdrawal <= ceiling)).all()
    for fractions in (control.stock_fraction, timeline.stock_fraction):
        assert ((fractions >= 0) & (fractions <= problem.max_stock_fraction)).all()
    for percentiles in (timeline.wealth, timeline.withdrawal, timeline.stock_fraction):
        assert (np.diff(percentiles) >= 0).all()
    assert (timeline.at_floor + timeline.at_ceiling <= 1 + 1e-9).all()
    assert control.decide(0, -5) == (periods.floor[0], 0)


@pytest.mark.parametrize("seed", range(16))
def test_no_w_star_on_a_fine_sweep_beats_the_search(seed):
    problem, kappa = random_problem(seed)
    planner = Planner(problem, Reach.of(problem), RESOLUTIONS["standard"], lambda: None)
    found = planner.search.best(kappa)
    sweep = 100 * np.sinh(np.linspace(-4, 5, 150))
    swept = max(planner.search.fine.solve(kappa, w_star).value for w_star in sweep)
    assert planner.search.fine.solve(kappa, found).value > swept - planner.tolerance.for_objective(
        kappa, found
    )


@pytest.mark.parametrize(
    "problem",
    [
        with_market(stock={"jump_rate": 0}, bond={"jump_rate": 0}),
        with_market(bond={"sigma": 0.08, "mu": 0.025}),
        with_market(stock={"eta_up": 1.5, "eta_down": 1.5, "jump_rate": 0.1}),
        replace(NO_TONTINE, market=with_market(bond={"sigma": 0, "jump_rate": 0}).market),
        replace(NO_TONTINE, horizon_years=60, death_probability=0, withdrawal_min=25),
        replace(NO_TONTINE, horizon_years=10, death_probability=0, periods_per_year=12),
        replace(TONTINE, epsilon=1e-4),
    ],
    ids=["no jumps", "volatile bond", "heavy tails", "riskless bond", "60 years", "monthly", "ε>0"],
)
def test_standard_accuracy_holds_in_other_scenarios(problem):
    [standard] = solve_frontier(problem, kappas=[1])
    [high] = solve_frontier(problem, kappas=[1], accuracy="high")
    assert standard.objective == pytest.approx(high.objective, abs=0.75)
    assert standard.warnings == ()


@pytest.mark.parametrize(("kappa", "w_star"), [(math.inf, 2860), (10, None), (0.3, None)])
def test_stocks_beside_a_riskless_bond_converge(kappa, w_star):
    riskless = with_market(bond={"sigma": 0, "jump_rate": 0, "mu": 0.01})
    [point] = solve_frontier(riskless, kappas=[kappa], w_star=w_star)
    assert point.warnings == ()
    [simulated] = simulate(riskless, [point.control], paths=400_000, seed=1)
    assert point.outcome.expected_shortfall == pytest.approx(
        simulated.outcome.expected_shortfall, abs=0.6 + 4 * simulated.expected_shortfall_se
    )


def test_doubt_that_a_finer_grid_cannot_remove_is_stated():
    """So many credits make terminal wealth huge, and ε all but cancels this κ."""
    riskless = with_market(bond={"sigma": 0, "jump_rate": 0, "mu": 0.015})
    hoarder = replace(riskless, horizon_years=20, death_probability=0.37)
    [point] = solve_frontier(hoarder, kappas=[1.1e-4], w_star=1.1e7)
    assert "two passes still differ" in point.warnings[0]


def test_an_epsilon_that_shapes_the_policy_is_pointed_out():
    [point] = solve_frontier(replace(TONTINE, epsilon=0.01), kappas=[0.1])
    assert "epsilon shapes this policy" in point.warnings[0]


def test_a_market_that_cannot_be_computed_is_refused():
    with pytest.raises(UnreliableResult, match="bond's returns"):
        solve_frontier(with_market(bond={"eta_up": 1.05}), kappas=[1])


@pytest.mark.parametrize(
    "options",
    [{"kappas": [0]}, {"kappas": [math.nan]}, {"es_targets": [0], "w_star": 1}, {"accuracy": "x"}],
)
def test_a_bad_request_is_refused(options):
    with pytest.raises(InvalidInput):
        solve_frontier(TONTINE, **options)


def test_progress_ends_complete_and_can_stop_the_work():
    seen = []
    solve_frontier(TONTINE, kappas=KAPPAS, threads=1, progress=lambda *now: seen.append(now))
    assert seen == sorted(seen)
    assert seen[-1] == (3, 3)

    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve_frontier(TONTINE, kappas=KAPPAS, progress=stop)


@pytest.mark.parametrize("jumps", [{"eta_up": 1.0001}, {"eta_down": 1e-9}])
def test_jumps_too_violent_for_the_lattice_are_refused(jumps):
    with pytest.raises(InvalidInput, match="stock's jumps are too violent"):
        solve_frontier(with_market(stock=jumps), kappas=[1])


def test_a_result_that_the_two_passes_do_not_bear_out_is_withheld():
    wild = replace(
        with_market(stock={"jump_rate": 50}),
        horizon_years=12,
        death_probability=0.02,
        withdrawal_max=1e15,
        alpha=0.001,
    )
    with pytest.raises(UnreliableResult, match="two passes differ"):
        solve_frontier(wild, kappas=[1])


def test_automatic_points_that_are_the_same_plan_are_given_once():
    one_year = replace(TONTINE, horizon_years=1, death_probability=0.01)
    withdrawals = [point.outcome.expected_withdrawal for point in solve_frontier(one_year)]
    assert (withdrawals[0], withdrawals[-1]) == pytest.approx((80, 40), abs=0.6)
    assert (np.diff(withdrawals) < -0.5).all()
