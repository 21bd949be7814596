//! Finds `share` settings for the violations of an audit. The entry point is [`advice`].
//!
//! A record says where the access was and which heap it hit, not who allocated the object. The
//! candidates are the functions nearest to the access that allocate in that heap.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use cordon_link::{Allocation, FunctionId};
use cordon_summaries::{Heap, Key};

use super::log::{Log, Violation};
use crate::program::heaps::{self, Reachers};
use crate::program::{self, Analysis, Line, function_names};

pub fn advice(analysis: &Analysis, log: &Log) -> String {
    let graph = CallGraph::new(analysis);
    let mut shares: BTreeMap<String, &str> = BTreeMap::new();
    let mut text = String::from(
        "\nwarning: each violation may be a real memory bug. Read the code before you allow it.\n",
    );
    for violation in log.violations.keys() {
        let names = candidates(analysis, &graph, violation);
        if names.is_empty() {
            text += &format!(
                "\nNo `share` setting was found for the {} at {}.\n",
                violation.what, violation.site
            );
        }
        for name in names {
            shares.entry(name).or_insert(&violation.site);
        }
    }
    if !shares.is_empty() {
        text += "\nThese functions allocate nearest to the violations. If an access is right, add its lines\n\
                 to Cargo.toml, and keep those that another audit shows to be needed:\n\n[workspace.metadata.cordon]\nshare = [\n";
        for (name, site) in shares {
            text += &format!("    {}, # {site}\n", toml::Value::from(name));
        }
        text += "]\n";
    }
    text
}

fn candidates(analysis: &Analysis, graph: &CallGraph, violation: &Violation) -> BTreeSet<String> {
    let heap = match violation.what.rsplit(' ').next() {
        Some("lent") => Heap::Lent,
        Some("arena") => Heap::Arena,
        _ => Heap::Private,
    };
    let accessors = functions_at(analysis, &violation.site);
    let all = heaps::all(&analysis.linked.compartments);
    let is_given = |found: &Allocation| {
        let readers = Reachers::of(&heaps::numbers(found.heaps), &all).readers;
        (accessors.iter()).any(|&id| readers.contains(&*analysis.krate(id).package))
    };
    let in_heap = || {
        let all = analysis.linked.allocations.iter();
        all.filter(|found| found.heap == heap || found.follows_caller)
    };
    // The nearest sites are often those that the package was given, so it also looks beyond them.
    let searches: [BTreeSet<FunctionId>; 2] = [
        in_heap().map(|found| found.function).collect(),
        in_heap()
            .filter(|found| !is_given(found))
            .map(|found| found.function)
            .collect(),
    ];
    let name = |id: FunctionId| {
        let name = function_names::plain(&analysis.function(id).path);
        function_names::outermost(&name).to_owned()
    };
    let found = searches
        .iter()
        .flat_map(|allocating| nearest(graph, accessors.clone(), allocating));
    found.map(name).collect()
}

fn nearest(
    graph: &CallGraph,
    mut frontier: BTreeSet<FunctionId>,
    allocating: &BTreeSet<FunctionId>,
) -> BTreeSet<FunctionId> {
    let mut seen = frontier.clone();
    // One step past the first find, because a function often has a constructor allocate for it.
    let mut is_last_step = false;
    while !frontier.is_empty() && !is_last_step {
        is_last_step = !frontier.is_disjoint(allocating);
        let neighbours = frontier
            .iter()
            .filter_map(|id| graph.neighbours.get(id))
            .flatten();
        frontier = neighbours.copied().filter(|&id| seen.insert(id)).collect();
    }
    &seen & allocating
}

/// Empty for a site in C.
fn functions_at(analysis: &Analysis, site: &str) -> BTreeSet<FunctionId> {
    let Some((line, file)) = Line::parse(site)
        .ok()
        .and_then(|line| line.resolve(analysis).ok().map(|file| (line, file)))
    else {
        return BTreeSet::new();
    };
    let found = program::functions(&analysis.summaries).filter(|&(id, function)| {
        let mut places = function
            .unsafe_operations
            .iter()
            .chain(&function.calls)
            .map(|&location| analysis.place(id, location));
        places.any(|place| place.file == file && line.is_within(&place))
    });
    found.map(|(id, _)| id).collect()
}

/// An object may come down from a caller or up from a callee, so edges go both ways.
struct CallGraph {
    neighbours: HashMap<FunctionId, BTreeSet<FunctionId>>,
}

impl CallGraph {
    fn new(analysis: &Analysis) -> CallGraph {
        let written: HashMap<Key, FunctionId> = program::functions(&analysis.summaries)
            .map(|(id, function)| (function.key, id))
            .collect();
        let bodies = || {
            analysis
                .summaries
                .iter()
                .flat_map(|summary| &summary.bodies)
        };
        let instances: HashMap<Key, FunctionId> = bodies()
            .filter_map(|body| Some((body.key, *written.get(&body.function?)?)))
            .collect();
        let mut neighbours: HashMap<_, BTreeSet<_>> = HashMap::new();
        for body in bodies() {
            let Some(&caller) = instances.get(&body.key) else {
                continue;
            };
            for &callee in body
                .calls
                .iter()
                .filter_map(|call| instances.get(&call.callee))
            {
                neighbours.entry(caller).or_default().insert(callee);
                neighbours.entry(callee).or_default().insert(caller);
            }
        }
        CallGraph { neighbours }
    }
}
