"""`time`: processor time and peak memory of each mode, as ratios to `--isolation off`."""

import platform
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from . import builds, keys, results
from .catalog import Program
from .common import Failure, markdown_table, say
from .rounds import Runner

BASELINE = "off"
MODES = ["auto", keys.KEYLESS, "allocator", "mpk", "sfi", "asan"]
AUTO_MODES = ["auto", keys.KEYLESS]
DEFAULT_MODES = [*AUTO_MODES, "allocator"]
# Shorter runs mostly measure the start of a process.
SHORTEST_SECONDS = 0.5

# For each mode, the seconds and the peak in KiB of each round.
Samples = dict[str, list[tuple[float, int]]]


@dataclass(frozen=True)
class Ratio:
    median: float
    least: float
    most: float


def available(modes: list[str]) -> list[builds.Builder]:
    """The baseline, and those of `modes` that can run here."""
    builders = [builds.hardened(BASELINE)]
    for mode in modes:
        if mode in ("mpk", keys.KEYLESS) and not keys.are_present():
            say(f"skipped {mode}: this machine has no protection keys")
        elif mode == keys.KEYLESS:
            auto = builds.hardened("auto")
            builders.append(replace(auto, name=mode, original=auto))
        elif mode == "allocator":
            builders.append(builds.same_allocator())
        elif builder := builds.address_sanitizer() if mode == "asan" else builds.hardened(mode):
            builders.append(builder)
        else:
            say("skipped asan: the toolchain has no AddressSanitizer")
    if len(builders) == 1:
        raise Failure("none of the modes can run here")
    return builders


def measure(
    program: Program,
    profile: str,
    full_scale: bool,
    builders: list[builds.Builder],
    rounds: int,
    share_core: bool,
) -> str:
    results.forget("time", program.package, profile)
    binaries = {builder.name: builder.build(program, profile) for builder in builders}
    runner = Runner(program, full_scale, binaries)
    repeats = int(SHORTEST_SECONDS / max(runner.expected.cpu_seconds, 0.01)) + 1
    names = list(binaries)
    run_each = runner.together if share_core else runner.in_turn
    # Runs that share a core are not compared, and their threads overlap less.
    alone = runner.in_turn(names) if share_core else None
    samples: Samples = {name: [] for name in names}
    for round_number in range(rounds):
        # Each mode takes each place in turn, so that drift favours none.
        first = round_number % len(names)
        runs = [run_each(names[first:] + names[:first]) for _ in range(repeats)]
        for name in names:
            seconds = sum(run[name].cpu_seconds for run in runs)
            peak = max(run[name].peak_kibibytes for run in ([alone] if alone else runs))
            samples[name].append((seconds, peak))
    runner.expected.discard_outputs()
    results.save("time", program.package, profile, samples)
    return f"timed {rounds} rounds"


def ratios(samples: Samples, mode: str, base: str = BASELINE) -> Ratio:
    """Each run is set against the base's run of the same round."""
    each = [run[0] / other[0] for run, other in zip(samples[mode], samples[base], strict=True)]
    return Ratio(statistics.median(each), min(each), max(each))


def render(
    groups: dict[str, dict[str, Program]], profile: str, modes: list[str]
) -> tuple[str, dict[str, dict[str, Ratio]]]:
    """Tables of the saved results, and the ratios of time for a chart."""
    having = "with" if keys.are_present() else "without"
    text, times = f"{_processor()}, {having} protection keys, {profile} profile.\n", {}
    for title, programs in groups.items():
        saved = {name: results.load("time", it.package, profile) for name, it in programs.items()}
        saved = {name: samples for name, samples in saved.items() if samples}
        if saved:
            text += f"\n### {title}: processor time\n\n{_time_table(saved, modes)}"
            text += f"\n### {title}: peak memory\n\n{_memory_table(saved, modes)}"
        for name, samples in saved.items():
            times[name] = {mode: ratios(samples, mode) for mode in modes if mode in samples}
    if not times:
        raise Failure("no program was timed")
    return text, times


def _time_table(saved: dict[str, Samples], modes: list[str]) -> str:
    pairs = [(mode, BASELINE) for mode in modes]
    if "allocator" in modes:
        pairs += [(mode, "allocator") for mode in modes if mode not in ("allocator", "asan")]
    rows, medians = [], {pair: [] for pair in pairs}
    for name, samples in saved.items():
        rows.append([name, f"{statistics.median(run[0] for run in samples[BASELINE]):.2f} s"])
        for mode, base in pairs:
            if mode not in samples or base not in samples:
                rows[-1].append("-")
                continue
            ratio = ratios(samples, mode, base)
            medians[mode, base].append(ratio.median)
            spread = f" ({ratio.least:.2f}–{ratio.most:.2f})" if base == BASELINE else ""
            rows[-1].append(f"{ratio.median:.2f}{spread}")
    header = [mode if base == BASELINE else f"{mode} ÷ {base}" for mode, base in pairs]
    return markdown_table(["Program", BASELINE, *header], [*rows, _means(medians.values())])


def _memory_table(saved: dict[str, Samples], modes: list[str]) -> str:
    rows, growth = [], {mode: [] for mode in modes}
    for name, samples in saved.items():
        peaks = {
            mode: statistics.median(run[1] for run in runs) / 1024 for mode, runs in samples.items()
        }
        base = peaks[BASELINE]
        rows.append([name, f"{base:.1f} MiB"])
        for mode in modes:
            if mode in peaks:
                growth[mode].append(peaks[mode] / base)
            rows[-1].append(
                f"{peaks[mode] / base:.2f} ({peaks[mode] - base:+.1f} MiB)"
                if mode in peaks
                else "-"
            )
    return markdown_table(["Program", BASELINE, *modes], [*rows, _means(growth.values())])


def _means(columns: Iterable[list[float]]) -> list[str]:
    means = (f"{statistics.geometric_mean(column):.3f}" if column else "-" for column in columns)
    return ["**geometric mean**", "", *means]


def is_complete(samples: Samples | None, modes: list[str]) -> bool:
    return samples is not None and all(mode in samples for mode in modes)


def _processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
