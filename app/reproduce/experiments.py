"""The paper's experiments. Each runs when a table or a figure first needs it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from app.histories.builtin import us_monthly
from app.mortality.resolve import resolve_mortality
from app.mortality.spec import MortalitySpec
from app.reproduce import published
from engine.calibration import Calibration, calibrate
from engine.frontier import solve_frontier
from engine.pide import frontier as pide
from engine.pide.support import check_supported
from engine.problem import Problem
from engine.results import FrontierPoint
from engine.simulation.bootstrap import Bootstrap
from engine.simulation.figures import SimulatedPoint
from engine.simulation.group_gain import GroupGain
from engine.simulation.policies import Policy
from engine.simulation.rules import ConstantWithdrawal
from engine.simulation.simulate import simulate

AGE = 65
GRIDS = (256, 512, 1024, 2048, 4096)


class Experiments:
    """`paths` replaces both of the paper's numbers of paths."""

    def __init__(self, *, paths: int | None, finest_grid: int, seed: int) -> None:
        self.synthetic_paths = paths or published.SYNTHETIC_PATHS
        self.bootstrap_paths = paths or published.BOOTSTRAP_PATHS
        self.seed = seed
        self.grids = [grid for grid in GRIDS if grid <= finest_grid]
        table = MortalitySpec(table="soa:2790")
        mortality = resolve_mortality(table, age=AGE, years=30, load_upload=None)
        problem = Problem(
            initial_wealth=1000,
            withdrawal_min=40,
            withdrawal_max=80,
            death_probability=mortality.death_probability,
        )
        check_supported(problem, grid=finest_grid)
        self.tontine = CaseStudy(self, "tontine", problem, published.TONTINE)
        self.no_tontine = CaseStudy(
            self, "no tontine", replace(problem, tontine=False), published.NO_TONTINE
        )

    @cached_property
    def calibration(self) -> Calibration:
        return calibrate(us_monthly())

    @cached_property
    def constant_synthetic(self) -> list[SimulatedPoint]:
        return self.no_tontine.synthetic(_constant_rules())

    @cached_property
    def constant_historical(self) -> list[SimulatedPoint]:
        return self.no_tontine.historical(_constant_rules())

    @cached_property
    def random_gain(self) -> dict[str, list[SimulatedPoint]]:
        """By distribution, on the same market paths as `CaseStudy.pinned_synthetic`."""
        laws = (GroupGain(distribution="normal", sd=0.1), GroupGain(distribution="uniform", sd=0.1))
        controls = self.tontine.pinned_controls
        return {law.distribution: self.tontine.synthetic(controls, law) for law in laws}


class CaseStudy:
    """The base case, with the tontine or without."""

    def __init__(
        self, experiments: Experiments, name: str, problem: Problem, paper: published.Case
    ) -> None:
        self.experiments = experiments
        self.name = name
        self.problem = problem
        self.paper = paper

    @cached_property
    def optimal(self) -> list[FrontierPoint]:
        return solve_frontier(self.problem, kappas=list(self.paper.synthetic))

    def optimal_with_fee(self, fee: float) -> list[FrontierPoint]:
        """The solver picks the points: at another fee, the paper's κs bunch together."""
        return solve_frontier(replace(self.problem, fee=fee))

    @cached_property
    def pinned(self) -> list[FrontierPoint]:
        """With the paper's own W*, so that these are the controls that it simulated."""
        return [
            solve_frontier(self.problem, kappas=[kappa], w_star=w_star)[0]
            for kappa, (*_, w_star) in self.paper.synthetic.items()
        ]

    @property
    def pinned_controls(self) -> list[Policy]:
        return [point.control for point in self.pinned]

    @cached_property
    def pinned_synthetic(self) -> list[SimulatedPoint]:
        return self.synthetic(self.pinned_controls)

    @cached_property
    def pinned_historical(self) -> list[SimulatedPoint]:
        return self.historical(self.pinned_controls)

    @cached_property
    def by_grid(self) -> dict[int, FrontierPoint]:
        kappas, w_star = [self.paper.convergence_kappa], self.paper.convergence_w_star
        return {
            grid: pide.solve_frontier(self.problem, kappas=kappas, w_star=w_star, grid=grid)[0]
            for grid in self.experiments.grids
        }

    @cached_property
    def converged(self) -> FrontierPoint:
        """The fast solver's answer to the problem of `by_grid`."""
        kappas, w_star = [self.paper.convergence_kappa], self.paper.convergence_w_star
        return solve_frontier(self.problem, kappas=kappas, w_star=w_star, accuracy="high")[0]

    def synthetic(
        self, policies: Sequence[Policy], group_gain: GroupGain | None = None
    ) -> list[SimulatedPoint]:
        paths, seed = self.experiments.synthetic_paths, self.experiments.seed
        return simulate(self.problem, policies, paths=paths, seed=seed, group_gain=group_gain)

    def historical(
        self, policies: Sequence[Policy], block_years: float = published.BLOCK_YEARS
    ) -> list[SimulatedPoint]:
        paths, seed = self.experiments.bootstrap_paths, self.experiments.seed
        bootstrap = Bootstrap(history=us_monthly(), block_years=block_years)
        return simulate(self.problem, policies, paths=paths, seed=seed, bootstrap=bootstrap)


def _constant_rules() -> list[Policy]:
    return [
        ConstantWithdrawal(withdrawal=40, stock_fraction=fraction)
        for fraction in published.CONSTANT_SYNTHETIC
    ]
