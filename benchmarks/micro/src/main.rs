//! Links one generated program, and prints the time and the peak memory.
//!
//! usage: cordon-micro FUNCTIONS

use std::error::Error;
use std::time::Instant;
use std::{env, fs};

use cordon_link::{Options, link};

fn main() -> Result<(), Box<dyn Error>> {
    let functions = env::args().nth(1).and_then(|word| word.parse().ok());
    let functions: u32 = functions
        .filter(|it| *it > 0)
        .ok_or("give the number of functions")?;
    let summaries = cordon_micro::program(functions);
    let start = Instant::now();
    let sites = link(&summaries, &Options::default()).allocations.len();
    let seconds = start.elapsed().as_secs_f64();
    let status = fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    println!(
        "{sites} allocation sites in {seconds:.2} s and {}",
        peak.ok_or("no peak is known")?.trim()
    );
    Ok(())
}
