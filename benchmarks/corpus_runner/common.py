"""Folders, errors and messages that every module shares."""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parent.parent
CHECKOUT = BENCHMARKS.parent


class Failure(Exception):
    """Ends the work on one program. Its text names the cause."""


def cache(*parts: str) -> Path:
    """A folder of the corpus's cache, made on demand."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(os.environ.get("CORDON_CACHE") or user_cache / "cordon")
    folder = root.absolute().joinpath("corpus", *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def tool(name: str, package: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise Failure(f"`{name}` is not installed: it comes with {package}")
    return path


@functools.cache
def shared_library(name: str) -> Path:
    """Compiles benchmarks/NAME.c."""
    library, source = cache() / f"{name}.so", BENCHMARKS / f"{name}.c"
    command = [tool("cc", "gcc"), "-O2", "-shared", "-fPIC", "-o", str(library), str(source)]
    if subprocess.run(command).returncode != 0:
        raise Failure(f"{source} does not compile")
    return library


def say(message: str) -> None:
    """Progress goes to standard error, which leaves standard output to the tables."""
    print(f"corpus: {message}", file=sys.stderr, flush=True)


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])
