"""`test`: a package's own tests must pass hardened if they pass under `--isolation off`."""

import hashlib
import os
import re
import signal
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from . import builds, results
from .audit import Audit, new_log
from .common import Failure, cache, say, tool
from .sources import source
from .suite_catalog import Suite

_TARGET = re.compile(r"\s*Running (?:unittests )?(\S+) \(")
_PASS = re.compile(r"test (.+) \.\.\. ok")

# Seconds after which a suite that is already built counts as hung.
PATIENCE = 1800


@dataclass(frozen=True)
class Run:
    suite: Suite
    profile: str
    # Patterns of test targets, or none for all.
    only: tuple[str, ...] = ()

    def compare(self, isolation: str, audit: bool, resume: bool, lazy_off: bool) -> str:
        builder, package = builds.hardened(isolation, audit), self.suite.package
        kind = self._kind(builder.name)
        if resume and (verdict := results.load(kind, package, self.profile)):
            return f"{verdict} (saved)"
        results.forget(kind, package, self.profile)
        audit_log = new_log(f"{package}-tests")
        passed = self._run(builder, {"CORDON_AUDIT_LOG": str(audit_log)})
        is_proven = lazy_off and all_passed(self._log(builder).read_text(errors="replace"))
        expected = passed if is_proven else self._baseline()
        complaints = []
        if lost := sorted(expected - passed):
            count = f"{len(lost)} of {expected.total()} tests"
            complaints += [f"{count} pass only with `off`: see {self._log(builder)}", *lost[:40]]
        try:
            if audit:
                Audit.read(audit_log).require_no_violation()
        except Failure as violations:
            complaints.append(str(violations))
        if complaints:
            raise Failure("\n  ".join(complaints))
        verdict = f"{expected.total()} tests pass"
        verdict += ", and none fails" if is_proven else " under both"
        verdict += "".join(f"; skipped {name}: {reason}" for name, reason in self.suite.skipped)
        results.save(kind, package, self.profile, verdict)
        return verdict

    def passing(self, builder: builds.Builder) -> Counter[str]:
        passed = self._run(builder, {})
        if not passed:
            raise Failure(f"no test passes without hardening: see {self._log(builder)}")
        return passed

    def forget_baseline(self) -> None:
        results.forget(self._kind("off"), self.suite.package, self.profile)

    def _baseline(self) -> Counter[str]:
        """No code of Cordon's is in an `off` build, so its result outlives changes to Cordon."""
        kind, package = self._kind("off"), self.suite.package
        if saved := results.load(kind, package, self.profile):
            return Counter(saved)
        passed = self.passing(builds.hardened("off"))
        results.save(kind, package, self.profile, passed, lasting=True)
        return passed

    def _kind(self, build: str) -> str:
        """A result holds only for the same flags, skipped tests and targets."""
        return f"tests-{build}-{hashlib.sha256(repr(self).encode()).hexdigest()[:8]}"

    def _log(self, builder: builds.Builder) -> Path:
        return cache("logs") / f"{self.suite.package}-tests-{builder.name}.log"

    def _run(self, builder: builds.Builder, variables: dict[str, str]) -> Counter[str]:
        suite = self.suite
        profile = "release" if suite.needs_optimisation else self.profile
        say(f"testing {suite.package} ({builder.name}, {profile})")
        # Documentation tests are left out: rustdoc compiles each one by itself.
        targets = ["--lib" if it == "lib" else f"--test={it}" for it in self.only] or ["--tests"]
        flags = [*targets, "--color=never", *suite.cargo_flags]
        builder.output(suite.package, "test", profile, *flags, "--no-run")
        command = [*builder.command("test", profile), *flags, "--no-fail-fast", "--"]
        command += [f"--test-threads={suite.threads}"]
        command += [f"--skip={name}" for name, _ in suite.skipped]
        if suite.needs_private_network:
            command = [*_private_network(), *command]
        log = self._log(builder)
        with log.open("wb") as sink:
            process = subprocess.Popen(
                command,
                cwd=source(suite.package),
                env=builder.environment(profile) | variables,
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        try:
            process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            raise Failure(f"the tests did not end within {PATIENCE} seconds: see {log}") from None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        return passing_tests(log.read_text(errors="replace"))


def all_passed(output: str) -> bool:
    """Whether each target that cargo started ran to its end with no failure."""
    lines = output.splitlines()
    started = sum(1 for line in lines if _TARGET.match(line))
    ended = sum(1 for line in lines if line.startswith("test result: ok."))
    has_error = any(line.startswith(("error:", "test result: FAILED")) for line in lines)
    return 0 < started <= ended and not has_error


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


def _private_network() -> list[str]:
    """The words that run a command in a network namespace with loopback alone."""
    script = f'{tool("ip", "iproute2")} link set lo up && exec "$@"'
    words = [tool("unshare", "util-linux"), "--map-root-user", "--net", "sh", "-c", script, "sh"]
    trial = subprocess.run([*words, "true"], capture_output=True, text=True)
    if trial.returncode != 0:
        raise Failure(f"these tests need a network namespace: {trial.stderr.strip()}")
    return words
