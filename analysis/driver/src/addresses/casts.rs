//! Values that change type: pointer casts, transmutes and unions.
//!
//! A raw pointer to a type that holds no address, such as `*mut c_void`, is *untyped*. Its target
//! is the *memory* behind it, and each cast to or from a typed pointer is a *view* of that memory:
//!
//! ```text
//! let data = Box::into_raw(session) as *mut ();    // data.target.view(Session) = *session
//! let back = &*(data as *const Session);           // *back = data.target.view(Session)
//! ```
//!
//! Memory with one view has only ever been used as that type, so its value stays in sight. A second
//! view, or any use as plain bytes, could move an address unseen. The link step then loses them all.

use cordon_summaries::{Access, Doubt, Key, Label, Node, Op, Stray};
use rustc_abi::Size;
use rustc_middle::ty::Ty;

use super::builder::{Builder, Value};
use crate::compiler;

/// What a pointer leads to.
#[derive(Clone, Copy)]
enum Behind<'tcx> {
    Typed(Value<'tcx>),
    Memory(Node),
    /// A reference or an owner of plain data, which safe code may copy as it likes.
    Bytes,
}

impl<'tcx> Builder<'_, 'tcx> {
    /// The memory behind an untyped pointer.
    pub fn memory(&mut self, pointer: Value<'tcx>) -> Option<Node> {
        let node = pointer
            .node
            .filter(|_| self.cx.shapes.is_untyped(pointer.ty))?;
        Some(self.child(node, Label::Target))
    }

    /// The memory is read, written or lent out as plain data.
    pub fn use_as_bytes(&mut self, memory: Option<Node>) {
        if let Some(memory) = memory {
            self.child(memory, Label::BYTES);
        }
    }

    fn view(&mut self, memory: Node, value: Value<'tcx>) {
        let Some(node) = value.node else { return };
        let label = Label::view(self.cx.shapes.layout_key(value.ty));
        self.op(Op::View {
            memory,
            label,
            value: node,
        });
        self.note_view(label, value.ty);
    }

    fn behind(&mut self, pointer: Value<'tcx>) -> Option<Behind<'tcx>> {
        let (_, pointee) = self.cx.shapes.as_pointer(pointer.ty)?;
        let target = self.target(pointer.node, pointee);
        Some(match self.memory(pointer) {
            Some(memory) => Behind::Memory(memory),
            None if target.node.is_some() => Behind::Typed(target),
            None => Behind::Bytes,
        })
    }

    /// From one type that is a single pointer to another.
    pub fn cast_pointer(&mut self, destination: Value<'tcx>, source: Value<'tcx>) {
        use Behind::{Bytes, Memory, Typed};
        self.note_opened_waker(destination.ty, source.ty);
        let (Some(to), Some(from)) = (destination.node, source.node) else {
            return self.reinterpret(destination, source);
        };
        let (Some(new), Some(old)) = (self.behind(destination), self.behind(source)) else {
            return self.reinterpret(destination, source);
        };
        self.flow_pointer(from, to);
        match (new, old) {
            (Typed(new), Typed(old)) if self.are_alike(new.ty, old.ty) => {
                return self.same(new.node, old.node);
            }
            (Typed(new), Typed(old)) => self.reinterpret(new, old),
            (Typed(value), Memory(memory)) | (Memory(memory), Typed(value)) => {
                self.view(memory, value)
            }
            (Typed(value), Bytes) | (Bytes, Typed(value)) => {
                self.escape(value, Doubt::Reinterpreted);
                self.note_pun(value.ty, self.cx.tcx.types.u8);
            }
            (Memory(one), Memory(other)) => self.same(Some(one), Some(other)),
            (Memory(memory), Bytes) | (Bytes, Memory(memory)) => self.use_as_bytes(Some(memory)),
            (Bytes, Bytes) => {}
        }
        if let Typed(new) = new {
            match old {
                // While the memory is in sight, the pointer is the very one that was erased.
                Memory(memory) => {
                    let (object, restored) =
                        (self.object(from), self.child(memory, Label::RESTORED));
                    self.flow(object, restored);
                }
                _ => self.stray(from, Stray::Anywhere),
            }
            self.name_type(new.ty);
        }
        // C hands such a pointer back, to be used as the program likes.
        let pointee = self.cx.shapes.as_pointer(destination.ty);
        if matches!(old, Typed(_)) && pointee.is_some_and(|it| it.1.is_c_void(self.cx.tcx)) {
            self.access(from, Access::MutableAlias);
        }
    }

    /// Whether each address in the one type is the same field of the other, and so the same node.
    fn are_alike(&self, one: Ty<'tcx>, other: Ty<'tcx>) -> bool {
        let shapes = &self.cx.shapes;
        if shapes.layout_key(one) == shapes.layout_key(other) {
            return true;
        }
        // One struct under other type arguments, such as a marker of its state.
        let (one, other) = (shapes.peel(one), shapes.peel(other));
        let is_same_field = |a: Ty<'tcx>, b: Ty<'tcx>| {
            shapes.layout_key(a) == shapes.layout_key(b) && self.cx.size(a) == self.cx.size(b)
        };
        shapes.is_the_programs(one)
            && one.is_adt()
            && one.ty_adt_def() == other.ty_adt_def()
            && (shapes.parts(one).iter().zip(shapes.parts(other).iter()))
                .all(|(a, b)| is_same_field(a.ty, b.ty))
    }

    /// The pointer may be moved off what it was made to point at.
    pub fn stray(&mut self, pointer: Node, how: Stray) {
        let object = self.object(pointer);
        self.op(Op::Stray { object, how });
    }

    /// Some code makes a pointer to this type out of something else.
    pub fn name_type(&mut self, ty: Ty<'tcx>) {
        if self.cx.shapes.has_pointers(ty) {
            let key = self.container_key(ty);
            self.op(Op::Named { key });
        }
    }

    /// The same for all type arguments, as `offset_of!` may stand in generic code.
    pub fn container_key(&self, ty: Ty<'tcx>) -> Key {
        match self.cx.shapes.peel(ty).ty_adt_def() {
            Some(adt) => compiler::stable_key(self.cx.tcx, adt.did()),
            None => self.cx.shapes.layout_key(ty),
        }
    }

    /// A pointer into `object` stands for a part of `whole`, from which code may find the rest.
    pub fn enclose(&mut self, object: Node, whole: Value<'tcx>) {
        if let Some((whole, key, has_c_layout)) = self.container(whole) {
            self.op(Op::Enclosed {
                object,
                whole,
                key,
                has_c_layout,
            });
        }
    }

    /// The same for a trait object that is made of `whole`.
    pub fn hide(&mut self, object: Node, whole: Value<'tcx>) {
        if let Some((whole, key, has_c_layout)) = self.container(whole) {
            self.op(Op::Hidden {
                object,
                whole,
                key,
                has_c_layout,
            });
        }
    }

    fn container(&self, whole: Value<'tcx>) -> Option<(Node, Key, bool)> {
        let has_c_layout = whole.ty.ty_adt_def().is_some_and(|adt| adt.repr().c());
        Some((whole.node?, self.container_key(whole.ty), has_c_layout))
    }

    /// A pointer is made from an integer. It is wild: it may reach any lost object.
    pub fn make_from_integer(&mut self, pointer: Value<'tcx>) {
        self.escape(pointer, Doubt::Integer);
        self.name_pointees(pointer);
    }

    fn name_pointees(&mut self, value: Value<'tcx>) {
        for value in self.inline_values(value) {
            if let Some((_, pointee)) = self.cx.shapes.as_pointer(value.ty) {
                self.name_type(pointee);
                self.note_carried(pointee);
            }
        }
    }

    fn reinterpret(&mut self, new: Value<'tcx>, old: Value<'tcx>) {
        let doubt = if new.node.is_some() && old.node.is_some() {
            Doubt::Reinterpreted
        } else {
            Doubt::Integer
        };
        self.escape(new, doubt);
        self.escape(old, doubt);
        self.name_pointees(new);
        self.note_pun(new.ty, old.ty);
        self.note_carried_behind(old.ty);
    }

    pub fn transmute(&mut self, destination: Value<'tcx>, source: Value<'tcx>) {
        self.note_opened_waker(destination.ty, source.ty);
        if self.are_alike(destination.ty, source.ty) {
            return self.assign(destination.node, source);
        }
        let (Some(to), Some(from)) = (self.sole_pointer(destination), self.sole_pointer(source))
        else {
            return self.reinterpret(destination, source);
        };
        // A function is one more view of what an untyped pointer leads to.
        match (to.ty.is_fn_ptr(), from.ty.is_fn_ptr()) {
            (false, false) => self.cast_pointer(to, from),
            (true, true) if self.are_alike(to.ty, from.ty) => self.same(to.node, from.node),
            (true, false) if let Some(memory) = self.memory(from) => self.view(memory, to),
            (false, true) if let Some(memory) = self.memory(to) => self.view(memory, from),
            _ => self.reinterpret(to, from),
        }
    }

    /// The pointer that makes up all the bytes of a value, such as an `Option<Box<T>>`.
    fn sole_pointer(&mut self, value: Value<'tcx>) -> Option<Value<'tcx>> {
        let shapes = &self.cx.shapes;
        let ty = shapes.peel(value.ty);
        if self.cx.size(ty)? != self.cx.size(value.ty)? {
            return None;
        }
        if ty.is_fn_ptr() || shapes.as_pointer(ty).is_some() {
            return Some(Value { ty, ..value });
        }
        let parts = shapes.parts(ty);
        let mut holding = parts
            .iter()
            .filter(|part| !part.is_inline() || shapes.has_pointers(part.ty));
        let part = holding.next().filter(|part| {
            part.is_inline()
                && holding.next().is_none()
                && self.cx.size(part.ty) == self.cx.size(ty)
        })?;
        let inner = self.part(value.node?, part);
        self.sole_pointer(inner)
    }

    /// Relates the fields of one of the program's unions. Any of them may be read as any other,
    /// unless it has no bytes to read.
    pub fn overlay(&mut self, union: Value<'tcx>) {
        let Some(node) = union.node else { return };
        let mut fields: Vec<Value<'tcx>> = Vec::new();
        for part in self.cx.shapes.parts(union.ty).iter() {
            if self.cx.size(part.ty) != Some(Size::ZERO) {
                fields.push(self.part(node, part));
            }
        }
        for (at, &one) in fields.iter().enumerate() {
            for &other in &fields[..at] {
                self.transmute(one, other);
                self.transmute(other, one);
            }
        }
    }

    /// Code outside the program may do what it likes with a copy of the value. The original stays
    /// what it was, and does not become wild.
    pub fn give_away(&mut self, value: Value<'tcx>, doubt: Doubt) {
        let copy = self.copy(value);
        self.note_carried_behind(value.ty);
        self.escape(copy, doubt);
    }
}
