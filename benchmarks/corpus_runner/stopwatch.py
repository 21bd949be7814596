"""Times one of Cordon's commands."""

import os
import re
import select
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from .builds import Builder
from .catalog import Program
from .common import Failure, cache, say
from .sources import source


@dataclass(frozen=True)
class Cost:
    seconds: float
    # Of the largest process.
    peak_mebibytes: float
    # Of the wrapper alone, which is the process that links.
    own_mebibytes: float
    output: str


def run(
    builder: Builder,
    program: Program,
    verb: str,
    profile: str,
    *flags: str,
    statuses: tuple[int, ...] = (0,),
) -> Cost:
    say(f"timing `{verb}` on {program.package} ({builder.name}, {profile})")
    command = [*builder.command(verb, profile), "--quiet", "--bin", program.binary, *flags]
    printed, log = (cache("logs") / f"{program.binary}-{verb}.{end}" for end in ["out", "log"])
    with printed.open("wb") as stdout, log.open("wb") as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=source(program.package),
            env=builder.environment(profile),
            stdout=stdout,
            stderr=stderr,
        )
        own_peak = _watch_peak(process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        raise Failure(f"`{' '.join(command)}` ended with status {process.returncode}: see {log}")
    return Cost(seconds, usage.ru_maxrss / 1024, own_peak / 1024, printed.read_text())


def _watch_peak(pid: int) -> int:
    """Waits for the process to end. The peak, in KiB, is as of its last second."""
    peak, ending = 0, os.pidfd_open(pid)
    while not select.select([ending], [], [], 1)[0]:
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            peak = int(found[1])
    os.close(ending)
    return peak
