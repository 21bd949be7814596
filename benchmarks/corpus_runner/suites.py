"""`test`: a package's own tests must pass hardened if they pass under `cargo test`."""

import re
import subprocess
from collections import Counter
from pathlib import Path

from . import builds, results
from .audit import Audit, new_log
from .catalog import Suite
from .common import Failure, cache, say, tool
from .sources import source

_TARGET = re.compile(r"\s*Running (?:unittests )?(\S+) \(")
_PASS = re.compile(r"test (.+) \.\.\. ok")


def compare(suite: Suite, profile: str, isolation: str, audit: bool, resume: bool) -> str:
    builder = builds.hardened(isolation, audit)
    kind = f"tests-{builder.name}"
    if resume and (verdict := results.load(kind, suite.package, profile)):
        return f"{verdict} (saved)"
    results.forget(kind, suite.package, profile)
    expected = plain(suite, profile)
    audit_log = new_log(f"{suite.package}-tests")
    passed, log = _run(suite, builder, profile, {"CORDON_AUDIT_LOG": str(audit_log)})
    if lost := sorted(expected - passed):
        heading = f"{len(lost)} of {expected.total()} tests pass only under `cargo test`: see {log}"
        raise Failure("\n  ".join([heading, *lost[:40]]))
    if audit:
        Audit.read(audit_log).require_no_violation()
    verdict = f"{expected.total()} tests pass under both"
    verdict += "".join(f"; skipped {name}: {reason}" for name, reason in suite.skipped)
    results.save(kind, suite.package, profile, verdict)
    return verdict


def plain(suite: Suite, profile: str) -> Counter[str]:
    passed, log = _run(suite, builds.PLAIN, profile, {})
    if not passed:
        raise Failure(f"no test passes under `cargo test`: see {log}")
    return passed


def passing_tests(output: str) -> Counter[str]:
    """Each is named with its target's source file."""
    passed: Counter[str] = Counter()
    target = ""
    for line in output.splitlines():
        if started := _TARGET.match(line):
            target = started[1]
        elif result := _PASS.match(line):
            passed[f"{target}: {result[1]}"] += 1
    return passed


def _run(
    suite: Suite, builder: builds.Builder, profile: str, variables: dict[str, str]
) -> tuple[Counter[str], Path]:
    profile = "release" if suite.needs_optimisation else profile
    say(f"testing {suite.package} ({builder.name}, {profile})")
    # Documentation tests are left out: rustdoc compiles each one by itself.
    flags = ["--tests", "--color=never", *suite.cargo_flags]
    builder.output(suite.package, "test", profile, *flags, "--no-run")
    command = [*builder.command("test", profile), *flags, "--no-fail-fast", "--"]
    command += [f"--test-threads={suite.threads}", *(f"--skip={name}" for name, _ in suite.skipped)]
    if suite.needs_private_network:
        command = [*_private_network(), *command]
    log = cache("logs") / f"{suite.package}-tests-{builder.name}.log"
    with log.open("wb") as sink:
        subprocess.run(
            command,
            cwd=source(suite.package),
            env=builder.environment(profile) | variables,
            stdin=subprocess.DEVNULL,
            stdout=sink,
            stderr=subprocess.STDOUT,
        )
    return passing_tests(log.read_text(errors="replace")), log


def _private_network() -> list[str]:
    """The words that run a command in a network namespace with loopback alone."""
    script = f'{tool("ip", "iproute2")} link set lo up && exec "$@"'
    words = [tool("unshare", "util-linux"), "--map-root-user", "--net", "sh", "-c", script, "sh"]
    trial = subprocess.run([*words, "true"], capture_output=True, text=True)
    if trial.returncode != 0:
        raise Failure(f"these tests need a network namespace: {trial.stderr.strip()}")
    return words
