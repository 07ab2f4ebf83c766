"""The limits that Linux's control groups, version 1 or 2, put on this process."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def cpu_quota() -> float | None:
    """In cores. The affinity mask does not show it: `docker run --cpus 2` leaves every core in."""
    quotas = []
    for group in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            match _limits(group, *names):
                case [quota, period]:
                    quotas.append(quota / period)
    return min(quotas, default=None)


def memory_limit() -> int | None:
    """In bytes."""
    names = ("memory.max", "memory.limit_in_bytes")
    return min(
        (limit for group in _groups("memory") for name in names for limit in _limits(group, name)),
        default=None,
    )


def _groups(controller: str) -> Iterator[Path]:
    """Ours and those above it, any of which may hold the limit. A container sees only the top."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top = _GROUPS / controller if controllers else _GROUPS
                own = Path(path.lstrip("/"))
                yield from (top / each for each in (own, *own.parents))


def _limits(group: Path, *names: str) -> list[int]:
    """The files' numbers, less the `max` and the -1 that stand for no limit."""
    try:
        words = [word for name in names for word in (group / name).read_text().split()]
    except OSError:
        return []
    return [int(word) for word in words if word.isdecimal()]
