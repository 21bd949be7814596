//! Values that change type: pointer casts, transmutes, unions, and coercions to trait objects.

use cordon_summaries::{Access, Doubt, Erasure, Key, Label, Node, Op};
use rustc_middle::ty::{self, Ty, TypingEnv};

use super::builder::{Builder, Value};
use crate::compiler;
use crate::library::Item;

impl<'tcx> Builder<'_, 'tcx> {
    /// From one type that is a single pointer to another.
    pub fn cast_pointer(&mut self, destination: Value<'tcx>, source: Value<'tcx>) {
        let shapes = &self.cx.shapes;
        let (Some(to), Some(from)) = (destination.node, source.node) else {
            return;
        };
        let (Some((_, new)), Some((_, old))) = (
            shapes.as_pointer(destination.ty),
            shapes.as_pointer(source.ty),
        ) else {
            return self.reinterpret(destination, source);
        };
        self.flow_pointer(from, to);
        let (new, old) = (self.target(Some(to), new), self.target(Some(from), old));
        if new.ty.is_c_void(self.cx.tcx) && !old.ty.is_primitive() && !old.ty.is_slice() {
            // C hands such a pointer back, to be used as the program likes.
            self.access(from, Access::MutableAlias);
        }
        let objects = [self.object(to), self.object(from)];
        self.view_as(new, old, objects);
    }

    /// The memory of `old` is seen as `new`. `objects` are those of the two pointers.
    fn view_as(&mut self, new: Value<'tcx>, old: Value<'tcx>, objects: [Node; 2]) {
        let shapes = &self.cx.shapes;
        if shapes.layout_key(new.ty) == shapes.layout_key(old.ty) {
            return self.same(new.node, old.node);
        }
        if holds_words(new.ty) || holds_words(old.ty) {
            self.escape(new, Doubt::Integer);
            return self.escape(old, Doubt::Integer);
        }
        let (new_type, old_type) = (shapes.peel(new.ty), shapes.peel(old.ty));
        if let (Some(to), Some(from)) = (new.node, old.node)
            && !new_type.is_trait()
            && !old_type.is_trait()
        {
            // One struct under other type arguments, as when a header is kept and the rest erased.
            if shapes.is_the_programs(new_type)
                && new_type.is_adt()
                && new_type.ty_adt_def() == old_type.ty_adt_def()
            {
                let (new_parts, old_parts) = (shapes.parts(new_type), shapes.parts(old_type));
                if new_parts.iter().all(|part| part.label.is_some()) {
                    for (new, old) in new_parts.iter().zip(old_parts.iter()) {
                        let (new, old) = (self.part(to, new), self.part(from, old));
                        self.view_as(new, old, objects);
                    }
                    return;
                }
            }
            if !self.contains(new.ty, old.ty) && !self.contains(old.ty, new.ty) {
                return self.reinterpret(new, old);
            }
        }
        self.retype(Erasure::Erase, Some(objects[1]), old);
        self.retype(Erasure::Restore, Some(objects[0]), new);
        self.retype_exactly(Erasure::Restore, new);
    }

    /// A pointer becomes an integer, or is `restored` from one. Returns a value that holds all
    /// that is lost from sight if the integer is.
    pub fn through_integer(&mut self, pointer: Value<'tcx>, restored: bool) -> Value<'tcx> {
        let (Some(node), Some((_, pointee))) =
            (pointer.node, self.cx.shapes.as_pointer(pointer.ty))
        else {
            return pointer;
        };

        let holder = self.node();
        let objects = [node, holder].map(|pointer| Some(self.object(pointer)));
        self.same(objects[0], objects[1]);
        let target = self.target(pointer.node, pointee);
        if self.is_laid_out_for_c(pointee) {
            // The integer may go to C or the kernel, which can follow what it leads to.
            let lost = self.child(holder, Label::Target);
            self.same(Some(lost), target.node);
            self.offer(target);
        } else if let Some(value) = target.node {
            let (key, otherwise) = (
                self.cx.shapes.layout_key(pointee),
                self.child(holder, Label::Target),
            );
            self.op(Op::ThroughInteger {
                value,
                key,
                restored,
                otherwise,
            });
            self.offer(target);
        }
        Value {
            node: Some(holder),
            ty: self.cx.tcx.types.usize,
        }
    }

    /// Whether the type holds addresses, and all of them where C expects them.
    fn is_laid_out_for_c(&self, ty: Ty<'tcx>) -> bool {
        let shapes = &self.cx.shapes;
        let holds_only_c = || {
            (shapes.parts(ty).iter()).all(|part| {
                !part.is_inline()
                    || !shapes.has_pointers(part.ty)
                    || self.is_laid_out_for_c(part.ty)
            })
        };
        match *ty.kind() {
            ty::RawPtr(..) | ty::FnPtr(..) => true,
            ty::Array(element, _) | ty::Slice(element) => self.is_laid_out_for_c(element),
            ty::Adt(adt, _) if shapes.has_pointers(ty) => {
                let is_nullable = Item::Option.has(self.cx.tcx, adt.did());
                (adt.repr().c() || adt.repr().transparent() || is_nullable) && holds_only_c()
            }
            _ => false,
        }
    }

    /// Whether `outer` holds an `inner` inline, as a struct holds its header.
    fn contains(&self, outer: Ty<'tcx>, inner: Ty<'tcx>) -> bool {
        let shapes = &self.cx.shapes;
        shapes.layout_key(outer) == shapes.layout_key(inner)
            || (shapes.parts(outer).iter()).any(|part| {
                part.is_inline() && shapes.has_pointers(part.ty) && self.contains(part.ty, inner)
            })
    }

    fn retype(&mut self, erasure: Erasure, object: Option<Node>, value: Value<'tcx>) {
        let shapes = &self.cx.shapes;
        let describe = |value: Value<'tcx>| {
            let is_pointer = shapes.as_pointer(value.ty).is_some() || value.ty.is_fn_ptr();
            Some((value.node?, shapes.layout_key(value.ty), is_pointer))
        };
        let parts: Vec<(Node, Key, bool)> = self
            .inline_values(value)
            .into_iter()
            .filter_map(describe)
            .collect();
        if !parts.is_empty() {
            self.op(Op::Retype {
                erasure,
                object,
                parts,
            });
        }
    }

    /// Lets code that restores this type from an untyped pointer meet this value.
    pub fn offer(&mut self, value: Value<'tcx>) {
        if let Some(node) = value.node {
            let parts = vec![(node, self.cx.shapes.layout_key(value.ty), false)];
            self.op(Op::Retype {
                erasure: Erasure::Offer,
                object: None,
                parts,
            });
        }
    }

    /// A downcast finds exactly the type that became a trait object, and no look-alike.
    pub fn retype_exactly(&mut self, erasure: Erasure, value: Value<'tcx>) {
        if let Some(node) = value.node {
            let parts = vec![(node, compiler::stable_key(self.cx.tcx, value.ty), false)];
            self.op(Op::Retype {
                erasure,
                object: None,
                parts,
            });
        }
    }

    fn reinterpret(&mut self, one: Value<'tcx>, other: Value<'tcx>) {
        let doubt = if one.node.is_some() && other.node.is_some() {
            Doubt::Reinterpreted
        } else {
            Doubt::Integer
        };
        self.escape(one, doubt);
        self.escape(other, doubt);
    }

    pub fn transmute(&mut self, destination: Value<'tcx>, source: Value<'tcx>) {
        let shapes = &self.cx.shapes;
        if shapes.layout_key(destination.ty) == shapes.layout_key(source.ty) {
            return self.assign(destination.node, source);
        }
        if self.erase_function(Erasure::Erase, source, destination)
            || self.erase_function(Erasure::Restore, destination, source)
        {
            return;
        }
        match (self.sole_pointer(destination), self.sole_pointer(source)) {
            (Some(to), Some(from)) => self.cast_pointer(to, from),
            _ => self.reinterpret(destination, source),
        }
    }

    /// Keeps a Rust function that is stored as an untyped pointer in sight. False for other casts.
    fn erase_function(
        &mut self,
        erasure: Erasure,
        function: Value<'tcx>,
        untyped: Value<'tcx>,
    ) -> bool {
        let (tcx, shapes) = (self.cx.tcx, &self.cx.shapes);
        let (Some(node), Some(pointer)) = (function.node, untyped.node) else {
            return false;
        };
        let is_untyped = shapes
            .as_pointer(untyped.ty)
            .is_some_and(|(_, pointee)| !shapes.has_pointers(pointee));
        if !is_untyped || !function.ty.is_fn_ptr() || !function.ty.fn_sig(tcx).abi().is_rustic_abi()
        {
            return false;
        }
        // If some function comes back under a signature that none had, all of them are lost.
        let (any, lost) = (compiler::plain_key("any function"), self.fresh(function.ty));
        self.escape(lost, Doubt::Reinterpreted);
        let parts = [
            (function.node, shapes.layout_key(function.ty), false),
            (Some(node), any, true),
            (lost.node, any, true),
        ];
        let parts = parts
            .into_iter()
            .filter_map(|(node, key, is_pointer)| Some((node?, key, is_pointer)))
            .collect();
        let object = Some(self.object(pointer));
        self.op(Op::Retype {
            erasure,
            object,
            parts,
        });
        true
    }

    /// The pointer in a value such as `Option<Box<T>>`, which holds no other address.
    fn sole_pointer(&mut self, value: Value<'tcx>) -> Option<Value<'tcx>> {
        let shapes = &self.cx.shapes;
        if shapes.as_pointer(value.ty).is_some() {
            return Some(value);
        }
        let parts = shapes.parts(shapes.peel(value.ty));
        let mut holding = parts
            .iter()
            .filter(|part| !part.is_inline() || shapes.has_pointers(part.ty));
        let part = holding
            .next()
            .filter(|part| part.is_inline() && holding.next().is_none())?;
        let inner = self.part(value.node?, part);
        self.sole_pointer(inner)
    }

    /// Relates the fields of one of the program's unions.
    ///
    /// Fields of one size are taken for a transmute. Others are taken for the variants of a
    /// hand-made enum, which share only the pointers that they have in common.
    pub fn overlay(&mut self, union: Value<'tcx>) {
        let shapes = &self.cx.shapes;
        let Some(node) = union.node else { return };
        let size = |value: Value<'tcx>| {
            let layout = self
                .cx
                .tcx
                .layout_of(TypingEnv::fully_monomorphized().as_query_input(value.ty));
            layout.ok().map(|layout| layout.size)
        };
        let parts = shapes.parts(union.ty);
        let sizes: Vec<_> = parts
            .iter()
            .map(|part| {
                size(Value {
                    node: None,
                    ty: part.ty,
                })
            })
            .collect();
        let fields: Vec<Value<'tcx>> = parts.iter().map(|part| self.part(node, part)).collect();
        for (at, &one) in fields.iter().enumerate() {
            for (other_at, &other) in fields
                .iter()
                .enumerate()
                .filter(|(other_at, _)| *other_at != at)
            {
                if sizes[at] == sizes[other_at] {
                    self.transmute(one, other);
                } else if at < other_at {
                    self.share_pointers(one, other);
                }
            }
        }
    }

    fn share_pointers(&mut self, one: Value<'tcx>, other: Value<'tcx>) {
        let shapes = &self.cx.shapes;
        let others = self.inline_values(other);
        for one in self.inline_values(one) {
            for other in others
                .iter()
                .filter(|other| shapes.layout_key(other.ty) == shapes.layout_key(one.ty))
            {
                self.same(one.node, other.node);
            }
        }
    }

    /// Follows two types side by side to the place where one becomes a slice or a trait object.
    /// `holder` is the object that the source lies in.
    pub fn unsize(&mut self, destination: Value<'tcx>, source: Value<'tcx>, holder: Option<Node>) {
        let shapes = &self.cx.shapes;
        if destination.ty.is_trait() && !source.ty.is_trait() {
            return self.make_trait_object(destination, source, holder);
        }
        if destination.ty == source.ty || destination.ty.is_trait() || destination.ty.is_slice() {
            return self.same(destination.node, source.node);
        }
        let Some(to) = destination.node else { return };
        let from = source.node.unwrap_or_else(|| self.node());
        for (new, old) in shapes
            .parts(destination.ty)
            .iter()
            .zip(shapes.parts(source.ty).iter())
        {
            let (mut to_pointer, mut from_pointer) =
                (self.field(to, new.label), self.field(from, old.label));
            let mut holder = holder;
            for _ in new.pointers() {
                self.flow_pointer(from_pointer, to_pointer);
                holder = Some(self.object(from_pointer));
                to_pointer = self.child(to_pointer, Label::Target);
                from_pointer = self.child(from_pointer, Label::Target);
            }
            let (new, old) = (
                self.inner(Some(to_pointer), None, new.ty),
                self.inner(Some(from_pointer), None, old.ty),
            );
            self.unsize(new, old, holder);
        }
    }
}

/// Integers as wide as an address, through which a pointer can be read or written as a number.
fn holds_words(ty: Ty<'_>) -> bool {
    match *ty.kind() {
        ty::Array(element, _) | ty::Slice(element) => holds_words(element),
        ty::Uint(ty::UintTy::Usize | ty::UintTy::U64)
        | ty::Int(ty::IntTy::Isize | ty::IntTy::I64) => true,
        _ => false,
    }
}
