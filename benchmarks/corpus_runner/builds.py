"""The ways to build a package: with ordinary cargo, hardened, or with AddressSanitizer."""

import functools
import hashlib
import json
import os
import platform
import shlex
import shutil
import subprocess
from dataclasses import dataclass, field, replace
from pathlib import Path

from .catalog import Package, Program
from .common import BENCHMARKS, CHECKOUT, Failure, cache, say
from .sources import source

HOST = f"{platform.machine()}-unknown-linux-gnu"

# Some packages optimise their tests, which would defeat the point of the quick profile.
QUICK_DEV_PROFILE = {
    "CARGO_PROFILE_DEV_DEBUG": "0",
    "CARGO_PROFILE_TEST_DEBUG": "0",
    "CARGO_PROFILE_TEST_OPT_LEVEL": "0",
    "CARGO_INCREMENTAL": "0",
}


@dataclass(frozen=True)
class Builder:
    name: str
    # The words before cargo's verb, and the flags after it.
    launcher: tuple[str, ...]
    flags: tuple[str, ...] = ()
    variables: dict[str, str] = field(default_factory=dict)
    adds_allocator: bool = False
    # Set for a mode that runs another's binary in a different way.
    original: "Builder | None" = None

    def command(self, verb: str, profile: str) -> list[str]:
        release = ["--release"] if profile == "release" else []
        return [*self.launcher, verb, "--locked", *release, *self.flags]

    def environment(self, profile: str) -> dict[str, str]:
        quick = QUICK_DEV_PROFILE if profile == "dev" else {}
        return {**os.environ, **quick, **self.variables}

    def output(self, package: Package, verb: str, profile: str, *flags: str) -> str:
        """Runs a verb on the package. Its diagnostics go to the terminal."""
        command = [*self.command(verb, profile), *flags]
        return _output(command, source(package), self.environment(profile))

    def build(self, program: Program, profile: str) -> Path:
        # Two builders may share a target folder.
        kept = cache("binaries", profile, self.name) / program.binary
        if self.original:
            # A copy, since two modes on one core would otherwise share their code in its caches.
            kept.unlink(missing_ok=True)
            return Path(shutil.copy(self.original.build(program, profile), kept))
        if not program.never_fresh:
            return self._build_to(kept, program, profile)
        # Cargo would compile it again, which costs a resumed run many minutes.
        stamp, maker = kept.with_suffix(".maker"), repr((self, program.package, version()))
        if not (kept.exists() and stamp.exists() and stamp.read_text() == maker):
            stamp.unlink(missing_ok=True)
            self._build_to(kept, program, profile)
            stamp.write_text(maker)
        return kept

    def _build_to(self, kept: Path, program: Program, profile: str) -> Path:
        say(f"building {program.package} ({self.name}, {profile})")
        flags = ["--bin", program.binary, JSON_MESSAGES]
        flags += program.without_allocator if self.adds_allocator else ()
        messages = self.output(program.package, "build", profile, *flags)
        kept.unlink(missing_ok=True)
        return Path(shutil.copy(_executable(messages, program.binary), kept))


PLAIN = Builder("plain", ("cargo",))
JSON_MESSAGES = "--message-format=json-render-diagnostics"


def cordon() -> Builder:
    """For the verbs that take no mode."""
    return Builder("cordon", (_wrapper(), "cordon"))


def hardened(isolation: str, audit: bool = False) -> Builder:
    name = f"{isolation}-audit" if audit else isolation
    flags = ("--isolation", isolation, *(["--audit"] if audit else []))
    return Builder(name, cordon().launcher, flags)


def same_allocator() -> Builder:
    """`--isolation off` on Cordon's allocator, whose speed must not hide what checks cost."""
    say("building Cordon's allocator by itself")
    pinned = dict(os.environ)
    for line in _output(
        [*cordon().launcher, "setup", "--print-env"], CHECKOUT, pinned
    ).splitlines():
        name, _, value = shlex.split(line)[1].partition("=")
        pinned[name] = value
    pinned["RUSTFLAGS"] = (
        "--cfg=cordon_hardened -Cembed-bitcode=yes -Cmetadata=cordon -Ztls-model=initial-exec"
    )
    folder = cache("allocator")
    command = ["cargo", "build", "--quiet", "--locked", "--release", "--package=cordon-allocator"]
    _output(
        [*command, "--features=sfi", f"--target={HOST}", f"--target-dir={folder}"], CHECKOUT, pinned
    )
    built = folder / HOST / "release"
    # Cargo knows a wrapper by its path, so a new name is what brings a changed allocator in.
    libraries = b"".join(path.read_bytes() for path in sorted(built.glob("deps/libcordon_*.rlib")))
    wrapper = folder / f"add-allocator-{hashlib.sha256(libraries).hexdigest()[:16]}"
    if not wrapper.exists():
        shutil.copy(BENCHMARKS / "add-allocator", wrapper)
    # A wrapper for the workspace alone leaves the dependencies as `off` compiled them.
    variables = {"RUSTC_WORKSPACE_WRAPPER": str(wrapper), "ALLOCATOR_FOLDER": str(built)}
    return replace(hardened("off"), name="allocator", variables=variables, adds_allocator=True)


def address_sanitizer() -> Builder | None:
    """None unless the ordinary toolchain has the sanitizer's runtime."""
    libraries = _output(["rustc", "--print", "target-libdir"], CHECKOUT, dict(os.environ))
    if not any(Path(libraries.strip()).glob("librustc-*_rt.asan.a")):
        return None
    # With a target named, build scripts and macros are left uninstrumented.
    flags = ("--target", HOST, "--target-dir", "target/asan")
    variables = {"RUSTC_BOOTSTRAP": "1", "RUSTFLAGS": "-Zsanitizer=address"}
    return Builder("asan", ("cargo",), flags, variables)


@functools.cache
def version() -> str:
    """The wrapper holds the source of the driver and the runtime, so its digest covers all."""
    return hashlib.sha256(Path(_wrapper()).read_bytes()).hexdigest()[:16]


@functools.cache
def _wrapper() -> str:
    if named := os.environ.get("CORDON"):
        if not Path(named).is_file():
            raise Failure(f"CORDON names {named}, which is not a file")
        return os.path.abspath(named)
    # Optimised as `cargo install` would, since its work is part of a build's time.
    command = ["cargo", "build", "--quiet", "--release", "--package=cargo-cordon", JSON_MESSAGES]
    return str(_executable(_output(command, CHECKOUT, dict(os.environ)), "cargo-cordon"))


def _output(command: list[str], folder: Path, environment: dict[str, str]) -> str:
    done = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        raise Failure(f"`{' '.join(command)}` failed in {folder}")
    return done.stdout


def _executable(messages: str, name: str) -> Path:
    for line in messages.splitlines():
        message = json.loads(line) if line.startswith("{") else {}
        if message.get("executable") and message["target"]["name"] == name:
            return Path(message["executable"])
    raise Failure(f"the build produced no program named {name}")
