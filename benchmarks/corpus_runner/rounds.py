"""Runs one workload on each build of a program: in turn, or together on one core."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import BrokenBarrierError

from . import keys
from .catalog import Program
from .session import Session, SharedCore


class Runner:
    def __init__(self, program: Program, full_scale: bool, binaries: dict[str, Path]) -> None:
        """The first binary gives the expected output."""
        self._program, self._full_scale, self._binaries = program, full_scale, binaries
        # This run also makes the inputs and fills the page cache.
        self.expected = self._run(next(iter(binaries.values())), "expected", None)

    def in_turn(self, names: list[str]) -> dict[str, Session]:
        sessions = {}
        for name in names:
            sessions[name] = self._run(self._binaries[name], name, None)
            sessions[name].require_same_outputs(self.expected)
            sessions[name].discard_outputs()
        return sessions

    def together(self, names: list[str]) -> dict[str, Session]:
        """The kernel interleaves the builds every few milliseconds, so all meet the same noise."""
        core = SharedCore(len(names))

        def run(name: str) -> Session | None:
            try:
                session = self._run(self._binaries[name], name, core)
            except BrokenBarrierError:
                # Another build has failed, and says why.
                return None
            except BaseException:
                core.barrier.abort()
                raise
            session.discard_outputs()
            return session

        with ThreadPoolExecutor(len(names)) as threads:
            sessions = list(threads.map(run, names))
        return {name: it for name, it in zip(names, sessions, strict=True) if it}

    def _run(self, binary: Path, name: str, core: SharedCore | None) -> Session:
        # No other mode looks for leaks.
        variables = {"ASAN_OPTIONS": "detect_leaks=0", **keys.variables(name, self._binaries)}
        # The process that measures memory would add its own time to every ratio.
        session = Session(binary, name, self._full_scale, variables, measured=not core, core=core)
        self._program.workload(session)
        return session
