//! How often a callee's body changes a slice. The entry point is [`agreement`].

use std::collections::{BTreeMap, BTreeSet};

use super::program::{Direction, Program, Span};
use super::search::{Scope, Search};
use super::transfer::{Rules, Transfers};

#[derive(Debug, Default)]
pub struct Agreement {
    pub equal: usize,
    pub different: usize,
}

/// Slices every `stride`th named variable backward, with signatures and with callees' bodies, and
/// compares the parts that lie in the variable's own function.
pub fn agreement(program: &Program<'_>, stride: usize) -> Agreement {
    // A generic function counts once, by its first instance.
    let mut variables: BTreeMap<Span<'_>, Vec<_>> = BTreeMap::new();
    for (id, function) in program.functions.iter().enumerate() {
        for &(location, value) in &function.graph.variables {
            let span = function.span(Some(location)).expect("a location was given");
            let seeds = variables.entry(span).or_default();
            if seeds.first().is_none_or(|&(first, _)| first == id) {
                seeds.push((id, value));
            }
        }
    }
    let mut agreement = Agreement::default();
    let transfers = Transfers::new(program, Rules::PLAIN);
    for seeds in variables.values().step_by(stride) {
        let [modular, whole] = [Scope::Signatures, Scope::Function].map(|scope| {
            let search = Search::run(&transfers, Direction::Backward, scope, seeds, &|_, _| true);
            let spans = search
                .values()
                .filter_map(|(id, value)| program.functions[id].span_of(value));
            BTreeSet::from_iter(spans)
        });
        match modular == whole {
            true => agreement.equal += 1,
            false => agreement.different += 1,
        }
    }
    agreement
}
