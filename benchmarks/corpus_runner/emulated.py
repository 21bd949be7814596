"""`count`: the instructions that aarch64 builds execute under qemu-user, as ratios to `off`."""

from dataclasses import replace

from . import builds, results
from .catalog import Program
from .common import cache, markdown_table, shared_library, tool
from .session import Session

TARGET = "aarch64-unknown-linux-gnu"


def count(program: Program) -> str:
    """Saves the counts for `off` and then `auto`, on the small inputs."""
    results.forget("count", program.package, "release")
    log = cache("logs") / "instructions"
    emulator = [tool("qemu-aarch64", "qemu-user"), "-L", "/usr/aarch64-linux-gnu"]
    emulator += ["-plugin", f"{shared_library('count-instructions')},log={log}"]
    sessions, counts = [], []
    for mode in ["off", "auto"]:
        builder = builds.hardened(mode)
        builder = replace(
            builder, name=f"{mode}-aarch64", flags=(*builder.flags, "--target", TARGET)
        )
        log.write_text("")
        sessions.append(
            Session(builder.build(program, "release"), builder.name, False, launcher=emulator)
        )
        program.workload(sessions[-1])
        counts.append(sum(map(int, log.read_text().split())))
    sessions[1].require_same_outputs(sessions[0])
    results.save("count", program.package, "release", counts)
    return "counted"


def render(programs: dict[str, Program]) -> str:
    rows = []
    for name, program in programs.items():
        if counts := results.load("count", program.package, "release"):
            off, auto = counts
            rows.append([name, f"{off / 1e6:,.0f} million", f"{auto / off:.2f}"])
    return "aarch64, emulated: instructions, not time.\n\n" + markdown_table(
        ["Program", "off", "auto"], rows
    )
