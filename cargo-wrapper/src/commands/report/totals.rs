//! The six totals.

use cordon_link::FunctionExposure;
use cordon_summaries::Heap;
use serde::{Deserialize, Serialize};

use crate::program::Analysis;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    pub functions: u64,
    pub functions_with_unsafe_source: u64,
    pub allocation_sites: u64,
    pub unsafe_allocation_sites: u64,
    pub derefs: u64,
    pub unsafe_derefs: u64,
}

impl Totals {
    /// `counted` gets the index of a function's crate, and the function's exposure.
    pub fn count(
        analysis: &Analysis,
        counted: impl Fn(usize, &FunctionExposure) -> bool,
    ) -> Totals {
        let mut totals = Totals::default();
        let exposures = &analysis.linked.functions;
        for (krate, (summary, exposures)) in analysis.summaries.iter().zip(exposures).enumerate() {
            for (function, exposure) in summary.functions.iter().zip(exposures) {
                if counted(krate, exposure) {
                    totals.functions += 1;
                    totals.functions_with_unsafe_source += u64::from(exposure.has_unsafe_source);
                    totals.derefs += u64::from(function.derefs);
                    totals.unsafe_derefs += u64::from(exposure.unsafe_derefs);
                }
            }
        }
        for allocation in &analysis.linked.allocations {
            let krate = allocation.function.krate as usize;
            if counted(
                krate,
                &exposures[krate][allocation.function.function as usize],
            ) {
                totals.allocation_sites += 1;
                totals.unsafe_allocation_sites += u64::from(allocation.heap != Heap::Private);
            }
        }
        totals
    }

    /// What is counted, how many are unsafe, and how many there are.
    pub fn rows(&self) -> [(&'static str, u64, u64); 3] {
        [
            (
                "functions with an unsafe source",
                self.functions_with_unsafe_source,
                self.functions,
            ),
            (
                "unsafe allocation sites",
                self.unsafe_allocation_sites,
                self.allocation_sites,
            ),
            ("unsafe dereferences", self.unsafe_derefs, self.derefs),
        ]
    }
}

pub fn percent(part: u64, whole: u64) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}
