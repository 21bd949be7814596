"""Sums the lines that audit builds append to the file in CORDON_AUDIT_LOG."""

import re
from dataclasses import dataclass
from pathlib import Path

from .common import Failure, cache

HEAPS = ["private", "lent", "arena"]
# The heaps with these numbers are open to every package, and the private heap to none.
PRIVATE_HEAP, OPEN_HEAPS = 0, (1, 2)
HEAP_LINE = re.compile(
    r"audit: heap (\d+): (\d+) allocations, (\d+) bytes at the peak(, lost)?, read by ?(.*)"
)


@dataclass(frozen=True)
class HeapUse:
    """One heap of one process."""

    number: int
    allocations: int
    peak_bytes: int
    is_lost: bool
    readers: list[str]

    def is_read_by(self, package: str) -> bool:
        return self.number in OPEN_HEAPS or self.number != PRIVATE_HEAP and package in self.readers


@dataclass(frozen=True)
class Audit:
    processes: int
    violations: int
    sites: list[str]
    allocations: dict[str, int]
    bytes: dict[str, int]
    # Those with unsafe code.
    packages: list[str]
    heaps: list[HeapUse]

    @staticmethod
    def read(log: Path) -> "Audit":
        text = log.read_text(errors="replace") if log.exists() else ""
        totals = re.findall(r"cordon: audit: (\d+) violations", text)
        if not totals:
            raise Failure(f"no process wrote an audit to {log}")
        allocations, sizes = dict.fromkeys(HEAPS, 0), dict.fromkeys(HEAPS, 0)
        for heap, count, size in re.findall(r"audit: (\w+): (\d+) allocations, (\d+) bytes", text):
            allocations[heap] += int(count)
            sizes[heap] += int(size)
        sites = sorted(set(re.findall(r"audit: violation: (.*) \(\d+ times\)", text)))
        packages = sorted(set(" ".join(re.findall(r"audit: packages:(.*)", text)).split()))
        heaps = [
            HeapUse(int(number), int(count), int(peak), bool(lost), readers.split())
            for number, count, peak, lost, readers in HEAP_LINE.findall(text)
        ]
        return Audit(len(totals), sum(map(int, totals)), sites, allocations, sizes, packages, heaps)

    def require_no_violation(self) -> None:
        if self.violations:
            raise Failure("\n  ".join([f"{self.violations} violations:", *self.sites]))


def new_log(name: str) -> Path:
    log = cache("logs") / f"{name}.audit"
    log.unlink(missing_ok=True)
    return log


def shares(counts: dict[str, int]) -> list[float]:
    """Percentages, in the order of `HEAPS`."""
    return [100 * counts[heap] / max(sum(counts.values()), 1) for heap in HEAPS]
