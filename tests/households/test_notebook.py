"""One call solves what the API would."""

import math

import numpy as np
import pytest

from app.errors import InvalidRequest
from app.notebook import solve_scenario
from tests.service.scenarios import points_of, tiny


def test_it_gives_the_services_frontier_also_from_numpy(client):
    scenario = tiny(kappas=[1, "inf"])
    from_numpy = {
        "age": np.int64(65),
        "horizon_years": 3.0,
        "withdrawal": {"min": np.full(3, 40.0), "max": (80, 80, 80)},
        "kappas": np.array([1, math.inf]),
    }
    solved = solve_scenario(scenario | from_numpy, threads=1)
    served = points_of(client, client.solve(scenario))
    assert solved.frontier.model_dump(mode="json")["points"] == served
    assert [plan.kappa for plan in solved.plans] == [1, math.inf]


def test_a_traceback_names_every_bad_field():
    with pytest.raises(InvalidRequest, match=r"/age: .*\n/mortality/table: "):
        solve_scenario(tiny(age="65", mortality={"table": "male"}))
