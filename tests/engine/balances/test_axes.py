"""Finding an amount's cell, against a binary search."""

import math

import numba
import numpy as np
import pytest

from engine.balances.axes import axis_of, locate

checked_locate = numba.njit(boundscheck=True)(locate.py_func)


@pytest.mark.parametrize("top", [1e-6, 1.0, 1024.0, 3.7e9])
@pytest.mark.parametrize("crowding", [1, 3, 12])
def test_an_amount_lies_in_the_cell_that_a_binary_search_finds(top, crowding):
    random = np.random.default_rng(crowding)
    nodes = top * np.linspace(0, 1, 60) ** crowding
    beside = np.nextafter(nodes[1:-1], [[0], [math.inf]]).ravel()
    axis = axis_of(nodes)
    for amount in (*nodes, *beside, *top * random.random(300) ** crowding):
        low, high, t = checked_locate(axis, amount)
        assert low == np.searchsorted(nodes, amount, side="right") - 1
        assert nodes[low] + t * (nodes[high] - nodes[low]) == pytest.approx(amount, rel=1e-12)


@pytest.mark.parametrize(
    ("amount", "cell"), [(-1.0, 0), (-0.0, 0), (math.nan, 0), (9.0, 2), (math.inf, 2)]
)
def test_an_amount_off_the_axis_is_at_one_of_its_ends(amount, cell):
    low, _, t = checked_locate(axis_of(np.array([0.0, 1.0, 3.0])), amount)
    assert (low, t) == (cell, 0)
    assert checked_locate(axis_of(np.zeros(1)), amount) == (0, 0, 0)
