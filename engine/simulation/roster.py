"""Keeps the paths of a chunk in order of life state, so that each state is one slice of the books.

The states come in the problem's order, then nobody. State s has the places from `starts[s]` up to
`starts[s + 1]`. A death moves a path to a later state, which costs a few swaps.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import inline, kernel


class Lives(NamedTuple):
    """By life state and path."""

    leaves: Integers  # the period at whose end the path leaves the state
    enters: Integers  # the state that it then enters


class Roll(NamedTuple):
    """Who is where, in some consecutive periods."""

    starts: Integers  # (periods + 1, states + 2)
    moves: Integers  # (moves, 3): place, state left and state entered, in the order to make them
    first_move: Integers  # (periods + 1,)


@inline
def move(table: np.ndarray, place: int, left: int, entered: int, starts: Integers) -> None:
    """Hand a column on from state to state. Columns before `place` stay where they are."""
    for state in range(left + 1, entered + 1):
        starts[state] -= 1
        edge = starts[state]
        for row in range(len(table)):
            table[row, place], table[row, edge] = table[row, edge], table[row, place]
        place = edge


class Roster:
    """With no `lives`, nobody dies."""

    def __init__(self, paths: int, states: int, lives: Lives | None) -> None:
        self._lives = lives
        self._starts = np.array([[0] + [paths] * (states + 1)])
        self._order = np.arange(paths if lives else 0)[np.newaxis]
        self._moves = np.empty((2 * paths if lives else 0, 3), np.int64)

    def call(self, periods: slice, gross: Floats, gain: Floats) -> Roll:
        """Go through the next `periods`, and put their draws in the order of the places."""
        dates = periods.stop - periods.start + 1
        roll = Roll(self._starts.repeat(dates, axis=0), self._moves, np.zeros(dates, np.int64))
        if self._lives:
            _call_roll(self._lives, periods.start, self._order, roll, gross, gain)
            self._starts = roll.starts[-1:]
        return roll


@kernel
def _call_roll(
    lives: Lives, first_period: int, order: Integers, roll: Roll, gross: Floats, gain: Floats
) -> None:
    """`gain` is by state, period and path, or empty. Each place takes its state's, into row 0."""
    states, moves = len(lives.leaves), 0
    placed = np.empty(order.shape[1])
    for row in range(len(gross)):
        before, after = roll.starts[row], roll.starts[row + 1]
        for asset in range(gross.shape[1]):
            for place in range(before[states]):
                placed[place] = gross[row, asset, order[0, place]]
            for place in range(before[states]):
                gross[row, asset, place] = placed[place]
        if len(gain):
            for state in range(states):
                for place in range(before[state], before[state + 1]):
                    placed[place] = gain[state, row, order[0, place]]
            for place in range(before[states]):
                gain[0, row, place] = placed[place]
        for state in range(len(before)):
            after[state] = before[state]
        # From the last place to the first, so that no move disturbs one that is still to come.
        for state in range(states - 1, -1, -1):
            for place in range(before[state + 1] - 1, before[state] - 1, -1):
                path = order[0, place]
                if lives.leaves[state, path] == first_period + row:
                    entered = lives.enters[state, path]
                    roll.moves[moves, 0], roll.moves[moves, 1] = place, state
                    roll.moves[moves, 2] = entered
                    moves += 1
                    move(order, place, state, entered, after)
        roll.first_move[row + 1] = moves
