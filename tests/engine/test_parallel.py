"""Work spread over threads."""

import os

import pytest

from engine.parallel import map_in_threads


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="Only Linux places threads.")
def test_no_thread_stays_tied_to_the_core_that_it_starts_on():
    cores = os.sched_getaffinity(0)
    allowed = map_in_threads(os.sched_getaffinity, [0] * 2 * len(cores), threads=len(cores))
    assert all(each == cores for each in (*allowed, os.sched_getaffinity(0)))
