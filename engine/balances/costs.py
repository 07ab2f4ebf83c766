"""What solving a household takes, estimated from the size of its grid."""

import math

from engine.balances.draws import BATCH_PATHS
from engine.balances.grid import shape_of
from engine.balances.model import Model
from engine.balances.paths import TRACE
from engine.balances.planner import DETAILS, FINER
from engine.balances.simulate import TRACED_PATHS, usual_batches

_SECONDS_A_NODE = 8e-7  # on one core, as is the next
SECONDS_A_PATH_YEAR = 1.5e-7
_SOLVES_A_TARGET = 3.5
_BYTES_A_NODE = 8
_PLANS_IN_A_SEARCH = 4


def cost_seconds(
    model: Model, *, kappas: int = 1, ruin_targets: int = 0, accuracy: str = "standard"
) -> float:
    """On one core, for so many points of each kind."""
    backward = _SECONDS_A_NODE * _nodes(model, DETAILS[accuracy].fineness)
    forward = SECONDS_A_PATH_YEAR * usual_batches(model) * BATCH_PATHS * model.years
    return (backward + forward) * (kappas + _SOLVES_A_TARGET * ruin_targets)


def point_bytes(model: Model, accuracy: str = "standard") -> int:
    """A policy in memory. Stored, it is compressed to under half of this."""
    return _BYTES_A_NODE * _nodes(model, DETAILS[accuracy].fineness)


def working_bytes(model: Model, accuracy: str = "standard") -> int:
    """For each point that is being solved at one time."""
    nodes = _nodes(model, FINER * DETAILS[accuracy].fineness)
    plan, values = _BYTES_A_NODE * nodes + trace_bytes(TRACED_PATHS, model.years), 8 * nodes
    return _PLANS_IN_A_SEARCH * plan + values


def trace_bytes(paths: int, years: int) -> int:
    return 8 * len(TRACE) * paths * (years + 1)


def _nodes(model: Model, fineness: float) -> int:
    return model.need.size * math.prod(shape_of(model, fineness))
