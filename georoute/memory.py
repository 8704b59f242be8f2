"""Refuse work that cannot fit in memory, since the system may kill a process without a word."""

import math
import re
import sys
from contextlib import suppress
from pathlib import Path

from georoute.errors import InputError

_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse what takes so many bytes, if fewer are known to be free."""
    if size > (free := free_memory()):
        raise InputError(
            f"{what} needs {size / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free. {remedy}"
        )


def free_memory() -> float:
    """Return the bytes that this process can still take; infinity where the system does not say."""
    bounds = [math.inf]
    with suppress(OSError, ValueError):
        bounds.append(1024 * sum(_figure("/proc/meminfo", n) for n in ("MemAvailable", "SwapFree")))
    for folder, limit, used in _GROUPS:  # A container has a limit of its own.
        with suppress(OSError, ValueError):
            most = int(Path(folder, limit).read_text("ascii"))
            bounds.append(most - _figure(f"{folder}/memory.stat", used))
    if sys.platform == "linux":
        import resource

        for kind, used in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
            with suppress(OSError, ValueError):
                if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                    bounds.append(most - 1024 * _figure("/proc/self/status", used))
    return max(min(bounds), 0)


def _figure(file: str, name: str) -> int:
    match = re.search(rf"^{name}:?\s+(\d+)", Path(file).read_text("ascii", "replace"), re.MULTILINE)
    if match is None:
        raise ValueError(name)
    return int(match[1])
