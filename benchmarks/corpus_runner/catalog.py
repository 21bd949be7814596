"""The programs, by version, and what is done with each."""

from dataclasses import dataclass
from pathlib import Path

from .common import BENCHMARKS, CHECKOUT
from .session import Workload
from .workloads import files, hard, network, repositories, service, text


@dataclass(frozen=True)
class ManifestChanges:
    """What a published Cargo.toml needs to build its tests, and nothing else. No Rust changes."""

    # Development dependencies that only benchmarks, examples or dropped tests use.
    dropped_dependencies: tuple[str, ...] = ()
    dropped_tests: tuple[str, ...] = ()
    # TOML that restores what publishing took out.
    appended: str = ""


@dataclass(frozen=True)
class Package:
    name: str
    version: str
    # Set for a package of this checkout, which is built where it lies.
    folder: Path | None = None
    changes: ManifestChanges | None = None

    def __str__(self) -> str:
        return f"{self.name}-{self.version}"


@dataclass(frozen=True)
class Program:
    package: Package
    binary: str
    workload: Workload
    # Percentages in Table 3 of the paper: functions with an unsafe source, unsafe dereferences.
    paper: tuple[float, float] | None = None
    # The others mostly wait for the network, a timer or child processes, so are not timed.
    cpu_bound: bool = True
    # Its build script has cargo compile it again in every release build.
    never_fresh: bool = False
    # The flags that build it without its own global allocator, since a program may have only one.
    without_allocator: tuple[str, ...] = ()


# The quickest to build come first.
PROGRAMS = {
    "hexyl": Program(Package("hexyl", "0.17.0"), "hexyl", text.hexyl, (46.3, 28.1)),
    "ripgrep": Program(Package("ripgrep", "15.2.0"), "rg", text.ripgrep, (45.2, 41.6)),
    "xsv": Program(Package("xsv", "0.13.0"), "xsv", text.xsv, (54.1, 51.1)),
    "grex": Program(Package("grex", "1.4.6"), "grex", text.grex, (53.7, 42.8)),
    "zoxide": Program(Package("zoxide", "0.10.0"), "zoxide", files.zoxide, (42.7, 48.5)),
    "exa": Program(Package("exa", "0.10.1"), "exa", repositories.exa, (39.9, 7.8)),
    "hyperfine": Program(
        Package("hyperfine", "1.20.0"), "hyperfine", files.hyperfine, (36.7, 36.5), False
    ),
    "bore-cli": Program(Package("bore-cli", "0.6.0"), "bore", network.bore, (31.0, 32.6), False),
    "gping": Program(Package("gping", "1.21.0"), "gping", network.gping, (36.8, 17.9), False),
    "git-delta": Program(Package("git-delta", "0.20.1"), "delta", repositories.delta, (38.4, 32.4)),
    "rustscan": Program(
        Package("rustscan", "2.4.1"), "rustscan", network.rustscan, (39.7, 31.7), False
    ),
    "starship": Program(
        Package("starship", "1.27.0"),
        "starship",
        repositories.starship,
        (36.5, 28.4),
        never_fresh=True,
    ),
}

SERVICE = Program(
    Package("service", "example", CHECKOUT / "examples" / "service"),
    "service",
    service.service,
    cpu_bound=False,
)
CHECKED = PROGRAMS | {"service": SERVICE}

# The paper has no figures for these. They spend their time in C, in regex captures, and in an
# interpreter that brings its own mimalloc.
TIMED = {name: it for name, it in PROGRAMS.items() if it.cpu_bound} | {
    "oxipng": Program(Package("oxipng", "10.2.1"), "oxipng", text.oxipng),
    "sd": Program(Package("sd", "1.0.0"), "sd", text.sd),
    "jaq": Program(
        Package("jaq", "3.1.2"), "jaq", text.jaq, without_allocator=("--no-default-features",)
    ),
}


def _hard_case(name: str, rounds: int) -> Program:
    return Program(Package(name, "hard", BENCHMARKS / "hard"), name, hard.repeated(rounds))


# Each count of rounds takes a little over half a second without hardening.
HARD_CASES_IN_RUST = {
    name: _hard_case(name, rounds)
    for name, rounds in [
        ("vector-search", 6_000),
        ("small-vectors", 9_000),
        ("hash-tables", 1_800),
        ("allocations", 8_500),
        ("raw-loops", 2_400_000),
    ]
}
HARD_CASES_IN_C = {
    name: _hard_case(name, rounds)
    for name, rounds in [("foreign-calls", 350_000_000), ("compression", 45)]
}
HARD_CASES = HARD_CASES_IN_RUST | HARD_CASES_IN_C
EMPTY = _hard_case("empty", 0)
