"""Every withdrawal that no small change would improve, as one broken line through (w, q).

With y = w − q invested, that is where the marginal reward equals U′(y), or else the floor or the
ceiling. Each y has one such q, because the reward is concave, so one pass over y traces them all,
as in the endogenous grid method. Where U is not concave, the line folds back. With the paper's
linear reward it runs along the floor or the ceiling, and crosses over where U(y) − y turns.
"""

import numpy as np

from engine.arrays import Floats
from engine.elementary import exp, log
from engine.jit import in_place, in_place_inline
from engine.solver.curve import Curve, slopes_at_nodes
from engine.solver.terms import Terms
from engine.tax import tax_on

# The rows of a trace. All but the first two are for working.
WEALTH, WITHDRAWAL, _SCALE, _RATIO, _ARRIVING, _LEAVING, ROWS = range(7)
# The columns of a corner. KEPT is the share of a further unit that tax leaves.
_AMOUNT, _MARGINAL, _SPENDING, _KEPT = range(4)
FAR = 1e300  # a trace runs from minus this wealth to plus it


@in_place
def _find_corners(terms: Terms, tax: Floats, highest: float, corners: Floats) -> int:
    """Both ends of each tax bracket between the floor and the ceiling. Returns their number.
    The marginal reward never rises."""
    start, ceiling = terms.floor, max(min(terms.ceiling, highest), terms.floor)
    count, kept = 0, 1.0
    for row in range(len(tax) + 1):
        end = min(tax[row, 0], ceiling) if row < len(tax) else ceiling
        if end > start:
            for withdrawal in (start, end):
                spending = withdrawal - tax_on(withdrawal, tax)
                # The margin keeps rounding from making peaks where U(y) − y is flat.
                marginal = kept * (1 + 1e-9)
                if terms.risk_aversion > 0:
                    marginal *= exp(-terms.risk_aversion * log(spending / terms.need))
                corners[count, _AMOUNT], corners[count, _MARGINAL] = withdrawal, marginal
                corners[count, _SPENDING], corners[count, _KEPT] = spending, kept
                count += 1
            start = end
        kept -= tax[row, 1] if row < len(tax) else 0.0
    return count


@in_place
def follow_trace(curve: Curve, terms: Terms, tax: Floats, corners: Floats, trace: Floats) -> int:
    """Fill in the trace, and return its number of points."""
    y, arriving, leaving = curve.y, trace[_ARRIVING], trace[_LEAVING]
    slopes_at_nodes(curve, terms.risk_aversion > 0, arriving, leaving)
    corner_count = _find_corners(terms, tax, 1e3 * y[-1], corners)
    count = _add(trace, 0, -FAR, terms.floor, 0.0, 1.0)
    # `passed` corners have a marginal reward above the slope. If odd, q is inside a bracket.
    passed, above, below = 0, np.inf, corners[0, _MARGINAL]
    start = scale = per_marginal = 0.0
    last_y, last_slope = y[0], np.inf
    for i in range(len(y) if corner_count else 0):
        slope = arriving[i]
        while True:
            while slope > above or slope <= below:
                corner, passed = (passed - 1, passed - 1) if slope > above else (passed, passed + 1)
                back = (corners[corner, _MARGINAL] - slope) / (last_slope - slope) * (y[i] - last_y)
                count = _add(trace, count, y[i] - back, corners[corner, _AMOUNT], 0.0, 1.0)
                above = corners[passed - 1, _MARGINAL] if passed else np.inf
                below = corners[passed, _MARGINAL] if passed < corner_count else np.nan
                if passed & 1:
                    start, _, spending, kept = corners[passed - 1]
                    scale, per_marginal = spending / kept, 1 / above
            if passed & 1:
                count = _add(trace, count, y[i], start, scale, slope * per_marginal)
            last_y, last_slope = y[i], slope
            if not abs(leaving[i] - slope) > 0:
                break
            slope = leaving[i]

    wealth, withdrawal, scales, ratio = trace[0], trace[1], trace[2], trace[3]
    if terms.risk_aversion > 0:
        for k in range(count):
            ratio[k] = log(ratio[k])
        power = -1 / terms.risk_aversion
        for k in range(count):
            withdrawal[k] += scales[k] * (exp(power * ratio[k]) - 1)
    for k in range(count):
        wealth[k] += withdrawal[k]
    return _add(trace, count, FAR, withdrawal[count - 1], 0.0, 1.0)


@in_place_inline
def _add(trace: Floats, count: int, y: float, start: float, scale: float, ratio: float) -> int:
    """A point whose withdrawal will be start + scale × (ratio^(−1/γ) − 1)."""
    k = np.uint64(count)
    trace[WEALTH, k], trace[WITHDRAWAL, k] = y, start
    trace[_SCALE, k], trace[_RATIO, k] = scale, ratio
    return count + 1
