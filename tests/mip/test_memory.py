"""The memory limit, on a made-up tree of control groups."""

import os

import pytest

from sdsp_fast.mip import memory

pytestmark = pytest.mark.skipif(os.name != "posix", reason="has no control groups")


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/", {"memory.max": 1000}),
        ("0::/jobs/a:1", {"jobs/a:1/memory.max": 1000, "jobs/memory.max": "max", "jobs/other/memory.max": 5}),
        ("0::/jobs/a/step", {"jobs/a/step/memory.max": 2000, "jobs/memory.max": 1000}),
        ("5:cpu:/x\n4:blkio,memory:/a", {"memory/a/memory.limit_in_bytes": 1000, "memory/x/memory.limit_in_bytes": 5}),
        ("4:memory:/as/the/host/sees/it", {"memory/memory.limit_in_bytes": 1000}),
        ("unreadable", {"memory.max": 1000}),
    ],
)
def test_the_least_limit_of_the_processs_groups_counts(tmp_path, monkeypatch, membership, limits):
    for name, content in {"cgroup": membership, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.memory_limit() == 1000
