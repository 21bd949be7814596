//! Compares eight of Cordon's heaps with glibc's one, and fails if they are slower or take too much
//! memory. Each measurement is a process of its own.

mod allocators;
mod loads;

use std::env;
use std::process::{Command, ExitCode};
use std::time::Instant;

use allocators::{Allocator, Cordon, Glibc};
use loads::{TIMED, WEIGHED};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: cordon-heap-bench [time | memory | glibc|cordon LOAD [BLOCKS]]";

const BLOCKS: usize = 2_000_000;
const ROUNDS: usize = 5;

fn main() -> ExitCode {
    let words: Vec<String> = env::args().skip(1).collect();
    let passed = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => compare_time().and_then(|time| Ok(compare_memory()? && time)),
        ["time"] => compare_time(),
        ["memory"] => compare_memory(),
        ["glibc", load, ref blocks @ ..] => measure::<Glibc>(load, blocks),
        ["cordon", load, ref blocks @ ..] => measure::<Cordon>(load, blocks),
        _ => Err(USAGE.into()),
    };
    match passed {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::from(2)
        }
    }
}

/// Prints nanoseconds for each block, or KiB.
fn measure<A: Allocator>(load: &str, blocks: &[&str]) -> Result<bool> {
    let blocks = match blocks {
        [] => BLOCKS,
        [number] => number
            .parse()
            .map_err(|_| format!("`{number}` is no number of blocks"))?,
        _ => return Err(USAGE.into()),
    };
    if let Some(&(_, kept)) = WEIGHED.iter().find(|(name, _)| *name == load) {
        println!("{}", loads::weigh::<A>(kept));
    } else if TIMED.contains(&load) {
        let start = Instant::now();
        loads::run::<A>(load, blocks);
        println!(
            "{}",
            start.elapsed().as_nanos() as f64 / blocks.max(1) as f64
        );
    } else {
        return Err(format!("there is no load `{load}`").into());
    }
    Ok(true)
}

/// glibc's figure and Cordon's.
fn both(load: &str) -> Result<[f64; 2]> {
    let one = |allocator: &str| -> Result<f64> {
        let output = Command::new(env::current_exe()?)
            .args([allocator, load])
            .output()?;
        if !output.status.success() {
            return Err(format!("`{allocator} {load}` ended with {}", output.status).into());
        }
        Ok(String::from_utf8(output.stdout)?.trim().parse()?)
    };
    Ok([one("glibc")?, one("cordon")?])
}

fn compare_time() -> Result<bool> {
    println!(
        "ns for each block, best of {ROUNDS}\n{:10}   glibc  cordon   ratio",
        ""
    );
    let mut passed = true;
    for load in TIMED {
        let [mut glibc, mut cordon] = [f64::INFINITY; 2];
        for _ in 0..ROUNDS {
            let times = both(load)?;
            (glibc, cordon) = (glibc.min(times[0]), cordon.min(times[1]));
        }
        let verdict = if cordon <= glibc { "" } else { "  slower" };
        println!(
            "{load:10}{glibc:8.1}{cordon:8.1}{:8.2}{verdict}",
            cordon / glibc
        );
        passed &= cordon <= glibc;
    }
    Ok(passed)
}

fn compare_memory() -> Result<bool> {
    println!(
        "MiB resident with 64 threads\n{:10}   glibc  cordon   limit",
        ""
    );
    let mut passed = true;
    for (load, _) in WEIGHED {
        let [glibc, cordon] = both(load)?.map(|kib| kib / 1024.0);
        let limit = glibc * 1.1 + 16.0;
        let verdict = if cordon <= limit { "" } else { "  too much" };
        println!("{load:10}{glibc:8.1}{cordon:8.1}{limit:8.1}{verdict}");
        passed &= cordon <= limit;
    }
    Ok(passed)
}
