"""Results kept for each package, so that a long run can be resumed."""

import json
from pathlib import Path
from typing import Any

from . import builds
from .catalog import Package
from .common import cache


def save(kind: str, package: Package, profile: str, result: Any, lasting: bool = False) -> None:
    """A `lasting` result is of a build with none of Cordon's code, and so outlives its version."""
    path = _path(kind, package, profile)
    unfinished = path.with_suffix(".part")
    version = None if lasting else builds.version()
    unfinished.write_text(json.dumps({"cordon": version, "result": result}, indent=1))
    unfinished.replace(path)


def load(kind: str, package: Package, profile: str) -> Any:
    """None if there is no such result from this version of Cordon."""
    path = _path(kind, package, profile)
    saved = json.loads(path.read_text()) if path.exists() else None
    is_current = isinstance(saved, dict) and saved.get("cordon", "") in (None, builds.version())
    return saved["result"] if is_current else None


def forget(kind: str, package: Package, profile: str) -> None:
    _path(kind, package, profile).unlink(missing_ok=True)


def _path(kind: str, package: Package, profile: str) -> Path:
    return cache("results", profile) / f"{package}.{kind}.json"
