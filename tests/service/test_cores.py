"""The default number of workers, in a container."""

import pytest

from noidle import processes


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, [1.5]),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "50000 100000"}, [0.5]),
        ("2:cpu,cpuacct:/out/of/sight", {"cpu/cpu.cfs_quota_us": "200000"}, [2]),
        ("2:cpu:/\n0::/", {"cpu/cpu.cfs_quota_us": "-1"}, []),
    ],
)
def test_quotas_are_found_in_both_versions_of_control_groups(tmp_path, groups, files, quotas):
    files = files | {"cpu/cpu.cfs_period_us": "100000"}
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert list(processes.cpu_quotas(tmp_path)) == quotas


@pytest.mark.parametrize(("quotas", "cores"), [([], 8), ([0.5], 1), ([16, 2.5], 3), ([16], 8)])
def test_a_quota_lowers_the_number_of_cores(monkeypatch, quotas, cores):
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(processes, "cpu_quotas", lambda: quotas)
    assert processes.usable_cores() == cores
