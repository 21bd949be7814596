//! Finds the sinks that a policy's sources reach. The entry point is [`check_in`].

use std::collections::BTreeMap;

use cordon_summaries::dependence::{UnsafeOperand, ValueId};

use super::marked::Marked;
use super::program::{Direction, GraphId, Program, Span};
use super::search::{Point, Scope, Search};
use super::transfer::{Rules, Transfers};
use super::{audit, blame, leaks, relevance};

/// What a policy says about one function or macro.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    pub source: bool,
    pub sink: bool,
    pub sanitizer: bool,
}

pub struct Policy<'p> {
    /// Takes all the paths that name a function.
    pub marks: &'p dyn Fn(&[String]) -> Marks,
    pub unsafe_is_sink: bool,
    pub implicit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sink<'a> {
    Unsafe(UnsafeOperand),
    Call(&'a str),
}

/// In the order in which findings deserve a look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Urgency {
    Direct,
    /// The unsafe operation only computes an address.
    Arithmetic,
    /// Every way to the unsafe operation passes a value that stands for several.
    Merged,
}

#[derive(Debug)]
pub struct Finding<'a> {
    pub source: &'a str,
    pub sink: Sink<'a>,
    /// The function or macro at the sink, or `dereference`.
    pub operation: &'a str,
    /// The paths of the function that holds the sink.
    pub function: &'a [String],
    pub definite: bool,
    pub urgency: Urgency,
    /// From the source to the sink, with one step for each line. Never empty.
    pub path: Vec<Span<'a>>,
}

/// Whose code is whose.
pub struct Workspace<'w> {
    /// Whether a file is the user's own, and not a dependency's.
    pub holds: &'w dyn Fn(&str) -> bool,
    /// Whether a sink is accepted at this place, in a function with these paths.
    pub allows: &'w dyn Fn(Span<'_>, &[String]) -> bool,
}

/// As [`check_in`], with all files taken for the user's own.
pub fn check<'a>(program: &Program<'a>, policy: &Policy<'_>) -> Vec<Finding<'a>> {
    let workspace = Workspace {
        holds: &|_| true,
        allows: &|_, _| false,
    };
    check_in(program, policy, &workspace)
}

/// One finding for each leak and for each line of unsafe code, the most urgent first.
pub fn check_in<'a>(
    program: &Program<'a>,
    policy: &Policy<'_>,
    workspace: &Workspace<'_>,
) -> Vec<Finding<'a>> {
    let marked = Marked::new(program, policy);
    let taint = Taint::new(program, &marked);
    let rules = Rules {
        follows_control: policy.implicit,
        condition_budget: 50_000,
        is_cleaned: &|graph, call, output| marked.is_cleaned(graph, call, output),
        ..Rules::PLAIN
    };
    let mut findings = leaks::find(&taint, rules, workspace);
    if policy.unsafe_is_sink {
        findings.extend(audit::find(&taint, rules));
    }
    findings
}

/// The sources of one policy, from which all its searches start.
pub(super) struct Taint<'r, 'a> {
    pub program: &'r Program<'a>,
    pub marked: &'r Marked<'r, 'a>,
    sources: BTreeMap<(GraphId, ValueId), &'a str>,
}

impl<'r, 'a> Taint<'r, 'a> {
    fn new(program: &'r Program<'a>, marked: &'r Marked<'r, 'a>) -> Self {
        Taint {
            program,
            marked,
            sources: marked.sources(),
        }
    }

    /// For each value of each graph, whether a search for these sinks has to visit it.
    pub fn leading_to(
        &self,
        sinks: impl Iterator<Item = (GraphId, ValueId)>,
        rules: Rules<'_>,
    ) -> Vec<Vec<bool>> {
        relevance::leading_to(self.program, sinks.collect(), rules)
    }

    pub fn search<'s>(
        &self,
        transfers: &'s Transfers<'s, 'a>,
        is_relevant: &'s dyn Fn(GraphId, ValueId) -> bool,
    ) -> Search<'s, 'a> {
        let seeds = Vec::from_iter(self.sources.keys().copied());
        Search::run(
            transfers,
            Direction::Forward,
            Scope::Program,
            &seeds,
            is_relevant,
        )
    }

    /// The source that leads to `end`, and the lines on the way.
    pub fn path(
        &self,
        search: &Search<'_, 'a>,
        end: Point,
        sink: Span<'a>,
    ) -> (&'a str, Vec<Span<'a>>) {
        let line = |span: &Span<'a>| (span.file, span.start.0);
        let (mut seed, mut spans) = (end, Vec::new());
        let mut starts_in_callee = false;
        for point in search.trail(end) {
            seed = point;
            if let Some(span) = self.program.functions[point.graph].span_of(point.value) {
                spans.push(span);
                starts_in_callee = point.is_entered;
            }
        }
        // A source that std or a vtable calls has no place of its own.
        if starts_in_callee {
            let callers = blame::nearest_callers(self.program, seed.graph, &|_| true);
            spans.extend(callers.first().map(|(_, span)| *span));
        }
        spans.reverse();
        spans.dedup_by_key(|span| line(span));
        if spans.len() > 1 {
            spans.pop_if(|last| line(last) == line(&sink));
        }
        spans.push(sink);
        (self.sources[&(seed.graph, seed.value)], spans)
    }
}

/// How many values of the program's own code the sources reach. With `two_way`, flow also goes back
/// through shared references, as it must in a language that lacks them.
pub fn count_tainted(program: &Program<'_>, policy: &Policy<'_>, two_way: bool) -> usize {
    let marked = Marked::new(program, policy);
    let rules = Rules {
        follows_control: policy.implicit,
        two_way,
        ..Rules::PLAIN
    };
    let transfers = Transfers::new(program, rules);
    let search = Taint::new(program, &marked).search(&transfers, &|_, _| true);
    let values = search.values();
    (values.filter(|&(graph, value)| program.functions[graph].span_of(value).is_some())).count()
}
