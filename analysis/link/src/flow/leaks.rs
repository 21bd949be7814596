//! The findings for sinks that are functions or macros. The entry point is [`find`].
//!
//! Each leak is reported once, at the line of the workspace that hands the value over. What the sink
//! then does with the value, and what its receiver remembers of it, is the same leak.

use std::collections::BTreeMap;
use std::ptr;

use cordon_summaries::dependence::{Binding, Call, REPORT, Role, ValueId};
use rustc_hash::FxHashSet;

use super::blame::{Blame, Blamed};
use super::certainty::Certainty;
use super::marked::Guarded;
use super::program::{GraphId, Span};
use super::search::{Point, Search, Stage};
use super::taint::{Finding, Sink, Taint, Urgency, Workspace};
use super::transfer::{Rules, Transfers};

pub fn find<'a>(
    taint: &Taint<'_, 'a>,
    rules: Rules<'_>,
    workspace: &Workspace<'_>,
) -> Vec<Finding<'a>> {
    let (program, marked) = (taint.program, taint.marked);
    let guarded = marked.guarded();
    let relevant = taint.leading_to(guarded.iter().map(|it| (it.graph, it.value)), rules);
    let is_relevant = |graph: GraphId, value| relevant[graph][value as usize];
    let is_argument = |input: &Binding| matches!(input.role, Role::Argument | Role::Control);
    let rules = Rules {
        is_leaked: &|graph, call, input| is_argument(input) && marked.is_sink(graph, call),
        ..rules
    };
    let transfers = Transfers::new(program, rules);
    let search = taint.search(&transfers, &is_relevant);

    let (mut leaks, elsewhere) = in_place(&search, guarded, workspace);
    let (panics, others): (Vec<_>, Vec<_>) = elsewhere.into_iter().partition(|it| it.is_panic);
    leaks.extend(Blame::of(
        &search,
        workspace.holds,
        others.into_iter(),
        true,
    ));
    leaks.extend(Blame::of(
        &search,
        workspace.holds,
        panics.iter().copied(),
        false,
    ));
    if !panics.is_empty() {
        // A dependency's assertions print its lengths and states, which get merged with all that it holds.
        let transfers = Transfers::new(
            program,
            Rules {
                follows_merged: false,
                follows_shared: false,
                ..rules
            },
        );
        let unmerged = taint.search(&transfers, &is_relevant);
        leaks.extend(Blame::of(
            &unmerged,
            workspace.holds,
            panics.into_iter(),
            true,
        ));
    }

    // A receiver or an error may hold no more than an earlier sink was given.
    let may_be_echo = |leak: &Blamed<'a>| {
        leak.sink.name == REPORT || leak.call.is_some_and(|(_, role)| role == Role::Receiver)
    };
    if leaks.iter().any(may_be_echo) {
        let is_allowed =
            |it: &Blamed<'a>| (workspace.allows)(it.span, program.functions[it.holder].own_names());
        let firsts = leaks
            .iter()
            .filter(|it| !may_be_echo(it) && !is_allowed(it));
        let firsts = FxHashSet::from_iter(firsts.filter_map(|it| Some(ptr::from_ref(it.call?.0))));
        let is_first = |call: &Call| firsts.contains(&ptr::from_ref(call));
        if !firsts.is_empty() {
            let rules = Rules {
                is_cleaned: &|graph, call, it| {
                    is_first(call) || (rules.is_cleaned)(graph, call, it)
                },
                is_leaked: &|graph, call, it| is_first(call) || (rules.is_leaked)(graph, call, it),
                ..rules
            };
            let transfers = Transfers::new(program, rules);
            let without = taint.search(&transfers, &is_relevant);
            leaks.retain(|it| {
                !may_be_echo(it) || without.fresh(it.end.graph, it.end.value).is_some()
            });
        }
    }
    drop_aliased_errors(taint, &search, &is_relevant, &mut leaks);
    once_each(taint, &search, leaks, workspace)
}

/// Errors that hold a raw pointer count as aliases once they meet in the result of `main`, so one
/// tainted error taints the others. Those that are tainted in no other way are no leaks.
fn drop_aliased_errors<'a>(
    taint: &Taint<'_, 'a>,
    search: &Search<'_, 'a>,
    is_relevant: &dyn Fn(GraphId, ValueId) -> bool,
    leaks: &mut Vec<Blamed<'a>>,
) {
    let key = |point: Point| (point.graph, point.value);
    let errors = leaks.iter().filter(|it| it.sink.name == REPORT);
    let mut doubted = FxHashSet::from_iter(errors.map(|it| key(it.end)));
    let mut confirmed = FxHashSet::default();
    // The errors that a search reaches before any other.
    let firsts = |search: &Search<'_, 'a>, doubted: &FxHashSet<(GraphId, ValueId)>| {
        let ends = doubted
            .iter()
            .filter_map(|it| search.points(it.0, it.1).next());
        let is_first = |end: &Point| {
            !search
                .trail(*end)
                .skip(1)
                .any(|it| key(it) != key(*end) && doubted.contains(&key(it)))
        };
        Vec::from_iter(ends.filter(is_first).map(key))
    };
    let mut found = firsts(search, &doubted);
    while !found.is_empty() {
        doubted.retain(|it| !found.contains(it));
        confirmed.extend(found);
        if doubted.is_empty() {
            return;
        }
        let is_open =
            |graph, value| is_relevant(graph, value) && !confirmed.contains(&(graph, value));
        found = firsts(&taint.search(search.transfers, &is_open), &doubted);
    }
    leaks.retain(|it| it.sink.name != REPORT || !doubted.contains(&key(it.end)));
}

