//! The graphs that a program can reach, tied together by calls and statics.

use std::cell::OnceCell;

use cordon_summaries::dependence::{Binding, Call, Dependences, Edge, EdgeKind, Graph, ValueId};
use cordon_summaries::{CrateKind, CrateSummary, Key, Location};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::call_graph::{CallGraph, Code, Components, Index, Reached, Target};
pub use crate::call_graph::{CodeId as GraphId, TargetId};

impl Code for Graph {
    fn all_in(summary: &CrateSummary) -> &[Graph] {
        &summary.dependences.graphs
    }

    fn key(&self) -> Key {
        self.key
    }

    fn implements(&self) -> Option<Key> {
        self.implements
    }

    fn callees(&self) -> impl Iterator<Item = Key> {
        self.calls.iter().map(|call| call.callee)
    }

    fn mentions(&self) -> impl Iterator<Item = Key> {
        self.makes.iter().copied()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn reversed(self) -> Direction {
        match self {
            Direction::Forward => Direction::Backward,
            Direction::Backward => Direction::Forward,
        }
    }

    fn start(self, edge: &Edge) -> ValueId {
        match self {
            Direction::Forward => edge.from,
            Direction::Backward => edge.to,
        }
    }

    /// The bindings by which a search enters a callee.
    pub fn entries(self, call: &Call) -> &[Binding] {
        match self {
            Direction::Forward => &call.inputs,
            Direction::Backward => &call.outputs,
        }
    }

    pub fn is_exit(self, graph: &Graph, value: ValueId) -> bool {
        match self {
            Direction::Forward => graph.is_output(value),
            Direction::Backward => graph.is_input(value),
        }
    }

    /// The values by which a search enters a static.
    pub fn statics(self, graph: &Graph) -> &[(Key, ValueId)] {
        match self {
            Direction::Forward => &graph.stores,
            Direction::Backward => &graph.loads,
        }
    }
}

/// A range of a source file, whose path is absolute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span<'a> {
    pub file: &'a str,
    /// A line and a column, which count from one.
    pub start: (u32, u32),
    pub end: (u32, u32),
}

impl<'a> Span<'a> {
    pub(super) fn new(tables: &'a Dependences, location: &Location) -> Self {
        Span {
            file: &tables.files[location.file as usize],
            start: (location.line, location.column),
            end: (location.end_line, location.end_column),
        }
    }
}

/// A way onward from a value. The numbers index the graph's lists.
#[derive(Clone, Copy)]
pub enum Arc {
    Edge(u32),
    Call { call: u32, binding: u32 },
    Static(u32),
}

struct Arcs {
    starts: Vec<u32>,
    all: Vec<Arc>,
}

pub struct Function<'a> {
    pub graph: &'a Graph,
    pub krate: usize,
    pub tables: &'a Dependences,
    /// One for each call.
    pub callees: Vec<TargetId>,
    /// The targets by which it is called.
    pub called_as: SmallVec<[TargetId; 2]>,
    arcs: [OnceCell<Arcs>; 2],
}

