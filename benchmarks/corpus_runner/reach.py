"""`reach`: how much of a running program's heap a bug in one package could read."""

import statistics
from dataclasses import dataclass

from . import results
from .audit import Audit
from .catalog import Program
from .common import Failure, markdown_table


@dataclass(frozen=True)
class Reach:
    """All shares are percentages."""

    allocations_not_lost: float
    # For each package with unsafe code: the share of the live bytes at the peak that it can read.
    readable: dict[str, float]

    @staticmethod
    def of(audit: Audit) -> "Reach":
        """A workload's processes count by their sizes, because their peaks are added up."""
        allocations = sum(heap.allocations for heap in audit.heaps)
        peak = sum(heap.peak_bytes for heap in audit.heaps)
        if allocations == 0 or peak == 0:
            raise Failure("the audit has no figures for single heaps")
        not_lost = sum(heap.allocations for heap in audit.heaps if not heap.is_lost)
        readable = {
            package: 100 * sum(it.peak_bytes for it in audit.heaps if it.is_read_by(package)) / peak
            for package in audit.packages
        }
        return Reach(100 * not_lost / allocations, readable)

    def median(self) -> str:
        return f"{statistics.median(self.readable.values() or [0]):.1f}%"

    def worst(self) -> str:
        if not self.readable:
            return "0.0%"
        package = max(self.readable, key=lambda it: self.readable[it])
        return f"{self.readable[package]:.1f}% ({package})"

    def __str__(self) -> str:
        return (
            f"{self.allocations_not_lost:.1f}% outside the lost heaps; of the bytes at the peak, "
            f"the median package can read {self.median()} and the worst {self.worst()}"
        )


HEADER = [
    "Program",
    "Allocations outside the lost heaps",
    "Packages with unsafe code",
    "Live bytes that the median package can read",
    "The worst package",
]


def render(programs: dict[str, Program], profile: str) -> str:
    """From what `check` saved. A program that it has not passed shows dashes."""
    rows = []
    for name, program in programs.items():
        cells = ["-"] * (len(HEADER) - 1)
        if saved := results.load("reach", program.package, profile):
            reach = Reach(**saved)
            not_lost = f"{reach.allocations_not_lost:.1f}%"
            cells = [not_lost, str(len(reach.readable)), reach.median(), reach.worst()]
        rows.append([name, *cells])
    return markdown_table(HEADER, rows)
