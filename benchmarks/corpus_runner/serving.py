"""`serve`: the logins that the example service answers each second, under wrk on loopback."""

import os
import re
import statistics
import subprocess
from pathlib import Path

from . import builds, keys, results
from .catalog import SERVICE
from .common import Failure, markdown_table, tool
from .session import Session
from .workloads.service import SETTINGS

SECONDS = 3
CONNECTIONS = 16
LOGIN = """
wrk.method = "POST"
wrk.body = '{"user":"ada","password":"correct horse"}'
wrk.headers["Content-Type"] = "application/json"
function done(summary, latency)
    local errors = summary.errors
    local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
    local rate = summary.requests / summary.duration * 1e6
    print("result", failed, rate, latency:percentile(99) / 1000)
end
"""
LISTENING = "0A"


def measure(builders: list[builds.Builder], rounds: int) -> None:
    results.forget("serve", SERVICE.package, "release")
    binaries = [(builder.name, builder.build(SERVICE, "release")) for builder in builders]
    samples: dict[str, list[tuple[float, float]]] = {name: [] for name, _ in binaries}
    for round_number in range(rounds):
        first = round_number % len(binaries)
        for name, binary in binaries[first:] + binaries[:first]:
            variables = SETTINGS | keys.variables(name, samples)
            samples[name].append(_load(Session(binary, name, True, variables)))
    results.save("serve", SERVICE.package, "release", samples)


def _load(session: Session) -> tuple[float, float]:
    """Requests a second, and the 99th percentile in milliseconds."""
    script = session.scratch / "login.lua"
    script.write_text(LOGIN)
    # The service goes on serving while it waits for an order on standard input.
    with session.start(stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdout
        if not any(line.startswith(b"picture ") for line in server.stdout):
            raise Failure(f"{session.binary} ended before it served")
        command = [tool("wrk", "wrk"), "--threads=1", f"--connections={CONNECTIONS}"]
        command += [f"--duration={SECONDS}", f"--script={script}"]
        address = f"http://127.0.0.1:{_port(server.pid)}/login"
        printed = subprocess.run([*command, address], capture_output=True, text=True).stdout
    found = re.search(r"^result\t0\t(\S+)\t(\S+)$", printed, re.MULTILINE)
    if not found:
        raise Failure(f"some requests to {session.binary} failed:\n{printed}")
    return float(found[1]), float(found[2])


def _port(pid: int) -> int:
    sockets = {os.readlink(link) for link in Path(f"/proc/{pid}/fd").iterdir()}
    for line in Path(f"/proc/{pid}/net/tcp").read_text().splitlines():
        fields = line.split()
        if fields[3] == LISTENING and f"socket:[{fields[9]}]" in sockets:
            return int(fields[1].partition(":")[2], 16)
    raise Failure("the service listens on no port")


def render() -> str:
    """Each ratio is to the first mode's run of the same round."""
    samples = results.load("serve", SERVICE.package, "release")
    if not samples:
        raise Failure("the service was not measured")
    base, rows = next(iter(samples.values())), []
    for name, runs in samples.items():
        rate, slowest = map(statistics.median, zip(*runs, strict=True))
        ratios = [run[0] / other[0] for run, other in zip(runs, base, strict=True)]
        ratio = f"{statistics.median(ratios):.2f} ({min(ratios):.2f}–{max(ratios):.2f})"
        rows.append([name, f"{rate:,.0f}", ratio, f"{slowest:.1f} ms"])
    return markdown_table(["Mode", "Requests a second", "Ratio", "99th percentile"], rows)
