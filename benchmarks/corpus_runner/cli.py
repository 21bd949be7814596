"""The command line."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from . import (
    build_time,
    builds,
    chart,
    check,
    emulated,
    flows,
    heaps,
    reach,
    results,
    serving,
    slices,
    sources,
    start_up,
    suites,
    table,
    timing,
)
from .catalog import (
    CHECKED,
    HARD_CASES,
    HARD_CASES_IN_C,
    HARD_CASES_IN_RUST,
    PROGRAMS,
    SERVICE,
    TIMED,
    Package,
    Program,
)
from .common import Failure, say
from .suite_catalog import SUITES, Suite

Item = TypeVar("Item")


def main() -> int:
    options = _parser().parse_args()
    try:
        return 0 if options.action(options) else 1
    except (Failure, OSError) as error:
        say(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130


def _fetch(options: Namespace) -> bool:
    def fetch(package: Package) -> str:
        sources.fetch(package)
        return str(sources.source(package))

    packages = {name: suite.package for name, suite in SUITES.items()}
    packages |= {name: program.package for name, program in (CHECKED | TIMED).items()}
    return _for_each(_select(packages, options), fetch)


def _plain(options: Namespace) -> bool:
    return _for_each(
        _select(CHECKED | TIMED, options),
        lambda program: check.repeat_plain(program, options.profile, _full_scale(options)),
    )


def _check(options: Namespace) -> bool:
    def work(program: Program) -> str:
        if options.resume and results.load("reach", program.package, options.profile):
            return "saved"
        full_scale = _full_scale(options)
        return check.check(program, options.profile, full_scale, options.isolation, options.audit)

    return _for_each(_select(CHECKED, options), work)


def _reach(options: Namespace) -> bool:
    sys.stdout.write(reach.render(_select(CHECKED, options), options.profile))
    return True


def _table(options: Namespace) -> bool:
    return _tabulate(
        options, lambda it: table.analyse(it, options.profile, options.resume), table.render
    )


def _test(options: Namespace) -> bool:
    def work(suite: Suite) -> str:
        run = suites.Run(suite, options.profile, tuple(options.only))
        if options.plain:
            return f"{run.passing(builds.PLAIN).total()} tests pass"
        if options.rerun_off:
            run.forget_baseline()
        return run.compare(options.isolation, options.audit, options.resume, options.lazy_off)

    return _for_each(_select(SUITES, options), work)


def _time(options: Namespace) -> bool:
    groups = {
        "Programs": TIMED,
        "Hard cases in Rust": HARD_CASES_IN_RUST,
        "Foreign calls and checked C": HARD_CASES_IN_C,
    }
    programs = _select(groups["Programs"] | HARD_CASES, options)
    modes, succeeded = list(dict.fromkeys(options.mode or timing.DEFAULT_MODES)), True
    if not options.saved:
        builders = timing.available(modes)
        modes = [builder.name for builder in builders[1:]]

        def work(program: Program) -> str:
            saved = results.load("time", program.package, options.profile)
            if options.resume and timing.is_complete(saved, modes):
                return "saved"
            scale, rounds = _full_scale(options), options.rounds
            return timing.measure(
                program, options.profile, scale, builders, rounds, options.share_core
            )

        succeeded = _for_each(programs, work, say)
    chosen = {
        title: {name: it for name, it in group.items() if name in programs}
        for title, group in groups.items()
    }
    text, times = timing.render(chosen, options.profile, modes)
    sys.stdout.write(text)
    if options.chart:
        options.chart.write_text(chart.draw(times))
    return succeeded


def _start(_: Namespace) -> bool:
    sys.stdout.write(start_up.render(timing.available(timing.AUTO_MODES)))
    return True


def _serve(options: Namespace) -> bool:
    if not (options.resume and results.load("serve", SERVICE.package, "release")):
        serving.measure(timing.available(timing.AUTO_MODES), options.rounds)
    sys.stdout.write(serving.render())
    return True


def _slice(_: Namespace) -> bool:
    sys.stdout.write(slices.render())
    return True


# What docs/results.md is made from, in its order, and then the figures of runtime.md and flow.md.
EVERYTHING = [
    "check --profile dev --resume",
    "test --profile dev --audit --lazy-off --resume",
    "reach --profile dev",
    "table --profile dev --resume",
    "time --share-core --rounds 5 --resume",
    "serve --rounds 21 --resume",
    "start",
    "count --resume",
    "build --resume hexyl ripgrep",
    "heaps",
    "slice",
]


def _all(_: Namespace) -> bool:
    def work(command: str) -> str:
        print(f"\n## benchmarks/corpus {command}\n", flush=True)
        options = _parser().parse_args(command.split())
        if not options.action(options):
            raise Failure("see above")
        return "done"

    return _for_each({command: command for command in EVERYTHING}, work, say)


def _count(options: Namespace) -> bool:
    programs = _select(HARD_CASES | (TIMED if options.names else {}), options)

    def work(program: Program) -> str:
        if options.resume and results.load("count", program.package, "release"):
            return "saved"
        return emulated.count(program)

    succeeded = _for_each(programs, work, say)
    sys.stdout.write(emulated.render(programs))
    return succeeded


def _build(options: Namespace) -> bool:
    def work(program: Program) -> str:
        if options.resume and results.load("build", program.package, options.profile):
            return "saved"
        return build_time.measure(program, options.profile, options.isolation)

    return _tabulate(options, work, build_time.render, PROGRAMS | TIMED)


def _flow(options: Namespace) -> bool:
    return _tabulate(options, lambda it: flows.measure(it, options.profile), flows.render)


def _tabulate(
    options: Namespace,
    measure: Callable[[Program], str],
    render: Callable[[dict[str, Program], str], str],
    known: Mapping[str, Program] = PROGRAMS,
) -> bool:
    programs = _select(known, options)
    succeeded = options.saved or _for_each(programs, measure, say)
    sys.stdout.write(render(programs, options.profile))
    return succeeded


def _select(known: Mapping[str, Item], options: Namespace) -> dict[str, Item]:
    for name in options.names:
        if name not in known:
            raise Failure(f"`{name}` is not one of: {', '.join(known)}")
    return {name: known[name] for name in options.names or known}


def _full_scale(options: Namespace) -> bool:
    return bool(options.scale == "full" if options.scale else options.profile == "release")


def _for_each(
    items: dict[str, Item],
    work: Callable[[Item], str],
    report: Callable[[str], None] = lambda line: print(line, flush=True),
) -> bool:
    """One failure does not stop the rest."""
    failed = []
    for name, item in items.items():
        try:
            report(f"{name}: ok: {work(item)}")
        except (Failure, OSError) as error:
            report(f"{name}: FAILED: {error}")
            failed.append(name)
    if failed:
        say(f"failed: {', '.join(failed)}")
    return not failed


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ArgumentTypeError(f"`{text}` is not a positive number")
    return int(text)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="corpus", description="Run Cordon on real programs.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Callable[[Namespace], bool], purpose: str) -> ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose)
        added.add_argument("names", nargs="*", metavar="NAME", help="packages (default: all)")
        added.set_defaults(action=action)
        return added

    command("fetch", _fetch, "download the packages and their dependencies")
    plain = command("plain", _plain, "run each workload twice on the ordinary build")
    checking = command("check", _check, "compare each hardened program with its ordinary build")
    reaching = command("reach", _reach, "print how much a bug can read, from what `check` saved")
    tabling = command("table", _table, "print how much the analysis exposes, as Markdown")
    testing = command("test", _test, "compare hardened tests with `--isolation off`")
    time = command("time", _time, "measure time and memory against `--isolation off`")

    building = command("build", _build, "time clean and repeated builds against `--isolation off`")
    flow = command("flow", _flow, "run `cargo cordon flow`, and time it against `report`")
    count = command("count", _count, "count aarch64 instructions (default: the hard cases)")
    commands.add_parser("slice", help="time slices of ripgrep").set_defaults(action=_slice)
    allocating = commands.add_parser("heaps", help="compare the heaps with glibc's")
    allocating.set_defaults(action=lambda _: heaps.compare())
    commands.add_parser("start", help="measure the time to start").set_defaults(action=_start)
    serve = commands.add_parser("serve", help="load the example service with wrk")
    serve.set_defaults(action=_serve)
    commands.add_parser("all", help="measure all that is not saved yet").set_defaults(action=_all)

    for each in [plain, checking, reaching, tabling, testing, time, building, flow]:
        each.add_argument("--profile", choices=["dev", "release"], default="release")
    for each in [plain, checking, time]:
        each.add_argument("--scale", choices=["small", "full"], help="default: small for dev")
    for each in [checking, testing, building]:
        each.add_argument("--isolation", choices=["auto", "mpk", "sfi"], default="auto")
    for each in [checking, tabling, testing, time, serve, count, building]:
        each.add_argument("--resume", action="store_true", help="keep the results saved so far")
    checking.add_argument("--no-audit", dest="audit", action="store_false", help="abort if blocked")
    for each in [tabling, time, building, flow]:
        each.add_argument("--saved", action="store_true", help="only print what is saved")
    testing.add_argument("--audit", action="store_true", help="list violations, without aborting")
    testing.add_argument("--plain", action="store_true", help="run only `cargo test`")
    testing.add_argument("--lazy-off", action="store_true", help="run `off` only if a test fails")
    testing.add_argument("--rerun-off", action="store_true", help="renew the saved `off` result")
    testing.add_argument(
        "--only", action="append", default=[], metavar="GLOB", help="test targets, or `lib`"
    )
    time.add_argument(
        "--mode", choices=timing.MODES, action="append", help="default: auto, keyless, allocator"
    )
    for each in [time, serve]:
        each.add_argument("--rounds", type=_positive, default=10, help="default: 10")
    time.add_argument("--share-core", action="store_true", help="run the modes at once on one core")
    time.add_argument("--chart", type=Path, metavar="FILE.svg", help="also draw the ratios")
    return parser
