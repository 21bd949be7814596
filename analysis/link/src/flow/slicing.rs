//! What can influence a value, or what it can influence. The entry point is [`slice`].

use std::collections::BTreeSet;

use cordon_summaries::CrateSummary;
use cordon_summaries::dependence::{Graph, ValueId};
use rustc_hash::FxHashMap;

use super::program::{Direction, Program, Span};
use super::search::{Scope, Search};
use super::transfer::{Rules, Transfers};

pub struct Question<'q> {
    pub file: &'q str,
    /// A line and a column.
    pub position: (u32, u32),
    pub forward: bool,
    /// Stay in the function, and judge calls by their signatures.
    pub modular: bool,
}

pub struct Slice<'a> {
    /// The smallest expression or variable around the position.
    pub criterion: Span<'a>,
    pub spans: BTreeSet<Span<'a>>,
}

/// `None` if no value is computed at that position. A generic function counts in all its instances.
pub fn slice<'a>(
    summaries: &'a [CrateSummary],
    libraries: &[usize],
    question: &Question<'_>,
) -> Option<Slice<'a>> {
    let (criterion, starts) = criterion(summaries, question)?;
    let program = Program::with_roots(summaries, libraries, starts.keys().copied().collect());
    let mut seeds = Vec::new();
    for (id, function) in program.functions.iter().enumerate() {
        let values = starts.get(&function.graph.key).into_iter().flatten();
        seeds.extend(values.map(|value| (id, *value)));
    }
    let direction = if question.forward {
        Direction::Forward
    } else {
        Direction::Backward
    };
    let scope = if question.modular {
        Scope::Signatures
    } else {
        Scope::Program
    };
    let transfers = Transfers::new(&program, Rules::PLAIN);
    let search = Search::run(&transfers, direction, scope, &seeds, &|_, _| true);

    let tables = || summaries.iter().map(|summary| &summary.dependences);
    let mut is_shown: Vec<Vec<bool>> = tables().map(|it| vec![false; it.locations.len()]).collect();
    for (id, value) in search.values() {
        let function = &program.functions[id];
        if let Some(location) = function.graph.values[value as usize].location {
            is_shown[function.krate][location as usize] = true;
        }
    }
    for (id, function) in program.functions.iter().enumerate() {
        for &(location, value) in &function.graph.variables {
            is_shown[function.krate][location as usize] |= search.reaches(id, value);
        }
    }
    let spans = tables().zip(is_shown).flat_map(|(tables, is_shown)| {
        let shown = tables
            .locations
            .iter()
            .zip(is_shown)
            .filter(|(_, is_shown)| *is_shown);
        shown.map(|(location, _)| Span::new(tables, location))
    });
    Some(Slice {
        criterion,
        spans: spans.collect(),
    })
}

type Starts = FxHashMap<cordon_summaries::Key, BTreeSet<ValueId>>;

fn criterion<'a>(
    summaries: &'a [CrateSummary],
    question: &Question<'_>,
) -> Option<(Span<'a>, Starts)> {
    let mut candidates: FxHashMap<Span<'a>, Starts> = FxHashMap::default();
    for tables in summaries.iter().map(|summary| &summary.dependences) {
        let Some(file) = tables.files.iter().position(|it| it == question.file) else {
            continue;
        };
        for graph in &tables.graphs {
            for (location, value) in located_values(graph) {
                let location = &tables.locations[location as usize];
                if location.file as usize == file
                    && let span = Span::new(tables, location)
                    && (span.start..span.end).contains(&question.position)
                {
                    let starts = candidates.entry(span).or_default();
                    starts.entry(graph.key).or_default().insert(value);
                }
            }
        }
    }
    (candidates.into_iter()).max_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)))
}

fn located_values(graph: &Graph) -> impl Iterator<Item = (u32, ValueId)> {
    let computed = (0..).zip(&graph.values);
    let computed = computed.filter_map(|(id, value)| Some((value.location?, id)));
    computed.chain(graph.variables.iter().copied())
}
