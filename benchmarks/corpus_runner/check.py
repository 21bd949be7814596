"""`check` and `plain`: a workload must give the same output under two builds."""

from dataclasses import asdict

from . import builds, results
from .audit import HEAPS, Audit, new_log, shares
from .catalog import Program
from .common import Failure
from .reach import Reach
from .session import Session


def check(program: Program, profile: str, full_scale: bool, isolation: str, audit: bool) -> str:
    builder = builds.hardened(isolation, audit)
    if audit:
        results.forget("heaps", program.package, profile)
        results.forget("reach", program.package, profile)
    plain = Session(builds.PLAIN.build(program, profile), "plain", full_scale)
    program.workload(plain)
    log = new_log(program.binary)
    binary = builder.build(program, profile)
    hardened = Session(binary, builder.name, full_scale, {"CORDON_AUDIT_LOG": str(log)})
    program.workload(hardened)
    verdict = _compare(plain, hardened)
    if not audit:
        return verdict

    found = Audit.read(log)
    heaps = ", ".join(
        f"{share:.1f}% {heap}" for share, heap in zip(shares(found.allocations), HEAPS, strict=True)
    )
    found.require_no_violation()
    if found.processes < hardened.processes:
        raise Failure(f"only {found.processes} of {hardened.processes} processes left an audit")
    # With everything in the arena, nothing could be violated.
    if found.allocations["private"] == 0:
        raise Failure(f"nothing was protected: {heaps}")
    results.save("heaps", program.package, profile, found.allocations)
    reach = Reach.of(found)
    results.save("reach", program.package, profile, asdict(reach))
    allocations = sum(found.allocations.values())
    return f"{verdict}, no violation; {allocations} allocations: {heaps}; {reach}"


def repeat_plain(program: Program, profile: str, full_scale: bool) -> str:
    """Shows that the workload is fit for comparing builds."""
    binary = builds.PLAIN.build(program, profile)
    sessions = []
    for name in ["plain", "plain-again"]:
        sessions.append(Session(binary, name, full_scale))
        program.workload(sessions[-1])
    return _compare(*sessions)


def _compare(expected: Session, actual: Session) -> str:
    actual.require_same_outputs(expected)
    size = sum(output.path.stat().st_size for output in actual.outputs)
    expected.discard_outputs()
    actual.discard_outputs()
    return f"{len(actual.outputs)} outputs the same ({size} bytes)"
