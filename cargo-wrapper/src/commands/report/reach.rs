//! What a bug in each package could read and write.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use cordon_summaries::Compartments;

use super::model::{Allocation, Package, Reach, Report};
use crate::program::heaps::{NumberedHeap, Reachers};
use crate::settings::suggest;

impl Report {
    pub fn reachers(&self, allocation: &Allocation) -> Reachers<'_> {
        Reachers::of(&allocation.heaps, &self.heaps)
    }

    /// The indices of the sites whose objects may go to one of the chosen heaps.
    pub fn sites_in(&self, is_chosen: impl Fn(&NumberedHeap) -> bool) -> Vec<usize> {
        let chosen = self.heaps.iter().filter(|heap| is_chosen(heap));
        let chosen: BTreeSet<u8> = chosen.map(|heap| heap.number).collect();
        let is_inside = |&at: &usize| {
            self.allocations[at]
                .heaps
                .iter()
                .any(|it| chosen.contains(it))
        };
        (0..self.allocations.len()).filter(is_inside).collect()
    }

    pub fn reach_of(&self, package: &str) -> Reach {
        Reach {
            package: package.to_owned(),
            reads: self.sites_in(|heap| heap.readers.contains(package)),
            writes: self.sites_in(|heap| heap.writers.contains(package)),
        }
    }

    pub fn rank(&self, compartments: &Compartments) -> Vec<Package> {
        let Compartments {
            packages,
            on_stacks,
            ..
        } = compartments;
        let lost: BTreeSet<usize> = self.sites_in(|heap| heap.lost).into_iter().collect();
        let count = |reach: Reach| Package {
            stacks: on_stacks.contains(&reach.package),
            package: reach.package,
            reads: reach.reads.len(),
            writes: reach.writes.len(),
            lost: reach.reads.iter().filter(|at| lost.contains(at)).count(),
        };
        let mut ranked: Vec<Package> = packages.iter().map(|it| count(self.reach_of(it))).collect();
        ranked.sort_by_key(|package| Reverse((package.reads, package.writes)));
        ranked
    }

    /// For `--reach`. A package without unsafe code is no mistake: it reaches nothing.
    pub fn focus_on(&mut self, package: &str) -> Result<()> {
        let built = self.crates.iter().map(|krate| krate.package.as_str());
        let known = built.chain(self.packages.iter().map(|it| it.package.as_str()));
        let known: BTreeSet<&str> = known.collect();
        ensure!(
            known.contains(package),
            "`--reach` names `{package}`, which is not a package of this build{}",
            suggest(package, known)
        );
        ensure!(
            !self.trusted.contains(package),
            "the `trust` setting names `{package}`, so it has no checks and a bug there can reach every site"
        );
        self.reach = Some(self.reach_of(package));
        Ok(())
    }
}
