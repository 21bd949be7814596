//! However a folder has been used, a build there makes what a build in an empty one makes.

use std::collections::HashMap;
use std::fs;

use crate::fixture::{Package, host, manifest};

/// `CORDON_TEST_SEED` chooses other sequences.
const SEED: u64 = 12;
const SEQUENCES: usize = 2;
const STEPS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    /// Which of the library's buffers the program touches unsafely. Each needs another plan.
    touched: usize,
    library_is_edited: bool,
    feature: bool,
    profile: usize,
}

/// Their flags and their folders.
const PROFILES: [(&str, &str); 3] = [
    ("", "debug"),
    ("--release", "release"),
    ("--profile twin", "twin"),
];

fn write(package: &Package, state: State) {
    let dependency = |name| format!("[dependencies]\n{name}.path = \"../{name}\"\n");
    let poke = |index: usize| {
        let method = ["first", "second", "third"][index];
        format!("unsafe {{ *middle::open().{method}().as_mut_ptr() = 1 }}")
    };
    package
        .file("Cargo.toml", "[workspace]\nresolver = \"3\"\nmembers = [\"app\", \"middle\", \"base\"]\n[profile.twin]\ninherits = \"dev\"")
        .file("base/Cargo.toml", manifest("base", "0.1.0", "[lib]\ncrate-type = [\"cdylib\", \"rlib\"]\n[features]\nmore = []"))
        .file(
            "base/src/lib.rs",
            format!(
                "pub trait Store {{ fn first(&self) -> Vec<u8>; fn second(&self) -> Vec<u8>; fn third(&self) -> Vec<u8>; }}
                impl Store for () {{
                    fn first(&self) -> Vec<u8> {{ {} vec![1] }}
                    fn second(&self) -> Vec<u8> {{ #[cfg(feature = \"more\")] drop(vec![9]); vec![2] }}
                    fn third(&self) -> Vec<u8> {{ vec![3] }}
                }}",
                if state.library_is_edited { "drop(vec![0]);" } else { "" }
            ),
        )
        .file("middle/Cargo.toml", manifest("middle", "0.1.0", &(dependency("base") + "[features]\nmore = [\"base/more\"]")))
        .file("middle/src/lib.rs", "pub fn open() -> Box<dyn base::Store> { Box::new(()) }")
        .file("app/Cargo.toml", manifest("app", "0.1.0", &(dependency("middle") + "[features]\nmore = [\"middle/more\"]")))
        .file(
            "app/src/main.rs",
            format!("fn main() {{ let store = middle::open(); drop((store.first(), store.second(), store.third())); {} }}", poke(state.touched)),
        )
        .file("app/src/bin/other.rs", format!("fn main() {{ {} }}", poke(1)))
        .file("app/tests/pokes.rs", format!("#[test] fn pokes() {{ {} }}", poke(2)));
}

fn cordon(package: &Package, command: &str, state: State) {
    let feature = if state.feature { "-F more" } else { "" };
    package
        .cordon(&format!(
            "{command} -p app {feature} {}",
            PROFILES[state.profile].0
        ))
        .succeeds();
}

fn program(package: &Package, target: &str, state: State) -> Vec<u8> {
    let path = format!(
        "{target}/cordon/auto/{}/{}/app",
        host(),
        PROFILES[state.profile].1
    );
    fs::read(package.root.join(path)).unwrap()
}

#[test]
fn after_any_sequence_the_program_is_what_a_clean_build_makes() {
    let seed = std::env::var("CORDON_TEST_SEED").map_or(SEED, |text| text.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(seed);
    let package = Package::empty();
    let mut clean: HashMap<State, Vec<u8>> = HashMap::new();
    for sequence in 0..SEQUENCES {
        let target = format!("target-{sequence}");
        let (mut state, mut history) = (State::default(), Vec::new());
        for _ in 0..STEPS {
            for _ in 0..random.usize(1..=2) {
                match random.u8(..5) {
                    0 => state.touched ^= 1,
                    1 => state.library_is_edited ^= true,
                    2 => state.feature ^= true,
                    _ => state.profile = random.usize(..PROFILES.len()),
                }
            }
            write(&package, state);
            let expected = clean.entry(state).or_insert_with(|| {
                cordon(&package, "build --bin app --target-dir clean", state);
                let built = program(&package, "clean", state);
                fs::remove_dir_all(package.root.join("clean")).unwrap();
                built
            });
            let before = random
                .choice([None, Some("run --bin other"), Some("build")])
                .unwrap();
            let after = random
                .choice([None, None, Some("test --test pokes")])
                .unwrap();
            for command in [before, Some("run --bin app"), after].into_iter().flatten() {
                cordon(&package, &format!("{command} --target-dir {target}"), state);
                history.push(format!("{command} {state:?}"));
            }
            assert!(
                program(&package, &target, state) == *expected,
                "seed {seed}: {history:#?}"
            );
        }
    }
}