impl<'a> Function<'a> {
    pub fn span(&self, location: Option<u32>) -> Option<Span<'a>> {
        let location = &self.tables.locations[location? as usize];
        Some(Span::new(self.tables, location))
    }

    pub fn span_of(&self, value: ValueId) -> Option<Span<'a>> {
        self.span(self.graph.values[value as usize].location)
    }

    pub fn names(&self, name: Option<u32>) -> &'a [String] {
        name.map_or(&[], |name| &self.tables.names[name as usize])
    }

    pub fn own_names(&self) -> &'a [String] {
        self.names(self.graph.name)
    }

    pub fn arcs(&self, direction: Direction, value: ValueId) -> &[Arc] {
        let arcs = self.arcs[direction as usize].get_or_init(|| self.sort_arcs(direction));
        let at = value as usize;
        &arcs.all[arcs.starts[at] as usize..arcs.starts[at + 1] as usize]
    }

    pub fn read_only_edges_into(&self, value: ValueId) -> impl Iterator<Item = &'a Edge> {
        let edges = self
            .arcs(Direction::Backward, value)
            .iter()
            .filter_map(|arc| match *arc {
                Arc::Edge(at) => Some(&self.graph.edges[at as usize]),
                _ => None,
            });
        edges.filter(|edge| edge.kind == EdgeKind::ReadOnly)
    }

    fn sort_arcs(&self, direction: Direction) -> Arcs {
        let graph = self.graph;
        let visit = |each: &mut dyn FnMut(ValueId, Arc)| {
            for (call, made) in (0..).zip(&graph.calls) {
                for (binding, bound) in (0..).zip(direction.entries(made)) {
                    each(bound.caller, Arc::Call { call, binding });
                }
            }
            for (at, &(_, value)) in (0..).zip(direction.statics(graph)) {
                each(value, Arc::Static(at));
            }
        };
        let mut starts = vec![0; graph.values.len() + 2];
        (graph.edges.iter()).for_each(|edge| starts[direction.start(edge) as usize + 2] += 1);
        visit(&mut |value, _| starts[value as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut all = vec![Arc::Edge(0); starts[starts.len() - 1] as usize];
        let mut place = |value: ValueId, arc: Arc| {
            all[starts[value as usize + 1] as usize] = arc;
            starts[value as usize + 1] += 1;
        };
        ((0..).zip(&graph.edges))
            .for_each(|(at, edge)| place(direction.start(edge), Arc::Edge(at)));
        visit(&mut place);
        Arcs { starts, all }
    }
}

pub struct Program<'a> {
    pub(super) summaries: &'a [CrateSummary],
    pub(super) functions: Vec<Function<'a>>,
    pub(super) targets: Vec<Target>,
    pub(super) components: Components,
    /// For each direction and static, the values at which a search comes out of it.
    statics: [FxHashMap<Key, Vec<(GraphId, ValueId)>>; 2],
}

impl<'a> Program<'a> {
    /// Starts from every entry point, and from the public functions of `libraries`.
    pub fn new(summaries: &'a [CrateSummary], libraries: &[usize]) -> Self {
        Self::with_roots(summaries, libraries, Vec::new())
    }

    pub(super) fn with_roots(
        summaries: &'a [CrateSummary],
        libraries: &[usize],
        mut roots: Vec<Key>,
    ) -> Self {
        for (krate, summary) in summaries.iter().enumerate() {
            roots.extend(&summary.dependences.entry_points);
            if summary.kind == CrateKind::Library && libraries.contains(&krate) {
                roots.extend(&summary.dependences.public);
            }
        }
        let calls = CallGraph::new(&Index::new(summaries), &roots);
        let mut components = calls.components();
        // A graph is found after its first caller, so this puts most callees first.
        (components.members.iter_mut()).for_each(|it| it.sort_unstable_by(|a, b| b.cmp(a)));
        let mut program = Program {
            summaries,
            functions: Vec::new(),
            targets: calls.targets,
            components,
            statics: Default::default(),
        };
        calls.reached.into_iter().for_each(|it| program.add(it));
        program
    }

    /// The calls that may run a graph, each as its caller and its index there.
    pub(super) fn callers(&self, graph: GraphId) -> impl Iterator<Item = (GraphId, u32)> {
        let targets = self.functions[graph].called_as.iter();
        targets.flat_map(|target| self.targets[*target].callers.iter().copied())
    }

    pub(super) fn call(&self, (caller, at): (GraphId, u32)) -> &'a Call {
        &self.functions[caller].graph.calls[at as usize]
    }

    /// The graphs that a call may run.
    pub(super) fn callees(&self, (caller, at): (GraphId, u32)) -> &[GraphId] {
        &self.targets[self.functions[caller].callees[at as usize]].code
    }

    fn add(&mut self, reached: Reached<'a, Graph>) {
        let (graph, krate) = (reached.code, reached.krate);
        for direction in [Direction::Forward, Direction::Backward] {
            for &(key, value) in direction.reversed().statics(graph) {
                let users = self.statics[direction as usize].entry(key).or_default();
                users.push((self.functions.len(), value));
            }
        }
        self.functions.push(Function {
            graph,
            krate,
            tables: &self.summaries[krate].dependences,
            callees: reached.callees,
            called_as: reached.called_as,
            arcs: Default::default(),
        });
    }

    pub(super) fn beyond_static(&self, direction: Direction, key: Key) -> &[(GraphId, ValueId)] {
        (self.statics[direction as usize].get(&key)).map_or(&[], Vec::as_slice)
    }
}
