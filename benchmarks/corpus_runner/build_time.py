"""`build`: how long a hardened build takes, beside `--isolation off`."""

import shutil
import statistics

from . import builds, results, sources, stopwatch
from .catalog import EMPTY, Program
from .common import markdown_table


def measure(program: Program, profile: str, isolation: str) -> str:
    results.forget("build", program.package, profile)
    sources.fetch(program.package)
    hardened = builds.hardened(isolation)
    # Cordon's own set-up is no part of a program's build.
    hardened.build(EMPTY, profile)
    output = sources.source(program.package) / "target" / "cordon"
    costs = {}
    for name, builder in [("off", builds.hardened("off")), ("clean", hardened)]:
        shutil.rmtree(output / builder.name, ignore_errors=True)
        costs[name] = stopwatch.run(builder, program, "build", profile)
    figures = {name: cost.seconds for name, cost in costs.items()}
    store = output / isolation / builds.HOST / ".cordon"
    if program.never_fresh and profile == "release":
        summarised = max(path.stat().st_mtime for path in store.glob("*.summary"))
        figures["link"] = (store / "linked").stat().st_mtime - summarised
        figures["link_mebibytes"] = costs["clean"].own_mebibytes
    else:
        figures["unchanged"] = stopwatch.run(hardened, program, "build", profile).seconds
        # Without this stamp the summaries are linked again, to the same plans.
        (store / "linked").unlink()
        linking = stopwatch.run(hardened, program, "build", profile)
        figures["link"] = linking.seconds - figures["unchanged"]
        figures["link_mebibytes"] = linking.peak_mebibytes
    results.save("build", program.package, profile, figures)
    return f"{figures['clean'] / figures['off']:.2f} times as long"


def render(programs: dict[str, Program], profile: str) -> str:
    rows, ratios = [], []
    for name, program in programs.items():
        if it := results.load("build", program.package, profile):
            ratios.append(it["clean"] / it["off"])
            link = f"{it['link']:.2f} s ({100 * it['link'] / it['clean']:.1f}%)"
            clean = [f"{it['off']:.0f} s", f"{it['clean']:.0f} s", f"{ratios[-1]:.2f}"]
            unchanged = f"{it['unchanged']:.2f} s" if "unchanged" in it else "-"
            rows.append([name, *clean, unchanged, link, f"{it['link_mebibytes']:.0f} MiB"])
    if ratios:
        rows.append(
            ["**geometric mean**", "", "", f"{statistics.geometric_mean(ratios):.2f}", "", "", ""]
        )
    header = ["Program", "off", "Hardened", "Ratio", "Nothing changed", "Link step", "Its memory"]
    return markdown_table(header, rows)
