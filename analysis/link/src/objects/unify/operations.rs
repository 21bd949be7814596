//! Applies each of a body's operations to the program's values. The entry point is [`Solver::op`].

use cordon_summaries::{Access, Doubt, Erasure, Key, Label, Node, Op};

use super::Solver;
use crate::objects::graph::{Distance, Edge, Enclosed, Gate, Local, Use, UseKind};
use crate::objects::marks::{Loss, SEEN_BY_C, SYSTEM, UNSEALED, pool_of};
use crate::objects::values::Id;
use crate::outcome::Cause;

impl Solver<'_> {
    pub(super) fn op(&mut self, instance: usize, op: &Op) {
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
            }
            | Op::Hidden {
                object,
                whole,
                key,
                has_c_layout,
            } => {
                let part = Enclosed {
                    object: self.node(instance, object),
                    whole: self.node(instance, whole),
                    has_c_layout,
                    is_field: matches!(op, Op::Enclosed { .. }),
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
            Op::ForeignWord { ref symbol } => {
                let caller = self.calls.instances[instance].function;
                let library = self.foreign.library(symbol, caller);
                let may_convert =
                    caller.is_none_or(|it| self.foreign.has_converting_dependency(it));
                if may_convert && !self.foreign.is_plain(library) {
                    self.graph.giving_words |= pool_of(library);
                }
            }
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
            Op::Local {
                object,
                key,
                is_buffer,
            } => self.local(instance, object, key, is_buffer),
            Op::OnStack { object } => {
                let object = self.node(instance, object);
                self.graph.on_stack.push(object);
            }
            Op::InStatic { object, key } => {
                let object = self.node(instance, object);
                self.graph.statics.push((object, key));
            }
            Op::OpenStatic { key } => drop(self.graph.open_statics.insert(key)),
            Op::HoldsStatics { value } => {
                let value = self.node(instance, value);
                self.graph.with_statics.push(value);
            }
            Op::At { location } => self.location = location,
            Op::InWaker { .. } | Op::AsksWaker | Op::Viewed { .. } | Op::Carried { .. } => {}
        }
    }

    /// Only a function that is rewritten can move its variables.
    fn local(&mut self, instance: usize, object: Node, key: u32, is_buffer: bool) {
        let object = self.node(instance, object);
        match self.calls.instances[instance].function {
            Some(function) => self.graph.locals.push(Local {
                object,
                variable: (function, key),
                is_buffer,
            }),
            None => self.graph.on_stack.push(object),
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
        if let Some((function, operation)) = function.zip(operation) {
            self.graph.gates.push(Gate {
                function,
                operation,
                library,
            });
        }
        let lost = self.loss(instance, Doubt::Foreign, operation);
        let marks = pool_of(library) | SEEN_BY_C;
        let is_prebuilt = self.foreign.libraries.is_prebuilt(symbol);
        for &object in shown {
            let object = self.node(instance, object);
            (self.graph.given_to_prebuilt).extend(is_prebuilt.then_some(object));
            self.graph.shown.push((object, pool_of(library)));
        }
        for &value in given {
            let value = self.node(instance, value);
            let children = self.values.children(value).iter();
            let objects = children.filter(|it| is_prebuilt && it.0 == Label::Object);
            self.graph.given_to_prebuilt.extend(objects.map(|it| it.1));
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
}
