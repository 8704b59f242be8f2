"""How many threads a job uses when it is not told."""

import os


def cores() -> int:
    """Return the cores that this process may use, which in a container can be few of many."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
