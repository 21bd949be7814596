//! Joins a program's graphs into one, whose nodes are plain numbers. The entry point is [`flatten`].

use std::collections::BTreeSet;

use cordon_summaries::dependence::{Graph, Guard, ValueKind};
use rustc_hash::FxHashMap;

use crate::flow::program::{GraphId, Program, Span, TargetId};
use crate::flow::transfer::{Inputs, Rules, Transfers, bit};

pub type Node = u32;

/// Stands for a missing number.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// An edge of one function.
    Step,
    /// The same, with a guard.
    Guarded,
    /// Across a call, by the callee's body.
    Summary,
    /// Across a call or a static, for a slice that stays in its function.
    Modular,
    Argument,
    Result,
    Static,
}

pub struct FlatEdge {
    pub from: Node,
    pub to: Node,
    pub link: Link,
    pub guard: u32,
}

#[derive(Default)]
pub struct Flat<'a> {
    /// Of all summaries, sorted.
    pub files: Vec<&'a str>,
    pub spans: Vec<Span<'a>>,
    /// Whether any graph, in reach or not, has a value or a variable at each span.
    pub is_selectable: Vec<bool>,
    /// For each node: its kind, and the index of its span.
    pub nodes: Vec<(ValueKind, u32)>,
    pub edges: Vec<FlatEdge>,
    pub guards: Vec<Guard>,
    /// Each a span and a node.
    pub variables: Vec<(u32, Node)>,
    pub borrows: Vec<(u32, Node)>,
}

/// The places that select one of the graph's values.
pub fn locations(graph: &Graph) -> impl Iterator<Item = u32> {
    let computed = graph.values.iter().filter_map(|value| value.location);
    computed.chain(graph.variables.iter().map(|it| it.0))
}

pub fn flatten<'a>(program: &Program<'a>) -> Flat<'a> {
    let mut flat = Flat::default();
    let numbers = flat.number_spans(program);
    let mut firsts = Vec::new();
    for function in &program.functions {
        let (graph, first) = (function.graph, flat.nodes.len() as Node);
        let span = |location: u32| numbers[function.krate][location as usize];
        let place = |&(location, value): &(u32, u32)| (span(location), first + value);
        (flat.nodes).extend(
            graph
                .values
                .iter()
                .map(|it| (it.kind, it.location.map_or(NONE, span))),
        );
        flat.variables.extend(graph.variables.iter().map(place));
        flat.borrows.extend(graph.borrows.iter().map(place));
        flat.add_steps(graph, first);
        firsts.push(first);
    }
    flat.add_calls(program, &firsts);
    flat.add_statics(program, &firsts);
    flat
}

impl<'a> Flat<'a> {
    /// Returns the index of each crate's locations among the spans.
    fn number_spans(&mut self, program: &Program<'a>) -> Vec<Vec<u32>> {
        let all = || program.summaries.iter().map(|summary| &summary.dependences);
        let files = BTreeSet::from_iter(all().flat_map(|it| &it.files).map(String::as_str));
        self.files = files.into_iter().collect();
        let mut keyed = Vec::new();
        for (krate, tables) in all().enumerate() {
            let files = tables
                .files
                .iter()
                .map(|it| self.files.binary_search(&it.as_str()).ok());
            let files = Vec::from_iter(files);
            for (at, location) in tables.locations.iter().enumerate() {
                let span = Span::new(tables, location);
                keyed.push((
                    (files[location.file as usize], span.start, span.end),
                    span,
                    krate,
                    at,
                ));
            }
        }
        keyed.sort_unstable_by_key(|it| it.0);
        let mut numbers = Vec::from_iter(all().map(|it| vec![NONE; it.locations.len()]));
        for equal in keyed.chunk_by(|a, b| a.0 == b.0) {
            (equal.iter())
                .for_each(|&(_, _, krate, at)| numbers[krate][at] = self.spans.len() as u32);
            self.spans.push(equal[0].1);
        }
        self.is_selectable = vec![false; self.spans.len()];
        for (tables, numbers) in all().zip(&numbers) {
            for location in tables.graphs.iter().flat_map(locations) {
                self.is_selectable[numbers[location as usize] as usize] = true;
            }
        }
        numbers
    }

    /// A node that only stands between many others, so that they need no edge for each pair.
    fn hub(&mut self) -> Node {
        self.nodes.push((ValueKind::Computed, NONE));
        self.nodes.len() as Node - 1
    }

