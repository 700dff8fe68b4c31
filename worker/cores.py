"""How many cores this worker may use, and how its jobs share them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

CORES_PER_JOB = 4


def usable_cores(root: Path = Path("/")) -> int:
    """The least of the affinity mask and every cgroup quota above this process."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([visible, *(int(quota) for quota in _quotas(root))]))


def share(cores: int, workers: int | None) -> tuple[int, int]:
    """How many jobs run at once, and the threads of each."""
    jobs = workers or max(1, cores // CORES_PER_JOB)
    return jobs, max(1, cores // jobs)


def _quotas(root: Path) -> Iterator[float]:
    try:
        memberships = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in memberships:
        if controllers and "cpu" not in controllers.split(","):
            continue
        mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)  # v1 or v2
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # No such file, or "max": no quota here.
                quota, period = " ".join((mount / folder / name).read_text() for name in files).split()
                if int(quota) > 0:
                    yield int(quota) / int(period)
