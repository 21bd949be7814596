//! The call graph of one executable, with each body tied to the function that it is an instance of.

use cordon_summaries::{Body, CrateSummary, Key, Op};
use rustc_hash::FxHashMap;

use crate::call_graph::{CallGraph, Code, Index};
use crate::outcome::FunctionId;

impl Code for Body {
    fn all_in(summary: &CrateSummary) -> &[Body] {
        &summary.bodies
    }

    fn key(&self) -> Key {
        self.key
    }

    /// A body that makes a trait object or a function pointer calls its methods itself.
    fn implements(&self) -> Option<Key> {
        None
    }

    fn callees(&self) -> impl Iterator<Item = Key> {
        self.calls.iter().map(|call| call.callee)
    }

    /// The initialisers of the statics that it uses.
    fn mentions(&self) -> impl Iterator<Item = Key> {
        self.ops.iter().filter_map(|op| match op {
            Op::Static { key, .. } => Some(*key),
            _ => None,
        })
    }
}

/// Finds bodies and functions across all summaries.
pub struct Catalogue<'a> {
    bodies: Index<'a, Body>,
    functions: FxHashMap<Key, FunctionId>,
}

impl<'a> Catalogue<'a> {
    pub fn new(summaries: &'a [CrateSummary]) -> Self {
        let mut crates: Vec<(u32, &CrateSummary)> = (0..).zip(summaries).collect();
        crates.sort_by_key(|(_, summary)| &summary.unit);
        let functions = crates.into_iter().flat_map(|(krate, summary)| {
            let written = (0..).zip(&summary.functions);
            written.map(move |(function, def)| (def.key, FunctionId { krate, function }))
        });
        Catalogue {
            bodies: Index::new(summaries),
            functions: functions.collect(),
        }
    }
}

pub struct Instance<'a> {
    pub body: &'a Body,
    /// Present if the instance can be rewritten.
    pub function: Option<FunctionId>,
    /// One for each of the body's calls. `None` if no summary describes the callee.
    pub callees: Vec<Option<usize>>,
    pub component: usize,
}

pub struct Calls<'a> {
    pub instances: Vec<Instance<'a>>,
    /// Sets of mutually recursive instances. Each comes after all that it calls.
    pub components: Vec<Vec<usize>>,
    /// The roots, and the initialiser of each static.
    pub uncalled: Vec<usize>,
    pub statics: Vec<usize>,
}

impl<'a> Calls<'a> {
    pub fn new(catalogue: &Catalogue<'a>, roots: &[Key]) -> Self {
        let graph = CallGraph::new(&catalogue.bodies, roots);
        let components = graph.components();
        let find = |key: Key| graph.by_key.get(&key).copied();
        let statics = graph.reached.iter().flat_map(|it| it.code.mentions());
        let statics: Vec<usize> = statics.filter_map(find).collect();
        let roots = roots.iter().copied().filter_map(find);
        let instances = graph.reached.iter().zip(components.of_code);
        let instances = instances.map(|(reached, component)| Instance {
            body: reached.code,
            function: (reached.code.function)
                .and_then(|key| catalogue.functions.get(&key).copied()),
            callees: (reached.callees.iter())
                .map(|target| graph.targets[*target].code.first().copied())
                .collect(),
            component,
        });
        Calls {
            instances: instances.collect(),
            components: components.members,
            uncalled: roots.chain(statics.iter().copied()).collect(),
            statics,
        }
    }

    pub fn ops(&self) -> impl Iterator<Item = &'a Op> {
        self.instances
            .iter()
            .flat_map(|instance| &instance.body.ops)
    }
}
