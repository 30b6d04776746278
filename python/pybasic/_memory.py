"""The memory at hand, so that a file or a fit that is too large is refused before it starts."""

from pathlib import Path

_CONTROL_GROUP = Path("/sys/fs/cgroup")


def available_bytes() -> int:
    """The machine's available memory, or what a container's limit leaves if that is less."""
    import psutil

    available = int(psutil.virtual_memory().available)
    try:
        limit = int((_CONTROL_GROUP / "memory.max").read_text())
        usage = dict(line.split() for line in (_CONTROL_GROUP / "memory.stat").read_text().splitlines())
        return min(available, limit - int(usage["anon"]))  # cached files give way, so they do not count
    except (OSError, ValueError, KeyError):  # not Linux, or no limit
        return available


def require_memory(size: float, what: str, cure: str = "split it, or use a larger machine") -> None:
    """Refuses `what` if it needs more bytes than there are."""
    available = available_bytes()
    if size > available:
        raise ValueError(
            f"{what} needs about {size / 1e9:,.1f} GB of memory and {available / 1e9:,.1f} GB is free; {cure}"
        )
