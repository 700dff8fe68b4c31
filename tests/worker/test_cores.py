import os

import pytest

from worker.cores import share, usable_cores

V1 = "4:memory:/a\n2:cpu,cpuacct:/a\n"


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"cgroup": "0::/\n", "cpu.max": "max 100000"}, 16),
        ({"cgroup": "0::/\n", "cpu.max": "250000 100000"}, 2),
        ({"cgroup": "0::/\n", "cpu.max": "50000 100000"}, 1),
        ({"cgroup": "0::/\n", "cpu.max": "6400000 100000"}, 16),
        ({"cgroup": "0::/a/b\n", "a/b/cpu.max": "800000 100000", "a/cpu.max": "300000 100000"}, 3),
        ({"cgroup": V1, "cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
        ({"cgroup": V1, "cpu/a/cpu.cfs_quota_us": "-1\n", "cpu/a/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_cores_are_the_least_of_the_affinity_and_the_quotas(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    for name, text in files.items():
        path = tmp_path / ("proc/self" if name == "cgroup" else "sys/fs/cgroup") / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert usable_cores(tmp_path) == cores


def test_a_lone_job_gets_both_of_two_cores():
    assert share(2, None) == (1, 2)


def test_jobs_together_never_have_more_threads_than_cores():
    for cores in range(1, 70):
        for workers in (None, *range(1, cores + 1)):
            jobs, threads = share(cores, workers)
            assert jobs == (workers or jobs)
            assert cores - jobs < jobs * threads <= cores