    fn link(&mut self, from: Node, to: Node, link: Link) {
        let guard = NONE;
        self.edges.push(FlatEdge {
            from,
            to,
            link,
            guard,
        });
    }

    fn link_all(&mut self, starts: &[Node], ends: &[Node], link: Link) {
        match (starts, ends) {
            ([], _) | (_, []) => {}
            (&[start], _) => ends.iter().for_each(|end| self.link(start, *end, link)),
            (_, &[end]) => starts.iter().for_each(|start| self.link(*start, end, link)),
            _ => {
                let hub = [self.hub()];
                self.link_all(starts, &hub, link);
                self.link_all(&hub, ends, link);
            }
        }
    }

    fn add_steps(&mut self, graph: &Graph, first: Node) {
        let earlier = self.guards.len() as u32;
        self.guards.extend(graph.guards.iter().map(|guard| Guard {
            outer: guard.outer.map(|it| earlier + it),
            ..guard.clone()
        }));
        self.edges.extend(graph.edges.iter().map(|edge| FlatEdge {
            from: first + edge.from,
            to: first + edge.to,
            link: edge.guard.map_or(Link::Step, |_| Link::Guarded),
            guard: edge.guard.map_or(NONE, |it| earlier + it),
        }));
    }

    fn add_calls(&mut self, program: &Program<'_>, firsts: &[Node]) {
        let transfers = Transfers::new(program, Rules::PLAIN);
        for (target, called) in program.targets.iter().enumerate() {
            // For each value of the interface: the nodes that the callers bind to it.
            let mut bound: Vec<Vec<Node>> = Vec::new();
            for &site @ (caller, _) in &called.callers {
                self.add_summary(&transfers, target, site, firsts[caller]);
                let call = program.call(site);
                for binding in call.inputs.iter().chain(&call.outputs) {
                    bound.resize(bound.len().max(binding.callee as usize + 1), Vec::new());
                    bound[binding.callee as usize].push(firsts[caller] + binding.caller);
                }
            }
            for (value, outside) in (0..).zip(&bound) {
                let graph = |id: &GraphId| program.functions[*id].graph;
                let callees = || called.code.iter().filter(|id| value < graph(id).interface);
                let inside = Vec::from_iter(callees().map(|id| firsts[*id] + value));
                match callees().any(|id| graph(id).is_output(value)) {
                    true => self.link_all(&inside, outside, Link::Result),
                    false => self.link_all(outside, &inside, Link::Argument),
                }
            }
        }
    }

    fn add_summary(
        &mut self,
        transfers: &Transfers<'_, '_>,
        target: TargetId,
        site: (GraphId, u32),
        first: Node,
    ) {
        let call = transfers.program.call(site);
        let passed = |wanted: Inputs| {
            let inputs = call.inputs.iter().filter(|it| wanted & bit(it.callee) != 0);
            Vec::from_iter(inputs.map(|it| first + it.caller))
        };
        let outputs = call.outputs.iter();
        let mut outputs =
            Vec::from_iter(outputs.map(|it| (transfers.of(target, it.callee), first + it.caller)));
        let nodes = |outputs: &[(Inputs, Node)]| Vec::from_iter(outputs.iter().map(|it| it.1));
        self.link_all(&passed(Inputs::MAX), &nodes(&outputs), Link::Modular);
        outputs.sort_unstable();
        for alike in outputs.chunk_by(|a, b| a.0 == b.0) {
            self.link_all(&passed(alike[0].0), &nodes(alike), Link::Summary);
        }
    }

    fn add_statics(&mut self, program: &Program<'_>, firsts: &[Node]) {
        // The stores and the loads of a static: in one function, and with `None` in all.
        let mut users: FxHashMap<_, [Vec<Node>; 2]> = FxHashMap::default();
        for (id, function) in program.functions.iter().enumerate() {
            for (side, uses) in [&function.graph.stores, &function.graph.loads]
                .into_iter()
                .enumerate()
            {
                for &(key, value) in uses {
                    for scope in [Some(id), None] {
                        users.entry((key, scope)).or_default()[side].push(firsts[id] + value);
                    }
                }
            }
        }
        for ((_, scope), [stores, loads]) in users {
            self.link_all(
                &stores,
                &loads,
                scope.map_or(Link::Static, |_| Link::Modular),
            );
        }
    }
}
