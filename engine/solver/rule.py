"""The best withdrawal at one date, as a broken line with few knots.

It bends where the trace does, so those are its knots, whatever the grid. Only a leap from one
branch to another is placed by the grid.
"""

import numpy as np

from engine.arrays import Floats
from engine.jit import in_place, in_place_inline, kernel
from engine.solver.curve import Curve
from engine.solver.sweep import Room, room_for, sweep
from engine.solver.terms import Terms
from engine.solver.trace import FAR, WEALTH, WITHDRAWAL, follow_trace

# Of the withdrawal: how far a stored rule may stray from a curve. It costs its square in value.
_CURVE_TOLERANCE = 3e-4


@kernel
def room_for_rule(node_count: int, threshold_count: int) -> Room:
    """There may be a knot at each node, and at each point of the longest trace."""
    return room_for(node_count, node_count * (4 * threshold_count + 8), threshold_count)


@in_place
def find_rule(curve: Curve, terms: Terms, tax: Floats, anchor: float, room: Room) -> int:
    """Leaves the knots in the room's wealth and withdrawal, and returns their number."""
    floor, ceiling, wealth = terms.floor, terms.ceiling, room.wealth
    wealth[0] = room.withdrawal[0] = floor
    if floor == ceiling:
        return 1
    points = follow_trace(curve, terms, tax, room.corners, room.trace)
    along, wanted, count = room.trace[WEALTH], room.trace[WITHDRAWAL], 1
    plain = terms.debt_limit == 0 and terms.minimum_rate == 0 and terms.minimum_base <= floor
    for k in range(points - 1):
        plain &= along[k + 1] >= along[k]
    if plain:  # with no fold and nothing to hold it back, the trace is the rule
        for k in range(1, points - 1):
            if along[k] > wealth[count - 1]:
                wealth[count], room.withdrawal[count] = along[k], wanted[k]
                count += 1
    else:
        node, y = 0, curve.y
        for k in range(1, points):
            while node < len(y) and y[node] + floor <= along[k]:
                count = insert(wealth, count, y[node] + floor)
                node += 1
            count = insert(wealth, count, along[k])
        count = insert(wealth, count, ceiling)
        sweep(curve, points, terms, tax, 0.0, count, room)
    return _thin(wealth[:count], room.withdrawal, terms, anchor)


@in_place_inline
def insert(rising: Floats, count: int, amount: float) -> int:
    """Add an amount in its place, unless it is there or out of range. Returns the new count."""
    if not rising[0] < amount < FAR:
        return count
    place = count
    while rising[place - 1] > amount:
        place -= 1
    if rising[place - 1] == amount:
        return count
    for i in range(count, place, -1):
        rising[i] = rising[i - 1]
    rising[place] = amount
    return count + 1


@in_place
def _thin(x: Floats, y: Floats, terms: Terms, anchor: float) -> int:
    """Keep only the points without which the line would pass too far from one. It may not stray
    where it leaves just the anchor invested, since a cent less would run out."""
    stray = _CURVE_TOLERANCE if terms.risk_aversion > 0 else 0.0
    count, kept_x, kept_y = 1, x[0], y[0]
    lowest, highest = -np.inf, np.inf  # the slopes that suit all points since the last one kept
    for i in range(1, len(x)):
        room = 1e-11 * x[i]
        if terms.floor < y[i] < terms.ceiling and abs(x[i] - y[i] - anchor) > room:
            room += stray * y[i]
        rise, per_run = y[i] - kept_y, 1 / (x[i] - kept_x)
        lowest, highest = (
            max(lowest, (rise - room) * per_run),
            min(highest, (rise + room) * per_run),
        )
        onward, run = (y[i + 1] - kept_y, x[i + 1] - kept_x) if i < len(x) - 1 else (0.0, 1.0)
        if not lowest * run <= onward <= highest * run:
            x[count], y[count] = kept_x, kept_y = x[i], y[i]
            count, lowest, highest = count + 1, -np.inf, np.inf
    return count
