"""The search inside a kernel, against the same search made one solve at a time."""

import pytest

from engine.solver import sampler as module
from engine.solver.backward import BackwardSolver
from engine.solver.grid import Reach
from engine.solver.maximise import Probes, maximise
from tests.engine.base_case import TONTINE

STARTS = [-900.0, -300.0, 0.0, 500.0, 3000.0]


@pytest.mark.parametrize("interrupted", [False, True])
def test_it_takes_the_same_samples_however_often_it_stops(interrupted, monkeypatch):
    if interrupted:
        monkeypatch.setattr(module, "_WORK_BETWEEN_CHECKPOINTS", 1)
    solver = BackwardSolver(TONTINE, Reach.of(TONTINE), step=0.04, fraction_count=9)
    probes, checkpoints = Probes(4, 0.2, 3.8), []
    sampler = module.Sampler(solver, 0.2, lambda: checkpoints.append(None))
    sampler.add(STARTS)
    found = sampler.maximise(lambda w_star: 0.05, probes)

    plain = maximise(
        lambda w_star: solver.solve(0.2, w_star).value,
        STARTS,
        tolerance=lambda w_star: 0.05,
        probes=probes,
    )
    assert sorted(found) == pytest.approx(sorted(plain))
    assert len(found) > len(STARTS) + 4
    assert (len(checkpoints) >= len(found)) == interrupted


def test_it_leaves_out_what_cannot_be_the_best():
    solver = BackwardSolver(TONTINE, Reach.of(TONTINE), step=0.04, fraction_count=9)
    sampler = module.Sampler(solver, 1.0, lambda: None)
    best, worse = sampler.value(1300.0), sampler.value(0.0)
    sampler.add([100.0, 200.0], [best - 1, best + 1])
    sampler.add([-10.0, 1.0, 150.0], rise=(best - worse) / 100)
    assert sorted(sampler.samples) == [0, 150, 200, 1300]
