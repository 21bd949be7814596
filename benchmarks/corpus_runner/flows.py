"""`flow`: the built-in policy on each program, timed beside `report`."""

import json
import shutil
import statistics

from . import builds, results, stopwatch, table
from .catalog import Program
from .common import cache, markdown_table
from .sources import source


def measure(program: Program, profile: str) -> str:
    """Both commands analyse every crate anew. Compiled build scripts and macros are kept."""
    results.forget("flow", program.package, profile)
    output = source(program.package) / "target" / "cordon"
    times = cache("logs") / f"{program.binary}.function-times"
    times.unlink(missing_ok=True)
    builder = builds.cordon()
    for verb in ["report", "flow"]:
        shutil.rmtree(output / verb / builds.HOST, ignore_errors=True)
    report = stopwatch.run(builder, program, "report", profile, "--format=json")
    table.save_totals("report", program, profile, report.output)
    builder.variables["CORDON_FLOW_TIMES"] = str(times)
    flow = stopwatch.run(builder, program, "flow", profile, "--format=json", statuses=(0, 1))
    findings = json.loads(flow.output)["findings"]
    figures = {
        "report": report.seconds,
        "flow": flow.seconds,
        "findings": len(findings),
        "definite": sum(finding["certainty"] == "definite" for finding in findings),
        "function": statistics.median(
            int(line.split()[0]) for line in times.read_text().splitlines()
        ),
    }
    results.save("flow", program.package, profile, figures)
    return f"{len(findings)} findings, {flow.seconds / report.seconds:.2f} times `report`"


def render(programs: dict[str, Program], profile: str) -> str:
    rows = []
    for name, program in programs.items():
        if it := results.load("flow", program.package, profile):
            times = [
                f"{it['report']:.0f} s",
                f"{it['flow']:.0f} s",
                f"{it['flow'] / it['report']:.2f}",
            ]
            rows.append(
                [name, str(it["findings"]), str(it["definite"]), *times, f"{it['function']:.0f} µs"]
            )
    header = ["Program", "Findings", "Definite", "`report`", "`flow`", "Ratio", "Median function"]
    return markdown_table(header, rows)
