"""A container's limits are read as Docker, Kubernetes and systemd lay them out."""

import os

import pytest

from engine import container
from engine.parallel import available_cores

V1 = "5:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n2:cpuset:/other\n0::/\n"
GB = 2**30


@pytest.mark.parametrize(
    ("membership", "files", "cores", "memory"),
    [
        ("0::/\n", {"cpu.max": "200000 100000\n", "memory.max": f"{GB}\n"}, 2, GB),
        ("0::/\n", {"cpu.max": "max 100000\n", "memory.max": "max\n"}, 64, None),
        ("0::/\n", {"cpu.max": "25000 100000\n"}, 1, None),
        ("0::/\n", {"cpu.max": "9900000 100000\n"}, 64, None),
        (
            "0::/pod/app:1\n",
            {
                "pod/app:1/cpu.max": "800000 100000\n",
                "pod/cpu.max": "125000 50000\n",
                "pod/app:1/memory.max": f"{GB}\n",
                "pod/memory.max": f"{4 * GB}\n",
                "neighbour/cpu.max": "100000 100000\n",
            },
            3,
            GB,
        ),
        (
            V1,
            {
                "cpu/cpu.cfs_quota_us": "400000\n",
                "cpu/cpu.cfs_period_us": "100000\n",
                "memory/memory.limit_in_bytes": f"{2 * GB}\n",
            },
            4,
            2 * GB,
        ),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64, None),
        (None, {}, 64, None),
    ],
)
def test_the_tightest_limit_holds(membership, files, cores, memory, tmp_path, monkeypatch):
    for name, content in (files | ({"cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(container, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(container, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert (available_cores(), container.memory_limit()) == (cores, memory)
