"""Where a life ends, in a plan that follows it to the end."""

import math

from app.mortality.table import Rates

END_OF_LIFE = 110  # nobody lives past this birthday, so the last withdrawal is at 109

# The chances of outliving the last year that are worth a warning.
_PAST_THE_TABLE = 0.001
_PAST_THE_END_OF_LIFE = 0.02


def last_age_in(qx: Rates, age: int) -> int:
    """The age in the last year of someone who is `age` now."""
    certain = (each for each, rate in qx.items() if rate >= 1 and each >= age)
    return min(END_OF_LIFE - 1, max(qx, default=0), *certain)


def doubts_about_the_end(qx: Rates) -> list[str]:
    """`qx` has the rate for each year of the life."""
    last = max(qx)
    chance = math.prod(1 - rate for rate in qx.values() if rate < 1)
    if last == END_OF_LIFE - 1:
        warning = f"Nobody is taken to live past {END_OF_LIFE}, but by this table {chance:.1%} do."
        return [warning] if chance > _PAST_THE_END_OF_LIFE else []
    if chance <= _PAST_THE_TABLE:
        return []
    cause, missed = (
        ("The death probability is 1", "reach that age")
        if qx[last] == 1
        else ("The mortality table ends", "would live longer")
    )
    return [
        f"{cause} at age {last}, so the life ends in that year, though {chance:.1%} {missed}. "
        f"Nothing is kept for later years. To plan for them, give rates up to {END_OF_LIFE - 1}."
    ]
