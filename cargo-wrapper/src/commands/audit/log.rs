//! The lines that audit builds append to their log, summed over all processes.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::files;

#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    /// Such as `write of lent`.
    pub what: String,
    /// `file:line:column`, or a symbol.
    pub site: String,
}

#[derive(Debug, Default)]
pub struct Log {
    /// With how often each happened.
    pub violations: BTreeMap<Violation, u64>,
    /// Also counts those for which a process had no room.
    pub total: u64,
    /// Allocations and bytes, in the order of [`HEAPS`].
    heaps: [(u64, u64); 3],
    processes: u64,
}

const HEAPS: [&str; 3] = ["private", "lent", "arena"];

impl Log {
    pub fn read(path: &Path) -> Result<Log> {
        let text =
            files::read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
        let log = Log::parse(&text);
        ensure!(
            log.processes > 0,
            "{} holds no finished audit",
            path.display()
        );
        Ok(log)
    }

    /// Other lines are passed over, so a program's whole standard error will do as a log.
    fn parse(text: &str) -> Log {
        let mut log = Log::default();
        for line in text
            .lines()
            .filter_map(|line| line.split_once("cordon: audit: "))
        {
            log.add(line.1);
        }
        log
    }

    fn add(&mut self, line: &str) -> Option<()> {
        let add = |sum: &mut u64, word: &str| {
            word.parse()
                .ok()
                .map(|more| *sum = sum.saturating_add(more))
        };
        if let Some(rest) = line.strip_prefix("violation: ") {
            let (rest, times) = rest.strip_suffix(" times)")?.rsplit_once(" (")?;
            let (what, site) = rest.split_once(" at ")?;
            let violation = Violation {
                what: what.to_owned(),
                site: site.to_owned(),
            };
            add(self.violations.entry(violation).or_default(), times)
        } else if line.starts_with("packages:") || line.starts_with("heap ") {
            // Each program numbers its heaps anew, and the peaks of two processes have no sum.
            None
        } else if let Some(total) = line.strip_suffix(" violations") {
            self.processes += 1;
            add(&mut self.total, total)
        } else {
            let (heap, rest) = line.split_once(": ")?;
            let (allocations, bytes) = rest.strip_suffix(" bytes")?.split_once(" allocations, ")?;
            let sums = &mut self.heaps[HEAPS.iter().position(|name| *name == heap)?];
            add(&mut sums.0, allocations).and(add(&mut sums.1, bytes))
        }
    }

    /// In the runtime's own words, so that a summary is itself a log.
    pub fn summary(&self) -> Vec<String> {
        let mut violations: Vec<_> = self.violations.iter().collect();
        violations.sort_by_key(|&(_, times)| std::cmp::Reverse(times));
        let violations = violations
            .into_iter()
            .map(|(Violation { what, site }, times)| {
                format!("violation: {what} at {site} ({times} times)")
            });
        let heaps = HEAPS
            .iter()
            .zip(self.heaps)
            .map(|(heap, (allocations, bytes))| {
                format!("{heap}: {allocations} allocations, {bytes} bytes")
            });
        violations
            .chain(heaps)
            .chain([format!("{} violations", self.total)])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_over_processes() {
        let process = "\
the program's own output
cordon: audit: violation: write of lent at look at (me)/main.rs:3:5 (2 times)
cordon: audit: packages: bytes violations
cordon: audit: heap 7: 1 allocations, 64 bytes at the peak, lost, read by bytes violations
cordon: audit: lent: 1 allocations, 64 bytes
cordon: audit: 2 violations
";
        let log = Log::parse(&process.repeat(2));
        assert_eq!(log.processes, 2);
        let summary = log.summary();
        assert_eq!(
            summary[0],
            "violation: write of lent at look at (me)/main.rs:3:5 (4 times)"
        );
        assert_eq!(summary[2], "lent: 2 allocations, 128 bytes");
        assert_eq!(summary[4], "4 violations");
    }
}
