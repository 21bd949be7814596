"""`slice`: how long a slice of ripgrep takes, once the program has been analysed."""

import resource

from . import builds
from .catalog import PROGRAMS
from .common import markdown_table

FILE = "crates/core/main.rs"
REQUESTS = [
    "116:13 --modular",
    "85:9 --format json",
    "116:13 --forward --format json",
    "243:13",
]


def render() -> str:
    return markdown_table(
        ["Position and flags", "Processor time"],
        [[f"`{request}`", f"{_seconds(request):.1f} s"] for request in REQUESTS],
    )


def _seconds(request: str) -> float:
    """The first run analyses the program, and makes the index for its direction."""
    position, *flags = request.split()
    words = ["--quiet", f"{FILE}:{position}", *flags]
    spent = []
    for _ in range(2):
        builds.cordon().output(PROGRAMS["ripgrep"].package, "slice", "dev", *words)
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        spent.append(usage.ru_utime + usage.ru_stime)
    return spent[1] - spent[0]
