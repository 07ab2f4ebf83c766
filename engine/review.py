"""A stored plan's prospects from a later date, given the balance and who is then alive."""

from dataclasses import replace

from engine.control import Control
from engine.errors import UnreliableResult, require
from engine.problem import Problem
from engine.results import Outcome
from engine.solver.forward import ForwardPass, Start
from engine.solver.grid import EDGE_PROBABILITY, MARGINS, Reach
from engine.solver.resolution import RESOLUTIONS


def review(
    problem: Problem, control: Control, *, date: int, wealth: float, state: int = 0
) -> Outcome:
    """Totals and averages run from `date` on. `wealth` is counted after that date's cash flow, and
    `state` is an index into `problem.life_states`. The timeline means nothing before `date`."""
    require(0 <= date < problem.period_count, "The date must be inside the horizon.")
    require(0 <= state < len(problem.life_states), "The household has no such life state.")
    step = control.forward_step or RESOLUTIONS["standard"].fit_for(problem).forward_step
    for margin in MARGINS:
        reach = Reach.of(problem, margin=margin)
        # The lattice grows to hold this balance, but keeps its cells.
        times = max(abs(wealth) / reach.scale, 1)
        debt = reach.highest_debt * (1 + max(-wealth, 0) / reach.detail)
        reach = replace(reach, highest_wealth=reach.highest_wealth * times, highest_debt=debt)
        start = Start(date, state, wealth)
        evaluation = ForwardPass(problem, reach, step=step, start=start).evaluate(control)
        if evaluation.edge_probability <= EDGE_PROBABILITY:
            return evaluation.outcome
    raise UnreliableResult("From this balance, wealth or debt leaves the widest grid.")
