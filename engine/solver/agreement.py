"""How far a solution's backward value is from the forward pass's, in tolerances."""

import math

from engine.problem import Problem
from engine.solver.clusters import mean_shortfall
from engine.solver.forward import Evaluation
from engine.solver.resolution import Tolerance
from engine.solver.solution import Solution


def discrepancy(
    problem: Problem, solution: Solution, evaluation: Evaluation, tolerance: Tolerance
) -> float:
    lifetime = evaluation.outcome.lifetime
    if lifetime is None:
        difference = _difference(problem, solution, evaluation, tolerance)
        return difference / _allowed(problem, solution, evaluation, tolerance)
    objective = lifetime.objective(solution.kappa)
    value = -lifetime.expected_unfunded if objective is None else objective
    allowed = tolerance.for_lifetime(solution.kappa, lifetime.expected_unfunded, lifetime.reward)
    return abs(value - solution.value) / allowed


def _difference(
    problem: Problem, solution: Solution, evaluation: Evaluation, tolerance: Tolerance
) -> float:
    """At W* or just beside it: a safe bond piles probability up at W*, where the least shift
    would seem a large error."""
    w_star, leeway = solution.w_star, 10 * tolerance.for_shortfall(solution.w_star)
    beside = min(max(evaluation.value_at_risk, w_star - leeway), w_star + leeway)
    low, high = (_forward_value(problem, solution.kappa, evaluation, w) for w in (w_star, beside))
    return max(low - solution.value, solution.value - high, 0)


def _forward_value(problem: Problem, kappa: float, evaluation: Evaluation, w_star: float) -> float:
    risk = w_star + mean_shortfall(evaluation.terminal_wealth, w_star) / problem.alpha
    stabiliser = problem.epsilon * evaluation.mean_terminal_wealth
    if kappa == math.inf:
        return risk + stabiliser
    total = evaluation.outcome.expected_withdrawal * problem.retirement_years
    return total + kappa * risk + stabiliser


def _allowed(
    problem: Problem, solution: Solution, evaluation: Evaluation, tolerance: Tolerance
) -> float:
    """A pinned W* far above the α-quantile magnifies every error, by up to 1 / α."""
    outcome, w_star = evaluation.outcome, solution.w_star
    mass, mean = evaluation.terminal_wealth.T[:2]
    far_below = mass[mean < w_star - 100 * tolerance.for_shortfall(w_star)].sum()
    magnified = max(far_below / problem.alpha, 1)
    size = max(abs(w_star), abs(outcome.expected_shortfall))
    withdrawn = outcome.expected_withdrawal * problem.retirement_years
    allowed = magnified * tolerance.for_objective(solution.kappa, size)
    return max(allowed, tolerance.for_shortfall(withdrawn))
