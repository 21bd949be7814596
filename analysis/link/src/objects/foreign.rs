//! The marks that a value gets from foreign code, and from becoming a number.

use cordon_summaries::{CrateSummary, Doubt, Op};
use rustc_hash::FxHashSet;

use super::instances::Calls;
use super::libraries::Libraries;
use super::marks::{IN_NUMBER, KEPT_BY_STD, LOST, Marks, SEEN_BY_C, SYSTEM, pool_of};
use crate::outcome::FunctionId;

pub struct Foreign<'a> {
    summaries: &'a [CrateSummary],
    pub libraries: &'a Libraries<'a>,
    /// By crate: the pools of the libraries that it calls, or that a crate below it does.
    neighbours: Vec<Marks>,
    /// The crates that turn addresses into integers, or back.
    converting: FxHashSet<&'a str>,
}

impl<'a> Foreign<'a> {
    pub fn of(
        summaries: &'a [CrateSummary],
        libraries: &'a Libraries<'a>,
        calls: &Calls<'_>,
    ) -> Self {
        let mut foreign = Foreign {
            summaries,
            libraries,
            neighbours: vec![0; summaries.len()],
            converting: FxHashSet::default(),
        };
        let mut called: Vec<Marks> = vec![0; summaries.len()];
        for instance in &calls.instances {
            for op in &instance.body.ops {
                if let (
                    Op::Escape {
                        doubt: Doubt::Integer,
                        ..
                    },
                    Some(id),
                ) = (op, instance.function)
                {
                    foreign
                        .converting
                        .insert(&summaries[id.krate as usize].unit);
                }
                if let (Op::Foreign { symbol, .. }, Some(caller)) = (op, instance.function) {
                    let library = foreign.library(symbol, instance.function);
                    if !foreign.is_plain(library) {
                        called[caller.krate as usize] |= pool_of(library);
                    }
                }
            }
        }
        for (caller, pools) in summaries.iter().zip(called).filter(|it| it.1 != 0) {
            for (summary, neighbours) in summaries.iter().zip(&mut foreign.neighbours) {
                if summary.package == caller.package || summary.dependencies.contains(&caller.unit)
                {
                    *neighbours |= pools;
                }
            }
        }
        foreign
    }

    pub fn library(&self, symbol: &str, caller: Option<FunctionId>) -> u8 {
        let package = caller.map(|id| self.summaries[id.krate as usize].package.as_str());
        self.libraries.number(symbol, package)
    }

    pub fn is_plain(&self, library: u8) -> bool {
        self.libraries.all[usize::from(library)].is_plain
    }

    /// Whether the function can hand an integer to a crate below it that could make a pointer of it.
    pub fn has_converting_dependency(&self, function: FunctionId) -> bool {
        let mut below = self.summaries[function.krate as usize].dependencies.iter();
        below.any(|unit| self.converting.contains(unit.as_str()))
    }

    /// An address can go to or come from a library as an integer or as bytes. So what a crate loses,
    /// or makes wild, also belongs to each library that this crate can exchange such data with.
    pub fn marks(&self, doubt: Doubt, function: Option<FunctionId>) -> Marks {
        let neighbours = function.map_or(0, |id| self.neighbours[id.krate as usize]);
        pool_of(SYSTEM)
            | match doubt {
                Doubt::Integer => IN_NUMBER | neighbours,
                Doubt::Reinterpreted => neighbours,
                Doubt::KeptByStd => KEPT_BY_STD,
                Doubt::Enclosing => LOST,
                Doubt::Foreign | Doubt::Assembly | Doubt::Exported | Doubt::UnknownCallee => {
                    SEEN_BY_C
                }
            }
    }
}
