"""Control groups as systemd and Slurm lay them out, in folders that stand in for the kernel's."""

import pytest

from assets.engine import machine
from assets.engine.dask_clients import affordable_workers

SERVICE = "0::/system.slice/tailwatch.service"
SLURM = "5:memory:/slurm/uid_1/job_7/step_0\n3:cpu,cpuacct:/slurm/uid_1/job_7\n1:name=systemd:/"


@pytest.mark.parametrize(
    ("membership", "files", "workers"),
    [
        (SERVICE, {"system.slice/tailwatch.service/memory.max": "max\n"}, 64),
        (SERVICE, {"system.slice/tailwatch.service/memory.max": "3000000000\n"}, 4),
        (SERVICE, {"system.slice/memory.high": "2000000000\n"}, 2),
        (SERVICE, {"system.slice/cpu.max": "250000 100000\n"}, 3),
        (SERVICE, {"system.slice/cpu.max": "max 100000\n", "user.slice/memory.max": "1\n"}, 64),
        (SLURM, {"memory/slurm/uid_1/job_7/memory.limit_in_bytes": "4000000000\n"}, 6),
        (
            SLURM,
            {
                "cpu,cpuacct/slurm/uid_1/job_7/cpu.cfs_quota_us": "-1\n",
                "cpu,cpuacct/slurm/uid_1/job_7/cpu.cfs_period_us": "100000\n",
                "cpu,cpuacct/slurm/cpu.cfs_quota_us": "500000\n",
                "cpu,cpuacct/slurm/cpu.cfs_period_us": "100000\n",
            },
            5,
        ),
    ],
)
def test_the_limits_of_a_nested_group_count(tmp_path, monkeypatch, membership, files, workers):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_cores_in_affinity", lambda: 64)
    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", 256 * 10**9)
    assert affordable_workers() == workers
