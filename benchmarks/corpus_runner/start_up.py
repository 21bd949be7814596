"""`start`: how much longer a hardened program takes to start and end."""

import os
import statistics
import time

from . import builds, keys
from .catalog import EMPTY
from .common import Failure, markdown_table

RUNS = 2000


def render(builders: list[builds.Builder]) -> str:
    """The first builder is the baseline."""
    binaries = {builder.name: builder.build(EMPTY, "release") for builder in builders}
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    variables = {name: keys.variables(name, binaries) for name in binaries}
    times: dict[str, list[float]] = {name: [] for name in binaries}
    for _ in range(RUNS):
        for name, binary in binaries.items():
            start = time.perf_counter()
            child = os.posix_spawn(binary, [binary], variables[name], file_actions=quiet)
            _, status = os.waitpid(child, 0)
            times[name].append(1000 * (time.perf_counter() - start))
            if status != 0:
                raise Failure(f"{binary} failed")
    medians = {name: statistics.median(runs) for name, runs in times.items()}
    base = medians[builders[0].name]
    rows = [[name, f"{ms:.2f} ms", f"{ms - base:+.2f} ms"] for name, ms in medians.items()]
    return markdown_table(["Mode", f"Median of {RUNS} runs", "Difference"], rows)
