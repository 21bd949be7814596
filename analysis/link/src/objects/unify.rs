//! Unifies a program's values, callees before callers. The entry point is [`solve`].

use cordon_summaries::{Access, Doubt, Erasure, Key, Label, Location, Node, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::foreign::Foreign;
use super::graph::{CallId, Distance, Edge, Enclosed, Gate, ObjectGraph, Origin, Use, UseKind};
use super::instances::{Calls, Instance};
use super::marks::{CauseId, Loss, SEEN_BY_C, SYSTEM, UNSEALED, pool_of};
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

    fn op(&mut self, instance: usize, op: &Op) {
        match *op {
            Op::Child {
                parent,
                label,
                child,
            } => {
                let parent = self.node(instance, parent);
                let id = self.values.child(parent, label);
                let known = *self.nodes[instance][child.0 as usize].get_or_insert(id);
                self.values.unify(known, id);
            }
            Op::Same(one, other) => {
                let one = self.node(instance, one);
                let other = *self.nodes[instance][other.0 as usize].get_or_insert(one);
                self.values.unify(one, other);
            }
            Op::Flow { from, to } => {
                let (from, to) = (self.node(instance, from), self.node(instance, to));
                self.flow(from, to);
            }
            Op::Static { value, key } | Op::Global { value, key } => {
                self.make_global(instance, value, key)
            }
            Op::Unsafe {
                object,
                access,
                operation,
            } => self.access(instance, object, access, Cause::Unsafe(access), operation),
            Op::Escape {
                value,
                doubt,
                operation,
            } => self.lose(instance, value, doubt, operation),
            Op::Allocate {
                object,
                site,
                direct,
            } => {
                self.note(instance, object, UseKind::Allocate { site, direct });
                if self.calls.instances[instance]
                    .function
                    .is_some_and(|id| self.options.shared.contains(&id))
                {
                    self.access(instance, object, Access::Write, Cause::Shared, None);
                }
            }
            Op::ThroughInteger { value, .. } => self.lose(instance, value, Doubt::Integer, None),
            Op::Fill { heap } => {
                let heap = self.node(instance, heap);
                self.graph.filled.push(heap);
            }
            Op::Format { heap, writes } => {
                let heap = self.node(instance, heap);
                self.graph.formats.push((heap, writes));
            }
            Op::Owned { object, owner } => self.note(instance, object, UseKind::Owned { owner }),
            Op::Stack { object } => self.note(instance, object, UseKind::Stack),
            Op::Header { object, site } => self.note(instance, object, UseKind::Header { site }),
            Op::Deref { object, index } => self.note(instance, object, UseKind::Deref { index }),
            Op::Retype {
                erasure, ref parts, ..
            } => {
                for &(value, key, _) in parts {
                    if erasure == Erasure::Erase {
                        self.lose(instance, value, Doubt::Reinterpreted, None);
                    } else if self.facts.downcast_to.contains(&key) {
                        self.make_global(instance, value, key);
                    }
                }
            }
            Op::View {
                memory,
                label,
                value,
            } => {
                let (memory, value) = (self.node(instance, memory), self.node(instance, value));
                let cast = self.loss(instance, Doubt::Reinterpreted, None);
                let view = self.values.view(memory, label, cast);
                self.values.unify(view, value);
            }
            Op::Enclosed {
                object,
                whole,
                key,
                has_c_layout,
            } => {
                let part = Enclosed {
                    object: self.node(instance, object),
                    whole: self.node(instance, whole),
                    has_c_layout,
                    key,
                    cause: self.cause(instance, Cause::Doubt(Doubt::Enclosing), None),
                };
                self.graph.enclosed.push(part);
            }
            Op::Stray { object, how } => {
                let object = self.node(instance, object);
                self.graph.strays.push((object, how));
            }
            Op::Named { key } => drop(self.graph.named.insert(key)),
            Op::Distance { ends, object } => {
                let distance = Distance {
                    ends: self.node(instance, ends),
                    object: self.node(instance, object),
                    loss: self.loss(instance, Doubt::Integer, None),
                };
                self.graph.distances.push(distance);
            }
            Op::Number { object } => {
                let object = self.node(instance, object);
                self.graph.numbers.push(object);
            }
            Op::GivenUp { value } => {
                let cause = self.cause(instance, Cause::Unsafe(Access::MutableAlias), None);
                let value = self.node(instance, value);
                self.graph.given_up.push((value, cause));
            }
            Op::Argument {
                object,
                site,
                index,
            } => self.note(instance, object, UseKind::Argument { site, index }),
            Op::Variable { object, key } => self.note(instance, object, UseKind::Variable { key }),
            Op::Buffered {
                class,
                heap,
                ref inner,
            } => self.buffered(instance, class, heap, inner),
            Op::DropsObject { class, site } => self.drops_object(instance, class, site),
            Op::Foreign {
                ref symbol,
                operation,
                ref given,
                ref shown,
            } => self.give_to_library(instance, symbol, operation, given, shown),
            Op::Opened { key, is_deep } => self.open(instance, key, is_deep),
            Op::Carried { key, fields } if self.facts.look_alikes.contains(&fields) => {
                self.open(instance, key, true)
            }
            Op::InWaker { value } if self.facts.asks_waker => {
                self.lose(instance, value, Doubt::Reinterpreted, None)
            }
            Op::Outside { object } => {
                let object = self.node(instance, object);
                self.graph.outside.push(object);
            }
            Op::HoldsStatics { value } => {
                let value = self.node(instance, value);
                self.graph.with_statics.push(value);
            }
            Op::At { location } => self.location = location,
            Op::InWaker { .. } | Op::AsksWaker | Op::Viewed { .. } | Op::Carried { .. } => {}
        }
    }

    fn open(&mut self, instance: usize, key: Key, is_deep: bool) {
        let mut loss = self.loss(instance, Doubt::Reinterpreted, None);
        loss.marks |= if is_deep { UNSEALED } else { 0 };
        self.values.open(Label::owner(key), loss);
    }

    fn give_to_library(
        &mut self,
        instance: usize,
        symbol: &str,
        operation: Option<u32>,
        given: &[Node],
        shown: &[Node],
    ) {
        let function = self.calls.instances[instance].function;
        let mut library = self
            .foreign
            .library(symbol, function.filter(|_| operation.is_some()));
        // Declared with integers in place of its pointers, it may be given any address.
        if self.foreign.is_plain(library) && given.is_empty() && shown.is_empty() {
            library = SYSTEM;
        }
        match function.zip(operation) {
            Some((function, operation)) => self.graph.gates.push(Gate {
                function,
                operation,
                library,
            }),
            None => self.graph.lent_code |= pool_of(library),
        }
        let lost = self.loss(instance, Doubt::Foreign, operation);
        let marks = pool_of(library) | SEEN_BY_C;
        for &object in shown {
            let object = self.node(instance, object);
            self.graph.shown.push((object, pool_of(library)));
        }
        for &value in given {
            let value = self.node(instance, value);
            self.values.escape(value, Loss { marks, ..lost });
            // What such a function copies may come back anywhere, as plain data.
            if self.foreign.is_plain(library) {
                let behind = self.values.child(value, Label::Target);
                self.values.escape(behind, lost);
            }
        }
    }

    /// The node for all that is allocated while objects of this trait are dropped, if anything is.
    fn flushed_by(&mut self, class: Key) -> Option<Id> {
        self.facts.flushing.contains(&class).then(|| {
            let node = *(self.globals.entry(class)).or_insert_with(|| self.values.fresh());
            self.values.make_global(node);
            node
        })
    }

    fn buffered(&mut self, instance: usize, class: Key, heap: Option<Node>, inner: &[Key]) {
        let Some(from) = self.flushed_by(class) else {
            return;
        };
        let mut filled = Vec::from_iter(heap.map(|heap| self.node(instance, heap)));
        filled.extend(inner.iter().filter_map(|held| self.flushed_by(*held)));
        filled.into_iter().for_each(|to| self.flow(from, to));
    }

    fn drops_object(&mut self, instance: usize, class: Key, site: Option<u32>) {
        let Some(flushed) = self.flushed_by(class) else {
            return;
        };
        let object = match (site, self.calls.instances[instance].body.heap) {
            (Some(site), _) => {
                let (object, direct) = (self.values.fresh(), false);
                let kind = UseKind::Allocate { site, direct };
                self.graph.uses[instance].push(Use { object, kind });
                object
            }
            (None, Some(heap)) => self.node(instance, heap),
            (None, None) => return,
        };
        self.graph.filled.push(object);
        self.flow(object, flushed);
    }

    fn flow(&mut self, from: Id, to: Id) {
        let through = None;
        self.graph.edges.push(Edge { from, to, through });
    }

    fn lose(&mut self, instance: usize, value: Node, doubt: Doubt, operation: Option<u32>) {
        let value = self.node(instance, value);
        let loss = self.loss(instance, doubt, operation);
        self.values.escape(value, loss);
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

    fn access(
        &mut self,
        instance: usize,
        object: Node,
        access: Access,
        cause: Cause,
        operation: Option<u32>,
    ) {
        let (object, cause) = (
            self.node(instance, object),
            self.cause(instance, cause, operation),
        );
        self.graph.accesses.push((object, access, cause));
    }

    fn note(&mut self, instance: usize, object: Node, kind: UseKind) {
        let object = self.node(instance, object);
        self.graph.uses[instance].push(Use { object, kind });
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
