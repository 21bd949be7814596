"""The packages whose own tests are run, by version."""

from dataclasses import dataclass

from .catalog import PROGRAMS, ManifestChanges, Package


@dataclass(frozen=True)
class Suite:
    package: Package
    cargo_flags: tuple[str, ...] = ()
    # Tests that neither build runs, each with the reason.
    skipped: tuple[tuple[str, str], ...] = ()
    # Its tests use the network, so they run where only loopback exists.
    needs_private_network: bool = False
    # With one thread, a test's name and verdict are printed apart, and other output may intrude.
    threads: int = 4
    # Unoptimised, its tests take too long, so they always use the release profile.
    needs_optimisation: bool = False


def _without(
    name: str, version: str, *dependencies: str, tests: tuple[str, ...] = (), appended: str = ""
) -> Package:
    return Package(name, version, changes=ManifestChanges(dependencies, tests, appended))


def _features(names: str) -> tuple[str, ...]:
    return (f"--features={names}",)


SUITES = {
    "hexyl": Suite(PROGRAMS["hexyl"].package),
    "ripgrep": Suite(PROGRAMS["ripgrep"].package),
    "xsv": Suite(PROGRAMS["xsv"].package),
    "grex": Suite(PROGRAMS["grex"].package),
    "bore-cli": Suite(
        PROGRAMS["bore-cli"].package,
        skipped=(("invalid_address", "it connects to public hosts"),),
        needs_private_network=True,
        # Each test lets the next one start before it has closed their one port.
        threads=1,
    ),
    "smallvec": Suite(Package("smallvec", "1.16.6")),
    "bytes": Suite(
        Package("bytes", "1.12.2"),
        skipped=(("sanity_check_odd_allocator", "it checks its own allocator, which is replaced"),),
    ),
    "hashbrown": Suite(Package("hashbrown", "0.17.2")),
    "memchr": Suite(Package("memchr", "2.8.4"), needs_optimisation=True),
    "crossbeam-channel": Suite(Package("crossbeam-channel", "0.5.17")),
    "parking_lot": Suite(Package("parking_lot", "0.13.0")),
    "serde_json": Suite(Package("serde_json", "1.0.157")),
    "rayon": Suite(Package("rayon", "1.12.0")),
    # The quickest to build come first.
    "arrayvec": Suite(_without("arrayvec", "0.7.9", "bencher")),
    "once_cell": Suite(_without("once_cell", "1.21.4", "regex")),
    "dashmap": Suite(_without("dashmap", "6.2.1"), _features("raw-api")),
    "bumpalo": Suite(
        _without("bumpalo", "3.20.4", "criterion", "quickcheck", "rand", "rayon"),
        _features("boxed,collections,std"),
    ),
    # The current version is published without its tests folder.
    "bumpalo-3.6": Suite(
        _without(
            "bumpalo",
            "3.6.1",
            "criterion",
            # The test needs a nightly compiler, and the lint is newer than the crate.
            appended='[[test]]\nname = "allocator_api"\ntest = false\n'
            '[lints.rust]\ndangerous_implicit_autorefs = "allow"\n',
        ),
        _features("boxed,collections"),
        skipped=(("cargo_readme_up_to_date", "it runs a tool on the README"),),
    ),
    "anyhow": Suite(_without("anyhow", "1.0.105", "syn", "trybuild", tests=("compiletest",))),
    # crossbeam only gathers the crates that follow it, and crossbeam-channel.
    "crossbeam": Suite(Package("crossbeam", "0.8.5")),
    "crossbeam-queue": Suite(Package("crossbeam-queue", "0.3.14")),
    "crossbeam-deque": Suite(Package("crossbeam-deque", "0.8.8")),
    "crossbeam-epoch": Suite(Package("crossbeam-epoch", "0.9.21")),
    "crossbeam-utils": Suite(Package("crossbeam-utils", "0.8.23")),
    # ouroboros keeps its tests in this package. The feature leaves out those of compile errors.
    "ouroboros": Suite(_without("ouroboros_examples", "0.18.5", "trybuild"), _features("miri")),
    "indexmap": Suite(Package("indexmap", "2.15.0")),
    "async-task": Suite(Package("async-task", "4.8.0")),
    "arc-swap": Suite(
        _without("arc-swap", "1.9.5", "criterion"), _features("weak,internal-test-strategies")
    ),
    "rusqlite": Suite(
        _without("rusqlite", "0.42.0", "bencher"),
        _features(
            "bundled,array,backup,blob,collation,column_decltype,functions,hooks,limits,"
            "serialize,series,trace,unlock_notify,vtab,window"
        ),
    ),
    "rkyv": Suite(_without("rkyv", "0.8.18", "divan", "trybuild", tests=("ui",))),
    "compact_str": Suite(Package("compact_str", "0.10.0")),
    "futures": Suite(
        _without(
            "futures",
            "0.3.34",
            "tokio",
            # They are for the layer over futures 0.1.
            tests=("_require_features", "auto_traits", "compat", "compat_miri"),
            appended='[dev-dependencies.futures-test]\nversion = "=0.3.34"\n',
        ),
        _features("thread-pool,unstable,bilock,write-all-vectored"),
    ),
    "mlua": Suite(
        _without(
            "mlua",
            "0.12.2",
            *("criterion", "http-body-util", "hyper", "hyper-util", "reqwest", "rustyline"),
            "trybuild",
            tests=("compile",),
        ),
        _features("lua54,vendored,async,macros,serde"),
    ),
    "tokio": Suite(
        _without(
            "tokio",
            "1.54.2",
            *("futures-concurrency", "loom", "mio-aio", "tracing-mock", "wasm-bindgen-test"),
            # It connects to a public host. Every other test names loopback addresses alone.
            tests=("rt_unstable_metrics",),
            # tokio-test and tokio-stream must be built on the tokio under test.
            appended='[patch.crates-io]\ntokio = { path = "." }\n',
        ),
        _features("full,test-util"),
        needs_private_network=True,
    ),
}
