"""Gets a package's published source through cargo. The entry point is `source`."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from .catalog import ManifestChanges, Package
from .common import BENCHMARKS, Failure, cache, say, tool


def source(package: Package) -> Path:
    """The source, with a lock file, in the cache. No Rust in it is changed."""
    digest = hashlib.sha256(repr(package.changes).encode()).hexdigest()[:8]
    name = f"{package}-{digest}" if package.changes else str(package)
    folder = package.folder or cache("sources") / name
    if not folder.exists():
        archive = _download(package)
        # Unpacked aside, so that an interrupted run leaves no half of a package.
        with tempfile.TemporaryDirectory(dir=folder.parent) as aside:
            _run([tool("tar", "tar"), "-xzf", str(archive)], Path(aside), f"unpack {archive}")
            unpacked = Path(aside, str(package))
            _provide_lock_file(package, unpacked)
            if package.changes:
                # It would have rustup install another compiler.
                (unpacked / "rust-toolchain.toml").unlink(missing_ok=True)
                manifest = unpacked / "Cargo.toml"
                manifest.write_text(_changed(manifest.read_text(), package.changes))
                # This drops what is no longer needed, and keeps every other version.
                _run(["cargo", "update", "--workspace"], unpacked, f"trim the lock of {package}")
            unpacked.rename(folder)
    return folder


def fetch(package: Package) -> None:
    """Gets the dependencies too, so that everything later works offline."""
    _run(["cargo", "fetch", "--locked"], source(package), f"fetch the dependencies of {package}")


def _download(package: Package) -> Path:
    say(f"downloading {package}")
    specification = f"{package.name}@{package.version}"
    _run([tool("cargo", "Rust"), "info", specification], cache(), f"download {package}")
    cargo_home = Path(os.environ.get("CARGO_HOME") or Path.home() / ".cargo")
    for archive in cargo_home.glob(f"registry/cache/*/{package}.crate"):
        return archive
    raise Failure(f"cargo left no {package}.crate under {cargo_home}")


def _provide_lock_file(package: Package, folder: Path) -> None:
    kept = BENCHMARKS / "locks" / f"{package}.lock"
    if kept.exists():
        shutil.copyfile(kept, folder / "Cargo.lock")
    elif not (folder / "Cargo.lock").exists():
        raise Failure(f"{package} ships no lock file, and {kept} is missing")


def _changed(manifest: str, changes: ManifestChanges) -> str:
    """Cargo writes a published manifest with one table for each dependency and target."""
    patterns = [
        rf"\[(target\..*\.)?dev-dependencies\.{re.escape(name)}\]"
        for name in changes.dropped_dependencies
    ]
    patterns += [rf'\[\[test\]\]\nname = "{re.escape(name)}"' for name in changes.dropped_tests]
    tables = re.split(r"(?m)^(?=\[)", manifest)
    for pattern in patterns:
        kept = [table for table in tables if not re.match(pattern, table)]
        if kept == tables:
            raise Failure(f"no table of the manifest matches `{pattern}`")
        tables = kept
    return "".join([*tables, "\n", changes.appended])


def _run(command: list[str], folder: Path, purpose: str) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise Failure(f"cannot {purpose}:\n{done.stderr}")
