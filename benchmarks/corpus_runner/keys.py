"""Runs an `auto` build without protection keys, on a machine that has them."""

from collections.abc import Collection
from pathlib import Path

from .common import shared_library

KEYLESS = "keyless"


def are_present() -> bool:
    return " ospke" in Path("/proc/cpuinfo").read_text()


def variables(mode: str, compared: Collection[str]) -> dict[str, str]:
    """Every mode in the comparison loads the library, so that its loading favours none."""
    if KEYLESS not in compared:
        return {}
    return {"LD_PRELOAD": str(shared_library("take-keys")), "TAKE_KEYS": str(int(mode == KEYLESS))}
