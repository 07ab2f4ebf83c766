"""Each figure of the paper."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, get_args

from app.charts.drawing import (
    Quantity,
    Rule,
    Series,
    draw_control,
    draw_frontiers,
    draw_percentiles,
)
from app.reproduce import published
from app.reproduce.experiments import AGE, CaseStudy, Experiments
from engine.results import FrontierPoint
from engine.simulation.figures import SimulatedPoint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FANS: tuple[Quantity, ...] = ("wealth", "withdrawal", "stock_fraction")
_DETAILED_KAPPA = 0.18
_BLOCK_YEARS = (0.5, 1.0, 2.0, 5.0)


def all_figures(experiments: Experiments) -> dict[str, Callable[[], "Figure"]]:
    """By file name. Nothing is computed until a figure is called for."""
    tontine = experiments.tontine
    figures: dict[str, Callable[[], Figure]] = {
        "frontiers-synthetic": partial(_synthetic, experiments),
        "fees": partial(_fees, experiments),
        "random-group-gain": partial(_random_gain, experiments),
        "block-sizes": partial(_block_sizes, tontine),
        "frontiers-historical": partial(_historical, experiments),
    }
    for quantity in _FANS:
        name = f"percentiles-{quantity.replace('_', '-')}"
        figures[name] = partial(_percentiles, tontine, quantity)
    for rule in get_args(Rule):
        figures[f"control-{rule.replace('_', '-')}"] = partial(_control, tontine, rule)
    return figures


def _series(label: str, points: Sequence[FrontierPoint] | Sequence[SimulatedPoint]) -> Series:
    return Series(label, [point.outcome for point in points])


def _best_constant(points: Sequence[SimulatedPoint]) -> Series:
    fraction, best = max(
        zip(published.CONSTANT_SYNTHETIC, points, strict=True),
        key=lambda pair: pair[1].outcome.expected_shortfall,
    )
    return _series(f"40 a year, {fraction:.0%} in stocks", [best])


def _synthetic(experiments: Experiments) -> "Figure":
    series = [
        _series("Tontine", experiments.tontine.optimal),
        _series("No tontine", experiments.no_tontine.optimal),
        _best_constant(experiments.constant_synthetic),
    ]
    return draw_frontiers(series, title="Frontiers in the synthetic market")


def _fees(experiments: Experiments) -> "Figure":
    series = [
        _series("Tontine, 50 bps", experiments.tontine.optimal),
        _series("No tontine", experiments.no_tontine.optimal),
        _series("Tontine, no fee", experiments.tontine.optimal_with_fee(0)),
        _series("Tontine, 100 bps", experiments.tontine.optimal_with_fee(0.01)),
    ]
    return draw_frontiers(series, title="The effect of the tontine's fee")


def _random_gain(experiments: Experiments) -> "Figure":
    series = [_series("G = 1", experiments.tontine.pinned_synthetic)]
    series += [_series(f"G {law}, sd 0.1", each) for law, each in experiments.random_gain.items()]
    return draw_frontiers(series, title="The effect of a random group gain")


def _block_sizes(case: CaseStudy) -> "Figure":
    series = [
        _series(f"{12 * years:g} months", case.historical(case.pinned_controls, years))
        for years in _BLOCK_YEARS
    ]
    return draw_frontiers(series, title="The tontine in the historical market, by expected block")


def _historical(experiments: Experiments) -> "Figure":
    series = [
        _series("Tontine", experiments.tontine.pinned_historical),
        _series("No tontine", experiments.no_tontine.pinned_historical),
        _best_constant(experiments.constant_historical),
        _series("Tontine, synthetic", experiments.tontine.pinned_synthetic),
    ]
    return draw_frontiers(series, title="Frontiers in the historical market")


def _detailed(case: CaseStudy) -> tuple[int, str]:
    index = list(case.paper.synthetic).index(_DETAILED_KAPPA)
    return index, f"κ = {_DETAILED_KAPPA}, W* = {case.pinned[index].w_star:.0f}"


def _percentiles(case: CaseStudy, quantity: Quantity) -> "Figure":
    index, name = _detailed(case)
    timeline = case.pinned_historical[index].outcome.timeline
    title = f"The tontine in the historical market: {name}"
    return draw_percentiles(timeline, quantity, age=AGE, title=title)


def _control(case: CaseStudy, rule: Rule) -> "Figure":
    index, name = _detailed(case)
    point, title = case.pinned[index], f"The tontine's optimal control: {name}"
    return draw_control(point.control, rule, timeline=point.outcome.timeline, age=AGE, title=title)
