//! `bench --compare`: the user's benches, hardened and not, side by side.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail};

use crate::project::Project;
use crate::request::{Invocation, Isolation, Mode};
use crate::{pipeline, process, shell};

/// Each bench's name, and its time in nanoseconds.
type Times = Vec<(String, f64)>;

pub fn run(hardened: &Invocation) -> Result<()> {
    if hardened.mode.isolation == Isolation::Off {
        bail!("`--compare` sets a hardened mode beside `off`: choose another `--isolation`");
    }
    let plain = Invocation {
        mode: Mode {
            isolation: Isolation::Off,
            audit: false,
        },
        ..hardened.clone()
    };
    let project = Project::locate(&hardened.flags)?;
    // Both are built first, so that the two runs follow each other closely.
    let commands = [
        pipeline::build_ahead(hardened, &project)?,
        pipeline::build_ahead(&plain, &project)?,
    ];
    let [mut hardened_run, mut plain_run] = commands;
    let before = measure(&mut plain_run.command)?;
    let after = measure(&mut hardened_run.command)?;
    shell::print(&shell::printable(&table(
        &hardened.mode.name(),
        &before,
        &after,
    )))
}

fn measure(command: &mut Command) -> Result<Times> {
    process::announce(command);
    let start = Instant::now();
    let spawned = command.stdout(Stdio::piped()).spawn();
    let mut child = spawned.with_context(|| process::cannot_start(command))?;
    let mut printed = String::new();
    for line in BufReader::new(child.stdout.take().expect("piped above")).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned() + "\n";
        shell::print(&line)?;
        printed += &anstream::adapter::strip_str(&line).to_string();
    }
    process::pass_on(child.wait()?)?;
    let mut times = read_times(&printed);
    if times.is_empty() {
        times.push((
            "the whole run".to_owned(),
            start.elapsed().as_secs_f64() * 1e9,
        ));
    }
    Ok(times)
}

/// Understands libtest's lines and criterion's.
fn read_times(printed: &str) -> Times {
    let mut times = Vec::new();
    let mut previous = "";
    for line in printed.lines() {
        // Criterion gives a long name a line of its own.
        times.extend(libtest_time(line).or_else(|| criterion_time(line, previous)));
        previous = line;
    }
    times
}

fn libtest_time(line: &str) -> Option<(String, f64)> {
    let (name, time) = line.strip_prefix("test ")?.split_once("... bench:")?;
    let time = time.split_once("ns/iter")?.0.trim().replace(',', "");
    Some((name.trim().to_owned(), time.parse().ok()?))
}

fn criterion_time(line: &str, previous: &str) -> Option<(String, f64)> {
    let (name, interval) = line.split_once("time:")?;
    let words: Vec<&str> = interval
        .trim()
        .strip_prefix('[')?
        .split_whitespace()
        .collect();
    let [_, _, estimate, unit, _, _] = words[..] else {
        return None;
    };
    let (_, scale) = UNITS
        .into_iter()
        .find(|&(known, _)| known == unit.replace("us", "µs"))?;
    let name = if name.trim().is_empty() {
        previous
    } else {
        name
    };
    Some((
        name.trim().to_owned(),
        estimate.parse::<f64>().ok()? * scale,
    ))
}

const UNITS: [(&str, f64); 5] = [
    ("s", 1e9),
    ("ms", 1e6),
    ("µs", 1e3),
    ("ns", 1.0),
    ("ps", 1e-3),
];

fn table(mode: &str, before: &Times, after: &Times) -> String {
    let spell = |time: f64| {
        let (unit, scale) = UNITS
            .into_iter()
            .find(|&(_, scale)| time >= scale)
            .unwrap_or(UNITS[3]);
        format!("{:.2} {unit}", time / scale)
    };
    let mut text = format!("\n{:>12} {mode:>12} {:>7}  bench\n", "off", "ratio");
    let mut unmatched = after.clone();
    let mut logarithms = Vec::new();
    for (name, plain) in before {
        let Some(index) = unmatched.iter().position(|(other, _)| other == name) else {
            continue;
        };
        let (_, hardened) = unmatched.remove(index);
        let ratio = hardened / plain;
        text += &format!(
            "{:>12} {:>12} {ratio:>7.3}  {name}\n",
            spell(*plain),
            spell(hardened)
        );
        logarithms.extend(Some(ratio.ln()).filter(|logarithm| logarithm.is_finite()));
    }
    if logarithms.len() > 1 {
        let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
        text += &format!("{:>33.3}  geometric mean\n", mean.exp());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_both_formats() {
        let printed = "\
test parse ... bench:       1,250.50 ns/iter (+/- 3.00)
short                   time:   [1.0 µs 2.0 µs 3.0 µs]
                        change: [-1.0% +0.0% +1.0%] (p = 0.9 > 0.05)
a name that is too long for its column
                        time:   [3.0 ms 4.0 ms 5.0 ms]
                        time:   [-1.0% +0.0% +1.0%] (p = 0.9 > 0.05)
";
        let expected = [
            ("parse", 1250.5),
            ("short", 2e3),
            ("a name that is too long for its column", 4e6),
        ];
        assert_eq!(
            read_times(printed),
            expected.map(|(name, time)| (name.to_owned(), time))
        );
    }

    #[test]
    fn pairs_benches_by_name() {
        let times = |a, b| vec![("a".to_owned(), a), ("b".to_owned(), b)];
        let mut after = times(20.0, 8000.0);
        after.reverse();
        let text = table("sfi", &times(10.0, 1000.0), &after);
        assert!(text.contains("10.00 ns     20.00 ns   2.000  a"), "{text}");
        assert!(text.contains("4.000  geometric mean"), "{text}");
    }
}
