"""Refusing a job that would not fit, before the system kills it without a word."""

import contextlib
from pathlib import Path

from ertflow._errors import InputError

# A container's limit, in both generations of Linux's control groups.
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available() -> int:
    """The bytes that this process can still take."""
    import psutil

    free = [psutil.virtual_memory().available]
    held = psutil.Process().memory_info()
    for limit in _LIMITS:
        with contextlib.suppress(OSError, ValueError):
            free.append(int(Path(limit).read_text(encoding="ascii")) - held.rss)
    with contextlib.suppress(ImportError):
        import resource

        if (space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            free.append(space - held.vms)
    return min(free)


def require_memory(needed: float, job: str, advice: str) -> None:
    """``needed`` is in bytes. Small jobs are spared the time that asking takes."""
    if needed > 2e8 and needed > (free := available()):
        raise InputError(
            f"{job} needs about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB are free; {advice}"
        )
