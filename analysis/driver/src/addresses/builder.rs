//! Writes one [`Body`]: its nodes, and the moves of whole values between them.

use cordon_summaries::{Access, Body, Doubt, Key, Label, Node, Op};
use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_middle::ty::Ty;

use super::Context;
use crate::library::shape::Part;

/// A value of a known type. It has no node if the type cannot hold an address.
#[derive(Clone, Copy)]
pub struct Value<'tcx> {
    pub node: Option<Node>,
    pub ty: Ty<'tcx>,
}

pub struct Builder<'a, 'tcx> {
    pub cx: &'a Context<'tcx>,
    pub body: Body,
    /// The unsafe operation being described, if any.
    pub operation: Option<u32>,
    children: FxHashMap<(Node, Label), Node>,
    /// The [`Op::DropsObject`] written so far.
    pub objects_dropped: FxHashSet<(Key, Option<u32>)>,
}

impl<'a, 'tcx> Builder<'a, 'tcx> {
    pub fn new(cx: &'a Context<'tcx>, key: Key) -> Self {
        Builder {
            cx,
            body: Body {
                key,
                ..Body::default()
            },
            operation: None,
            children: FxHashMap::default(),
            objects_dropped: FxHashSet::default(),
        }
    }

    pub fn node(&mut self) -> Node {
        self.body.nodes += 1;
        Node(self.body.nodes - 1)
    }

    pub fn fresh(&mut self, ty: Ty<'tcx>) -> Value<'tcx> {
        Value {
            node: self.cx.shapes.has_pointers(ty).then(|| self.node()),
            ty,
        }
    }

    pub fn op(&mut self, op: Op) {
        self.body.ops.push(op);
    }

    pub fn child(&mut self, parent: Node, label: Label) -> Node {
        if let Some(child) = self.children.get(&(parent, label)) {
            return *child;
        }
        let child = self.node();
        self.children.insert((parent, label), child);
        self.op(Op::Child {
            parent,
            label,
            child,
        });
        child
    }

    pub fn object(&mut self, pointer: Node) -> Node {
        self.child(pointer, Label::Object)
    }

    pub fn field(&mut self, parent: Node, label: Option<Label>) -> Node {
        label.map_or(parent, |label| self.child(parent, label))
    }

    /// The value of type `ty` under `label`, or `parent` itself with no label.
    pub fn inner(
        &mut self,
        parent: Option<Node>,
        label: Option<Label>,
        ty: Ty<'tcx>,
    ) -> Value<'tcx> {
        let parent = parent.filter(|_| self.cx.shapes.has_pointers(ty));
        Value {
            node: parent.map(|parent| label.map_or(parent, |label| self.child(parent, label))),
            ty,
        }
    }

    pub fn target(&mut self, pointer: Option<Node>, pointee: Ty<'tcx>) -> Value<'tcx> {
        self.inner(pointer, Some(Label::Target), pointee)
    }

    /// The value at the end of a part's pointers.
    pub fn part(&mut self, whole: Node, part: &Part<'tcx>) -> Value<'tcx> {
        if !self.cx.shapes.has_pointers(part.ty) {
            return Value {
                node: None,
                ty: part.ty,
            };
        }
        let start = self.field(whole, part.label);
        let node = part
            .pointers()
            .fold(start, |pointer, _| self.child(pointer, Label::Target));
        Value {
            node: Some(node),
            ty: part.ty,
        }
    }

    pub fn same(&mut self, one: Option<Node>, other: Option<Node>) {
        if let (Some(one), Some(other)) = (one, other)
            && one != other
        {
            self.op(Op::Same(one, other));
        }
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        if from != to {
            self.op(Op::Flow { from, to });
        }
    }

    pub fn flow_pointer(&mut self, from: Node, to: Node) {
        let (from, to) = (self.object(from), self.object(to));
        self.flow(from, to);
    }

    /// Copying a pointer goes one way, so two pointers that meet in a variable stay apart. What
    /// lies behind it can be written through either copy, and is unified.
    pub fn assign(&mut self, destination: Option<Node>, source: Value<'tcx>) {
        let (Some(to), Some(from)) = (destination, source.node) else {
            return;
        };
        let Some((_, pointee)) = self.cx.shapes.as_pointer(source.ty) else {
            return self.same(destination, source.node);
        };
        self.flow_pointer(from, to);
        if self.cx.shapes.has_pointers(pointee) || self.cx.shapes.is_untyped(source.ty) {
            let [to, from] = [to, from].map(|pointer| Some(self.child(pointer, Label::Target)));
            self.same(to, from);
        }
    }

    pub fn copy(&mut self, value: Value<'tcx>) -> Value<'tcx> {
        let copy = self.fresh(value.ty);
        self.assign(copy.node, value);
        copy
    }

    pub fn access(&mut self, pointer: Node, access: Access) {
        let object = self.object(pointer);
        self.op(Op::Unsafe {
            object,
            access,
            operation: self.operation,
        });
    }

    pub fn escape(&mut self, value: Value<'tcx>, doubt: Doubt) {
        if let Some(node) = value.node {
            self.lose(node, doubt);
        }
    }

    pub fn lose(&mut self, value: Node, doubt: Doubt) {
        self.op(Op::Escape {
            value,
            doubt,
            operation: self.operation,
        });
    }

    /// Every value that `value` holds inline and that can hold an address, itself first.
    pub fn inline_values(&mut self, value: Value<'tcx>) -> Vec<Value<'tcx>> {
        let shapes = &self.cx.shapes;
        let mut values = Vec::new();
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            let Some(node) = value.node else { continue };
            let ty = shapes.peel(value.ty);
            values.push(Value { ty, ..value });
            for part in shapes.parts(ty).iter().filter(|part| part.is_inline()) {
                pending.push(self.part(node, part));
            }
        }
        values
    }
}