/// The tainted sinks that are reported where they stand, and the other tainted ones.
fn in_place<'a>(
    search: &Search<'_, 'a>,
    guarded: Vec<Guarded<'a>>,
    workspace: &Workspace<'_>,
) -> (Vec<Blamed<'a>>, Vec<Guarded<'a>>) {
    let (mut here, mut elsewhere) = (Vec::new(), Vec::new());
    for sink in guarded {
        let mut points = search.points(sink.graph, sink.value);
        let Some(end) = points.find(|it| search.stage(*it) != Some(Stage::InsideSink)) else {
            continue;
        };
        let function = &search.program.functions[sink.graph];
        let stays = |span: &Span<'a>| {
            (workspace.holds)(span.file) || (workspace.allows)(*span, function.own_names())
        };
        match function.span_of(sink.value).filter(stays) {
            Some(span) => here.push(Blamed {
                sink,
                end,
                holder: sink.graph,
                span,
                call: sink.call,
            }),
            None => elsewhere.push(sink),
        }
    }
    (here, elsewhere)
}

/// One finding for each place in the source text, the definite ones first.
fn once_each<'a>(
    taint: &Taint<'_, 'a>,
    search: &Search<'_, 'a>,
    leaks: Vec<Blamed<'a>>,
    workspace: &Workspace<'_>,
) -> Vec<Finding<'a>> {
    let mut certainty = Certainty::new(search);
    let mut findings: BTreeMap<Span<'a>, Finding<'a>> = BTreeMap::new();
    for mut leak in leaks {
        // Another search may have found it, by a way that this one had no need of.
        if search.stage(leak.end).is_none() {
            leak.end.is_entered = false;
        }
        if leak.sink.name == REPORT {
            leak = inside_body(search, leak, workspace).unwrap_or(leak);
        }
        let Blamed { sink, end, .. } = leak;
        let known = findings.get(&leak.span).map(|it| it.definite);
        if known == Some(true) {
            continue;
        }
        let definite = certainty.is_definite(end.graph, end.value)
            && certainty.is_definite(sink.graph, sink.value);
        if known.is_none() || definite {
            let (source, path) = taint.path(search, end, leak.span);
            let finding = Finding {
                source,
                sink: Sink::Call(sink.name),
                operation: sink.name,
                function: search.program.functions[leak.holder].own_names(),
                definite,
                urgency: Urgency::Direct,
                path,
            };
            findings.insert(leak.span, finding);
        }
    }
    let mut findings = Vec::from_iter(findings.into_values());
    findings.sort_by_key(|finding| !finding.definite);
    findings
}

/// The error of an `async fn main` comes out of a call that a macro wrote. The line to show is inside
/// the block that this call runs: of those that give it a tainted result, the nearest to the source.
fn inside_body<'a>(
    search: &Search<'_, 'a>,
    leak: Blamed<'a>,
    workspace: &Workspace<'_>,
) -> Option<Blamed<'a>> {
    let functions = &search.program.functions;
    let name = |graph: GraphId| {
        functions[graph]
            .own_names()
            .first()
            .map_or("", String::as_str)
    };
    let is_block = |graph: &GraphId| {
        (name(*graph).strip_prefix(name(leak.holder)))
            .is_some_and(|it| it.starts_with("::{") && it.matches("::").count() == 1)
    };
    let graph = search.trail(leak.end).map(|it| it.graph).find(is_block)?;
    let body = functions[graph].graph;
    let outputs = (0..body.interface).filter(|value| body.is_output(*value));
    let before = |values: Vec<ValueId>| {
        let sinks = values.into_iter().map(|value| Guarded {
            graph,
            value,
            ..leak.sink
        });
        Blame::of(search, workspace.holds, sinks, true)
    };
    // The first step back only leads to the closing brace, where the result is wrapped in `Ready`.
    let braces = before(outputs.collect());
    let is_brace = |value| {
        braces
            .iter()
            .any(|it| (it.end.graph, it.end.value) == (graph, value))
    };
    let wrapped = body.edges.iter().filter(|edge| is_brace(edge.to));
    let lines = before(wrapped.map(|edge| edge.from).collect()).into_iter();
    let nearest = lines.min_by_key(|it| search.trail(it.end).count())?;
    Some(Blamed {
        sink: leak.sink,
        ..nearest
    })
}
