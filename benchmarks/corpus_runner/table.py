"""`table`: how much of each program the analysis exposes, beside the paper's figures."""

import json
import statistics
from collections.abc import Callable

from . import builds, results
from .audit import shares
from .catalog import Program
from .common import markdown_table

Totals = dict[str, int]
Row = list[float | None]


def analyse(program: Program, profile: str, resume: bool) -> str:
    for kind, flags in [("report", []), ("coarse", ["--coarse"])]:
        if resume and results.load(kind, program.package, profile):
            continue
        results.forget(kind, program.package, profile)
        flags = ["--bin", program.binary, "--format", "json", *flags]
        save_totals(
            kind,
            program,
            profile,
            builds.cordon().output(program.package, "report", profile, *flags),
        )
    return "analysed"


def save_totals(kind: str, program: Program, profile: str, printed: str) -> None:
    report = json.loads(printed)
    totals = {key: report[key] for key in ["totals", "reachable_totals"]}
    results.save(kind, program.package, profile, totals)


def render(programs: dict[str, Program], profile: str) -> str:
    """From saved results alone. A missing one shows as a dash, and so does its column's mean."""
    counts = []
    functions: dict[str, Row] = {}
    derefs: dict[str, Row] = {}
    heaps: dict[str, Row] = {}
    for name, program in programs.items():
        report, coarse, allocations = (
            results.load(kind, program.package, profile) for kind in ["report", "coarse", "heaps"]
        )
        columns = [
            coarse and coarse["totals"],
            report and report["totals"],
            report and report["reachable_totals"],
        ]
        counts.append([name, *(f"{report['totals'][key]:,}" if report else "-" for key in COUNTS)])
        paper = program.paper or (None, None)
        functions[name] = [paper[0]]
        functions[name] += [
            _share(of, "functions_with_unsafe_source", "functions") for of in columns
        ]
        derefs[name] = [
            paper[1],
            *(_share(of, "unsafe_derefs", "derefs") for of in columns),
        ]
        heaps[name] = [None] * 4
        if allocations:
            private, lent, arena = shares(allocations)
            heaps[name] = [private, lent, arena, private + lent]

    analyses = ["Paper", "Coarse", "Cordon", "Cordon, reachable only"]
    heap_names = ["Private", "Lent", "Arena", "Private or lent"]
    sections = {
        "Totals": markdown_table(["Program", *COUNTS.values()], counts),
        "Functions with an unsafe source": _percentages(
            analyses, functions, "geometric mean", _mean
        ),
        "Unsafe dereferences": _percentages(analyses, derefs, "geometric mean", _mean),
        "Allocations at run time": _percentages(heap_names, heaps, "median", statistics.median),
    }
    return "\n".join(f"### {title}\n\n{body}" for title, body in sections.items())


COUNTS = {
    "functions": "Functions",
    "functions_with_unsafe_source": "With an unsafe source",
    "allocation_sites": "Allocation sites",
    "unsafe_allocation_sites": "Unsafe sites",
    "derefs": "Dereferences",
    "unsafe_derefs": "Unsafe dereferences",
}


def _share(totals: Totals | None, part: str, whole: str) -> float | None:
    return 100 * totals[part] / max(totals[whole], 1) if totals else None


def _mean(values: list[float]) -> float:
    return statistics.geometric_mean(values) if all(values) else 0.0


def _percentages(
    header: list[str], rows: dict[str, Row], title: str, summarise: Callable[[list[float]], float]
) -> str:
    summary = [
        None if None in column else summarise(list(column))
        for column in zip(*rows.values(), strict=True)
    ]
    cells = [
        [name, *("-" if value is None else f"{value:.1f}%" for value in row)]
        for name, row in {**rows, f"**{title}**": summary}.items()
    ]
    return markdown_table(["Program", *header], cells)
