//! Unifies a program's values, callees before callers. The entry point is [`solve`].

mod operations;

use cordon_summaries::{Doubt, Key, Location, Node};
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::foreign::Foreign;
use super::graph::{CallId, ObjectGraph, Origin};
use super::instances::{Calls, Instance};
use super::marks::{CauseId, Loss};
use super::template::{Successors, Template};
use super::values::{Id, Values};
use crate::outcome::{Cause, Options};

struct Solver<'a> {
    calls: &'a Calls<'a>,
    options: &'a Options,
    values: Values,
    graph: ObjectGraph,
    /// By instance: the graph's node for each of its body's, once it has one.
    nodes: Vec<Vec<Option<Id>>>,
    templates: Vec<Template>,
    /// Statics, what std keeps, and for each type that is downcast to, its values.
    globals: FxHashMap<Key, Id>,
    facts: Facts,
    foreign: &'a Foreign<'a>,
    /// Where the operations in hand stand.
    location: Option<Location>,
}

pub fn solve<'a>(
    calls: &'a Calls<'a>,
    foreign: &'a Foreign<'a>,
    options: &'a Options,
) -> (Values, ObjectGraph) {
    let count = calls.instances.len();
    let mut facts = Facts::of(calls);
    let mut solver = Solver {
        calls,
        options,
        values: Values::new(options.coarse, std::mem::take(&mut facts.views)),
        graph: ObjectGraph {
            uses: vec![Vec::new(); count],
            ..ObjectGraph::default()
        },
        nodes: vec![Vec::new(); count],
        templates: (0..count).map(|_| Template::default()).collect(),
        globals: FxHashMap::default(),
        facts,
        foreign,
        location: None,
    };
    let mut is_called_from_outside = vec![false; count];
    for instance in &calls.instances {
        for &callee in instance.callees.iter().flatten() {
            is_called_from_outside[callee] |=
                calls.instances[callee].component != instance.component;
        }
    }
    let statics: FxHashSet<usize> = calls.statics.iter().copied().collect();
    for members in &calls.components {
        solver.component(members, &is_called_from_outside, &statics);
    }
    (solver.values, solver.graph)
}

impl Solver<'_> {
    fn component(
        &mut self,
        members: &[usize],
        is_called_from_outside: &[bool],
        statics: &FxHashSet<usize>,
    ) {
        let calls = self.calls;
        let (first_node, first_edge) = (self.values.len(), self.graph.edges.len());
        for &member in members {
            self.nodes[member] = vec![None; calls.instances[member].body.nodes as usize];
        }
        for &member in members {
            let body = calls.instances[member].body;
            body.ops.iter().for_each(|op| self.op(member, op));
            (0..body.calls.len()).for_each(|call| self.call(member, call));
            if let Some(result) = body.result.filter(|_| statics.contains(&member)) {
                self.make_global(member, result, body.key);
            }
        }

        let mut successors = Successors::default();
        for edge in &self.graph.edges[first_edge..] {
            successors
                .entry(self.values.find(edge.from))
                .or_default()
                .push(self.values.find(edge.to));
        }
        let called = || {
            members
                .iter()
                .copied()
                .filter(|member| is_called_from_outside[*member])
        };
        let interfaces: Vec<_> = called().map(|member| self.interface(member)).collect();
        for (member, template) in called().zip(Template::for_component(
            &mut self.values,
            &interfaces,
            &successors,
        )) {
            self.templates[member] = template;
        }
        members
            .iter()
            .for_each(|member| self.nodes[*member] = Vec::new());
        self.graph.ranges.push(first_node..self.values.len());
    }

    fn node(&mut self, instance: usize, node: Node) -> Id {
        *self.nodes[instance][node.0 as usize].get_or_insert_with(|| self.values.fresh())
    }

    fn nodes(
        &mut self,
        instance: usize,
        nodes: impl Iterator<Item = Option<Node>>,
    ) -> Vec<Option<Id>> {
        nodes
            .map(|node| node.map(|node| self.node(instance, node)))
            .collect()
    }

    /// The result, the heap, and then the parameters.
    fn interface(&mut self, instance: usize) -> Vec<Option<Id>> {
        let body = self.calls.instances[instance].body;
        self.nodes(
            instance,
            [body.result, body.heap]
                .into_iter()
                .chain(body.params.iter().copied()),
        )
    }

    fn call(&mut self, caller: usize, index: usize) {
        let Instance {
            body,
            callees,
            component,
            function,
        } = &self.calls.instances[caller];
        let call = &body.calls[index];
        let actual = self.nodes(
            caller,
            [call.result, call.heap]
                .into_iter()
                .chain(call.args.iter().copied()),
        );
        match callees[index] {
            None => {
                let loss = self.loss(caller, Doubt::UnknownCallee, None);
                self.graph.causes[loss.cause as usize].call = call.site;
                actual
                    .into_iter()
                    .flatten()
                    .for_each(|id| self.values.escape(id, loss));
            }
            // Recursion has no bound on its contexts, so they are all one.
            Some(callee) if self.calls.instances[callee].component == *component => {
                for pair in self.interface(callee).into_iter().zip(actual) {
                    if let (Some(formal), Some(actual)) = pair {
                        self.values.unify(formal, actual);
                    }
                }
            }
            Some(callee) => {
                let place = function.zip(call.site);
                let call = CallId {
                    caller: caller as u32,
                    call: index as u32,
                };
                self.templates[callee].instantiate(
                    &mut self.values,
                    &mut self.graph,
                    &actual,
                    call,
                    place,
                );
            }
        }
    }

    fn loss(&mut self, instance: usize, doubt: Doubt, operation: Option<u32>) -> Loss {
        Loss {
            marks: (self.foreign).marks(doubt, self.calls.instances[instance].function),
            cause: self.cause(instance, Cause::Doubt(doubt), operation),
        }
    }

    fn make_global(&mut self, instance: usize, value: Node, key: Key) {
        let value = self.node(instance, value);
        self.values.make_global(value);
        let global = *self.globals.entry(key).or_insert(value);
        self.values.unify(global, value);
    }

    fn cause(&mut self, instance: usize, cause: Cause, operation: Option<u32>) -> CauseId {
        self.graph.causes.push(Origin {
            cause,
            function: self.calls.instances[instance].function,
            operation,
            call: None,
            location: self.location,
        });
        self.graph.causes.len() as CauseId - 1
    }
}
