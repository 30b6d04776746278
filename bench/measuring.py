"""What the timings share: capped child processes, the machine's description, and tables."""

import platform
import re
import resource
import time
import warnings
from pathlib import Path

import pybasic as pb
from pybasic import _engine
from pybasic.methods.running import thread_count


def add_common_options(parser, names):
    parser.add_argument(
        "names", nargs="*", metavar="ROW", help=f"rows, or their beginnings: {', '.join(names)}"
    )
    parser.add_argument("--seconds", type=float, default=1500, help="cap on each child process (%(default)s)")
    parser.add_argument("--gigabytes", type=float, default=12, help="cap on its address space (%(default)s)")
    parser.add_argument("--shrink", type=int, default=1, help="divide the number of positions, for a trial")


def chosen(parser, wanted, names):
    for start in wanted:
        if not any(name.startswith(start) for name in names):
            parser.error(f"no row begins with {start!r}; there are {', '.join(names)}")
    return [name for name in names if name.startswith(tuple(wanted or [""]))]


def memory_cap(gigabytes):
    """For `preexec_fn`."""
    size = int(gigabytes * 2**30)
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size))


def fastest(run, repeats):
    """The shortest wall time of `run`, and its result. Warnings of a misfit are beside the point here."""
    warnings.simplefilter("ignore", UserWarning)
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - began)
    return min(times), result


def megabytes(field):
    """VmRSS is this process's resident size, and VmHWM its peak."""
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor()
    return f"pybasic {pb.__version__}, {_engine.BUILD} build, on {thread_count(None)} cores of {processor}"


def figure(value):
    """Three significant digits, without an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def size(shape):
    return f"{shape[0]:,} × {shape[1]:,}"


def last_line(text):
    return (text.strip().splitlines() or ["no message"])[-1]


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_head(*titles):
    print(machine(), end="\n\n")
    print_row(*titles)
    print_row(*["---"] * len(titles))
