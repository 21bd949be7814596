//! Builds generated programs plainly and hardened, and compares them. The entry point is [`check`].

use std::collections::HashMap;
use std::fs::{self, File};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use cordon_tests::{executables, wrapper, write_if_changed};

use crate::heaps::{self, Heap};
use crate::{Chain, program};

pub struct Plan {
    pub seeds: Range<u64>,
    pub most_steps: usize,
    /// Chains in one program share its erased types, so one may expose another's buffer and hide a
    /// missed flow. Fewer are stricter, and slower to build.
    pub chains_per_program: usize,
    pub isolation: String,
    pub profile: String,
}

impl Default for Plan {
    fn default() -> Plan {
        Plan {
            seeds: 0..300,
            most_steps: 4,
            chains_per_program: 10,
            isolation: "auto".to_owned(),
            profile: "dev".to_owned(),
        }
    }
}

#[derive(Default)]
pub struct Outcome {
    /// One message for each chain that failed.
    pub failures: Vec<String>,
    /// The rest measures precision, over the chains that passed.
    pub exposed_twins: Vec<u64>,
    pub reads: usize,
    pub reads_in_the_arena: Vec<u64>,
}

/// The programs are written to `package` and stay there.
pub fn check(plan: &Plan, package: &Path) -> Outcome {
    fs::create_dir_all(package).expect("the folder is writable");
    let lock = File::create(package.join("lock")).expect("the folder is writable");
    lock.lock().expect("the file can be locked");

    let draw = |seed| Chain::new(seed, plan.most_steps);
    let chains: Vec<Chain> = plan.seeds.clone().map(draw).collect();
    let batches = || chains.chunks(plan.chains_per_program);
    let name = |batch: &[Chain]| format!("from_{}", batch[0].seed);
    let mut manifest = MANIFEST.to_owned();
    for batch in batches() {
        let name = name(batch);
        manifest += &format!("[[bin]]\nname = \"{name}\"\npath = \"{name}.rs\"\n");
        write_if_changed(&package.join(name + ".rs"), program(batch));
    }
    write_if_changed(&package.join("Cargo.toml"), manifest);
    for (name, content) in SUPPORT {
        write_if_changed(&package.join(name), content);
    }

    let plain = build(Command::new(env!("CARGO")).arg("build"), plan, package);
    let mut cordon = Command::new(wrapper());
    cordon.args(["build", "--isolation", &plan.isolation]);
    let hardened = build(&mut cordon, plan, package);

    let mut outcome = Outcome::default();
    for batch in batches() {
        let name = name(batch);
        for chain in batch {
            let verdict = match (plain.get(&name), hardened.get(&name)) {
                (None, _) => Err("the plain build failed".to_owned()),
                (_, None) => Err("the hardened build failed".to_owned()),
                (Some(plain), Some(hardened)) => judge(chain, plain, hardened, &mut outcome),
            };
            if let Err(complaint) = verdict {
                let (seed, steps) = (chain.seed, chain.step_names.join(", "));
                let failure = format!("seed {seed} in {name}.rs ({steps}): {complaint}");
                outcome.failures.push(failure);
            }
        }
    }
    outcome
}

const MANIFEST: &str = include_str!("../program/manifest.toml");

const SUPPORT: [(&str, &str); 3] = [
    ("Cargo.lock", include_str!("../program/manifest.lock")),
    ("build.rs", include_str!("../program/build.rs")),
    ("native.c", include_str!("../program/native.c")),
];

fn build(command: &mut Command, plan: &Plan, package: &Path) -> HashMap<String, PathBuf> {
    let output = command
        .args(["--quiet", "--keep-going", "--profile", &plan.profile])
        .arg("--message-format=json-render-diagnostics")
        .current_dir(package)
        .stderr(Stdio::inherit())
        .output();
    executables(&output.expect("the build starts").stdout)
}

fn judge(
    chain: &Chain,
    plain: &Path,
    hardened: &Path,
    outcome: &mut Outcome,
) -> Result<(), String> {
    let want = run(plain, chain.seed).map_err(|why| format!("the plain build {why}"))?;
    let got = run(hardened, chain.seed).map_err(|why| format!("the hardened build {why}"))?;
    if got.stdout != want.stdout {
        let [want, got] = [&want, &got].map(|ran| String::from_utf8_lossy(&ran.stdout));
        return Err(format!("plain printed\n{want}but hardened\n{got}"));
    }
    // Without keys, nothing would stop C from using a buffer that is wrongly protected.
    let lent = heaps::lent_compartments(hardened)?;
    let heap_of = |role, ran| heaps::kind(role, ran, lent);
    let touched = heap_of("touched", &got)?;
    if touched == Heap::Outside && !chain.may_leave_the_heaps() {
        return Err("the touched buffer is in none of the heaps".to_owned());
    }
    if touched == Heap::Private || touched == Heap::Lent && chain.writes {
        return Err(format!("the touched buffer is in the {touched:?} heap"));
    }
    let untouched = heap_of("untouched", &got)?;
    if untouched != Heap::Private {
        return Err(format!("the untouched buffer is in the {untouched:?} heap"));
    }
    if heap_of("twin", &got)? != Heap::Private {
        outcome.exposed_twins.push(chain.seed);
    }
    outcome.reads += usize::from(!chain.writes);
    if !chain.writes && touched == Heap::Arena {
        outcome.reads_in_the_arena.push(chain.seed);
    }
    Ok(())
}

fn run(binary: &Path, seed: u64) -> Result<Output, String> {
    let output = Command::new("timeout")
        .arg("120")
        .arg(binary)
        .args([seed.to_string(), "argument".repeat(5)])
        // Some chains ask std for these, and expect letters.
        .envs(["HOME", "TMPDIR"].map(|name| (name, "folder".repeat(6))))
        .output()
        .expect("`timeout` starts");
    if output.status.success() {
        return Ok(output);
    }
    let stderr = String::from_utf8_lossy(&output.stderr);
    Err(format!("ended with {}\n{stderr}", output.status))
}
