"""One run of a workload on one binary. A workload is a function of a `Session`."""

import hashlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from .common import Failure, cache, emptied, tool

# Seconds after which a process counts as hung.
PATIENCE = 900

Word = str | int | Path
Normaliser = Callable[[bytes], bytes]


@dataclass(frozen=True)
class Output:
    label: str
    digest: str
    path: Path


class SharedCore:
    """Makes several sessions run each command at once, and on one core."""

    def __init__(self, sessions: int) -> None:
        self.barrier = threading.Barrier(sessions)
        self._allowed = os.sched_getaffinity(0)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """A process that this thread starts inside the block inherits the core."""
        self.barrier.wait()
        os.sched_setaffinity(0, {max(self._allowed)})
        try:
            yield
        finally:
            os.sched_setaffinity(0, self._allowed)


class Session:
    def __init__(
        self,
        binary: Path,
        build_name: str,
        full_scale: bool,
        variables: dict[str, str] | None = None,
        measured: bool = False,
        launcher: Sequence[str] = (),
        core: SharedCore | None = None,
    ) -> None:
        self.binary = binary
        self.full_scale = full_scale
        self.outputs: list[Output] = []
        self.processes = 0
        self.cpu_seconds = 0.0
        self.peak_kibibytes = 0
        # Builds that are compared get the same scratch folder, since programs print its path.
        scratch = f"scratch-{build_name:_<9}" if core else "scratch"
        self.scratch = emptied(cache("runs", binary.name) / scratch)
        self._core = core
        self._kept = emptied(cache("runs", binary.name) / build_name)
        self._measured = measured
        self._launcher = launcher
        # Nothing of the user's configuration, proxies or credentials reaches a program.
        self.variables = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.scratch),
            "LANG": "C.UTF-8",
            "TERM": "xterm-256color",
            "TZ": "UTC",
            "GIT_CONFIG_NOSYSTEM": "1",
            **(variables or {}),
        }

    def size(self, small: int, full: int) -> int:
        return full if self.full_scale else small

    def run(
        self,
        *words: Word,
        folder: Path | None = None,
        stdin: Path | None = None,
        normalise: Normaliser | None = None,
        silent: bool = False,
    ) -> None:
        """Runs the binary, which must succeed, and keeps what it prints for comparison."""
        label = " ".join(map(str, [self.binary.name, *words]))[:120]
        path = self._next_path()
        with open(stdin or os.devnull, "rb") as source, path.open("wb") as sink:
            with self.start(*words, folder=folder, stdin=source, stdout=sink) as process:
                status = self.wait(process)
        if status != 0:
            ending = path.read_bytes()[-2000:].decode(errors="replace")
            raise Failure(f"`{label}` ended with status {status}:\n{ending}")
        if not silent and path.stat().st_size == 0:
            raise Failure(f"`{label}` printed nothing")
        if normalise:
            path.write_bytes(normalise(path.read_bytes()))
        self._keep(label, path)

    def record(self, label: str, content: bytes) -> None:
        """Keeps something that the workload saw for itself."""
        path = self._next_path()
        path.write_bytes(content)
        self._keep(label, path)

    @contextmanager
    def start(
        self,
        *words: Word,
        stdout: IO[Any] | int,
        stdin: IO[Any] | int = subprocess.DEVNULL,
        folder: Path | None = None,
    ) -> Iterator["subprocess.Popen[bytes]"]:
        """Starts the binary. It does not outlive the block."""
        command = [*self._launcher, str(self.binary), *map(str, words)]
        if self._measured:
            # A child of this process would start with this process's peak memory.
            command = [tool("time", "GNU time"), "-f%M", f"-o{self._kept / 'peak'}", *command]
        folder = folder or self.scratch
        with self._core.turn() if self._core else nullcontext():
            process = subprocess.Popen(
                command,
                cwd=folder,
                env={**self.variables, "PWD": str(folder)},
                stdin=stdin,
                stdout=stdout,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        self.processes += 1
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    def wait(self, process: "subprocess.Popen[bytes]") -> int:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            finished, status, usage = os.wait4(process.pid, os.WNOHANG)
            if finished:
                process.returncode = os.waitstatus_to_exitcode(status)
                self.cpu_seconds += usage.ru_utime + usage.ru_stime
                if self._measured:
                    peak = int((self._kept / "peak").read_text().split()[-1])
                    self.peak_kibibytes = max(self.peak_kibibytes, peak)
                return process.returncode
            time.sleep(0.005)
        raise Failure(f"{self.binary.name} did not end within {PATIENCE} seconds")

    def require_same_outputs(self, expected: "Session") -> None:
        for want, got in zip(expected.outputs, self.outputs, strict=True):
            if want.digest != got.digest:
                raise Failure(f"`{want.label}` differs: diff {want.path} {got.path}")

    def discard_outputs(self) -> None:
        emptied(self._kept)

    def _next_path(self) -> Path:
        return self._kept / f"{len(self.outputs):03}.out"

    def _keep(self, label: str, path: Path) -> None:
        digest = hashlib.sha256()
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
        self.outputs.append(Output(label, digest.hexdigest(), path))


Workload = Callable[[Session], None]


def sorted_lines(output: bytes) -> bytes:
    """For output whose order depends on threads or on hashing."""
    return b"\n".join(sorted(output.splitlines()))
