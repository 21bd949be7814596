"""Seeded inputs, made once for each size and kept in the cache."""

import csv
import functools
import hashlib
import itertools
import os
import struct
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from random import Random

from .common import Failure, cache, tool

# An edit to this file makes new inputs.
_VERSION = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:8]
_SYLLABLES = "ka lo mi ne ru sa ti vo wen dar pol ix ber gu fe än ño жи 語".split()


def _cached(make: Callable[[Path, Random, int], None]) -> Callable[[int], Path]:
    @functools.wraps(make)
    def get(size: int) -> Path:
        path = cache("inputs", _VERSION) / f"{make.__name__}-{size}"
        if not path.exists():
            with tempfile.TemporaryDirectory(dir=path.parent) as aside:
                make(Path(aside, "input"), Random(make.__name__), size)
                Path(aside, "input").rename(path)
        return path

    return get


def words(random: Random, count: int) -> list[str]:
    return ["".join(random.choices(_SYLLABLES, k=random.randint(1, 4))) for _ in range(count)]


@_cached
def binary(path: Path, random: Random, size: int) -> None:
    """`size` bytes of noise, text and runs of one byte."""
    prose = " ".join(words(random, 2000)).encode()
    with path.open("wb") as file:
        while file.tell() < size:
            file.write(random.randbytes(random.randint(1, 8000)))
            file.write(prose[random.randrange(len(prose)) :][:2000])
            file.write(random.randbytes(1) * random.randint(1, 300))


@_cached
def logs(root: Path, random: Random, size: int) -> None:
    """A tree of 200 log files, of `size` bytes or more in all, and some that are ignored."""
    vocabulary = words(random, 5000)
    for index in range(200):
        lines, length = [], 0
        while length < size / 200:
            level = random.choices(["INFO", "WARN", "ERROR"], [90, 8, 2])[0]
            message = " ".join(random.choices(vocabulary, k=random.randint(3, 14)))
            lines.append(f"{level} id={random.getrandbits(32):08x} {message} {length % 977}ms\n")
            length += len(lines[-1])
        path = root / f"host{index % 7}" / f"day{index % 5}" / f"service{index}.log"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(lines), encoding="utf-8")
        if index % 50 == 0:
            path.with_suffix(".old").write_text("".join(lines), encoding="utf-8")
            path.with_suffix(".wide").write_text("".join(lines), encoding="utf-16")
    (root / ".ignore").write_text("*.old\n")


@_cached
def table(path: Path, random: Random, rows: int) -> None:
    cities, vocabulary = words(random, 300), words(random, 3000)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "city", "amount", "ratio", "remark"])
        for row in range(rows):
            remark = random.choice([" ", ", ", '" ']).join(random.choices(vocabulary, k=3))
            amount, ratio = random.randrange(10**6), round(random.random(), 4)
            writer.writerow([row, random.choice(cities), amount, ratio, remark])


@_cached
def picture(path: Path, random: Random, side: int) -> None:
    """A square PNG of gradients, flat patches and a little noise, compressed poorly."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    rows = bytearray()
    for y in range(side):
        rows.append(0)
        for x in range(side):
            is_flat = (x // 64 + y // 64) % 3 == 0
            colour = (x + random.randrange(4), y + random.randrange(2), (x + y) // 4)
            rows.extend((200, 220, 240) if is_flat else (part % 256 for part in colour))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
    data = chunk(b"IDAT", zlib.compress(rows, 1))
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + header + data + chunk(b"IEND", b""))


@_cached
def repository(root: Path, random: Random, files: int) -> None:
    """A git repository of source files, with three commits and uncommitted changes."""
    names = [word for word in words(random, 600) if word.isascii()]
    shapes = {
        "rs": 'fn {0}({1}: u32) -> String {{ format!("{2} {{}}", {1} + {3}) }} // {4}\n',
        "py": 'def {0}({1}): return "{2}" * ({1} + {3})  # {4}\n',
        "c": 'int {0}(int {1}) {{ return puts("{2}") + {1} * {3}; }} /* {4} */\n',
    }

    def line(path: Path) -> str:
        fillers = *random.choices(names, k=3), random.randrange(999), *words(random, 1)
        return shapes[path.suffix[1:]].format(*fillers)

    def edit(paths: list[Path]) -> None:
        for path in paths:
            lines = contents[path]
            for index in random.sample(range(len(lines)), 4):
                lines[index] = lines[index].replace("(", f"_{random.choice(names)}(", 1)
            lines.insert(random.randrange(len(lines)), line(path))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("".join(lines), encoding="utf-8")

    paths = [
        root / "src" / f"part{index % 9}" / f"{random.choice(names)}{index}.{extension}"
        for index, extension in zip(range(files), itertools.cycle(shapes))
    ]
    contents = {path: [line(path) for _ in range(30)] for path in paths}
    root.mkdir()
    (root / "Cargo.toml").write_text('[package]\nname = "sample"\nversion = "1.2.3"\n')
    (root / ".gitignore").write_text("*.tmp\n")
    git(root, "init", "--initial-branch=trunk")
    for number, changed in enumerate([paths, paths[::2], paths[::3]]):
        edit(changed)
        git(root, "add", ".")
        git(root, "commit", "--message", f"Change {number}")
    edit(paths[::5])
    git(root, "add", str(paths[0]))
    (root / "notes.txt").write_text("untracked\n")
    (root / "build.tmp").write_text("ignored\n")
    (root / "link").symlink_to("notes.txt")


def git(folder: Path, *arguments: str) -> bytes:
    variables = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
    for role in ["AUTHOR", "COMMITTER"]:
        variables[f"GIT_{role}_NAME"] = "Sample"
        variables[f"GIT_{role}_EMAIL"] = "sample@example.invalid"
        variables[f"GIT_{role}_DATE"] = "2020-01-01T00:00:00Z"
    # Maintenance in the background would change the repository while it is being listed.
    command = [tool("git", "git"), "-c", "gc.auto=0", "-c", "maintenance.auto=false", *arguments]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True)
    if done.returncode != 0:
        raise Failure(f"`git {arguments[0]}` failed:\n{done.stderr.decode(errors='replace')}")
    return done.stdout
