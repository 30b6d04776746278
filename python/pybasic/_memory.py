"""The memory and the cores at hand, so that what is too large is refused before it starts.

On Linux both may be limited by a control group or by any group above it, as in containers, Slurm and systemd.
"""

import contextlib
import functools
import math
import os
import sys
from pathlib import Path

_PROCESS = Path("/proc/self")
# A group's limit in versions 2 and 1, and the entries of memory.stat that count against it. Cached files give
# way, so they do not. Shared memory and tmpfs are listed among those files, but stay.
_MEMORY_FILES = {"memory.max": ("anon", "shmem"), "memory.limit_in_bytes": ("total_rss", "total_shmem")}
_THREAD_BYTES = 256 * 2**20  # a thread's stack and heap reserve 72 MB of addresses, and most must stay free
_ABSENT = (OSError, ValueError, LookupError, ZeroDivisionError)  # not Linux, or no limit


def available_bytes() -> int:
    """The machine's available memory, or what a control group or `ulimit` leaves if that is less."""
    import psutil

    room = [int(psutil.virtual_memory().available)]
    for folder in _control_groups("memory"):
        for name, (own, shared) in _MEMORY_FILES.items():
            with contextlib.suppress(*_ABSENT):
                limit = int((folder / name).read_text())
                if limit < 2**62:  # version 1 writes a huge number for none
                    usage = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                    room.append(limit - int(usage[own]) - int(usage.get(shared, 0)))
    return max(min(room + _left_by_ulimit()), 0)


def available_cores() -> int:
    """The cores that this process may run on, or fewer if a CPU quota or `ulimit` has no room for them."""
    cores = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(*_ABSENT):
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
                cores += [math.ceil(quota / period)] if quota > 0 else []
    return min(cores + [max(room // _THREAD_BYTES, 1) for room in _left_by_ulimit()])


def require_memory(size: float, what: str, cure: str = "split it, or use a larger machine") -> None:
    """Refuses `what` if it needs more bytes than there are."""
    available = available_bytes()
    if size > available:
        raise ValueError(
            f"{what} needs about {_in_gb(size)} of memory and {_in_gb(available)} is free; {cure}"
        )


def _left_by_ulimit() -> list[int]:
    """The bytes left under `ulimit -v` and `ulimit -d`, for each that is set."""
    room = []
    if sys.platform == "linux":
        import resource

        import psutil

        for kind, used in [(resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")]:
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(limit - getattr(psutil.Process().memory_info(), used))
    return room


def _in_gb(size: float) -> str:
    return f"{size / 1e9:,.{1 if size >= 1e9 else 3}f} GB"


@functools.cache
def _control_groups(controller: str) -> list[Path]:
    """The folders of this process's group and of those above it, as far up as they are mounted."""
    folders = []
    with contextlib.suppress(*_ABSENT):
        entries = [line.split(":", 2) for line in (_PROCESS / "cgroup").read_text().splitlines()]
        groups = {name: Path(path) for _, names, path in entries for name in names.split(",")}
        for line in (_PROCESS / "mountinfo").read_text().splitlines():
            if " - cgroup" not in line:
                continue
            root, mount = line.split()[3:5]
            kind, *_, options = line.partition(" - ")[2].split()
            group = groups.get("" if kind == "cgroup2" else controller)
            if group is not None and (kind == "cgroup2" or controller in options.split(",")):
                inside = group.relative_to(root) if group.is_relative_to(root) else Path()
                folders += [Path(mount, part) for part in (inside, *inside.parents)]
    return folders
