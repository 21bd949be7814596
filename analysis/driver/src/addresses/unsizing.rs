//! Values that become slices and trait objects.

use cordon_summaries::{Erasure, Key, Label, Node, Op};
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Instance, Ty};

use super::builder::{Builder, Value};
use super::calls::{Interface, method_label};
use crate::compiler;
use crate::library::Item;
use crate::library::shape::Pointer;

impl<'tcx> Builder<'_, 'tcx> {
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
            for (part, memory) in [(new, to_pointer), (old, from_pointer)] {
                if part.pointers().last() == Some(Pointer::Raw) && !shapes.has_pointers(part.ty) {
                    self.use_as_bytes(Some(memory));
                }
            }
            let (new, old) = (
                self.inner(Some(to_pointer), None, new.ty),
                self.inner(Some(from_pointer), None, old.ty),
            );
            self.unsize(new, old, holder);
        }
    }

    /// Binds each method of `object` to `concrete`, which lies in the object `holder`.
    pub fn make_trait_object(
        &mut self,
        object: Value<'tcx>,
        concrete: Value<'tcx>,
        holder: Option<Node>,
    ) {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        let (Some(owner), ty::Dynamic(bounds, _)) = (object.node, object.ty.kind()) else {
            return;
        };
        let principal = bounds.principal_def_id().into_iter();
        let traits =
            Vec::from_iter(principal.flat_map(|it| ty::elaborate::supertrait_def_ids(tcx, it)));
        if traits.iter().any(|it| Item::Downcastable.has(tcx, *it)) {
            self.match_by_type(Erasure::Offer, concrete);
        }
        // The methods find `self` where it was made, or where std has moved it since.
        let (place, home) = (self.node(), self.child(owner, Label::HOME));
        self.flow(home, place);
        if let Some(holder) = holder {
            self.flow(holder, place);
            self.hide(holder, concrete);
        }
        self.house_closures(place, concrete);

        for (method, args) in cx.methods(object.ty, concrete.ty) {
            let Some(callee) = cx.resolve(method, args) else {
                continue;
            };
            let signature = cx.signature(Instance::new_raw(method, args));
            if cx.is_modelled(callee) && !cx.model_matters(callee) {
                continue;
            }
            let mut call = self.record(owner, method_label(tcx, method), 1, &signature);
            call.args[0] = self.receiver(signature.inputs[0], concrete, place);
            self.call_unseen(callee, call, true);
        }
        let heap = cx.drop_allocates(concrete.ty).then(|| self.node());
        self.note_buffers(&traits, concrete.ty, heap);
        if let Some(glue) = cx.drop_glue(concrete.ty) {
            let call = Interface {
                args: vec![self.receiver(Ty::new_mut_ptr(tcx, concrete.ty), concrete, place)],
                result: self.fresh(tcx.types.unit),
                heap,
            };
            self.call(glue, &call, None, true);
        }
    }

    /// A boxed closure that is called by value is not copied out: its captures stay in `object`.
    pub fn house_closures(&mut self, object: Node, value: Value<'tcx>) {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            let Some(node) = value.node else { continue };
            if value.ty.is_closure() {
                let home = self.child(node, Label::HOME);
                self.flow(object, home);
            } else if Item::CallsItsField.has_type(self.cx.tcx, value.ty) {
                let parts = self.cx.shapes.parts(value.ty);
                pending.extend(parts.iter().map(|part| self.part(node, part)));
            }
        }
    }

    /// The object may be dropped as any of its traits, or as one with no methods.
    fn note_buffers(&mut self, traits: &[DefId], concrete: Ty<'tcx>, heap: Option<Node>) {
        let inner = self.cx.objects_dropped(concrete);
        let inner = Vec::from_iter(inner.iter().map(|it| self.class_of(*it)));
        if heap.is_none() && inner.is_empty() {
            return;
        }
        for dropped_as in traits.iter().copied().map(Some).chain([None]) {
            self.op(Op::Buffered {
                class: self.class_of(dropped_as),
                heap,
                inner: inner.clone(),
            });
        }
    }

    /// The call at `site` drops trait objects of these traits, which may flush a writer.
    pub fn drop_objects(&mut self, traits: impl Iterator<Item = Option<DefId>>, site: Option<u32>) {
        for dropped_as in traits {
            let class = self.class_of(dropped_as);
            if self.objects_dropped.insert((class, site)) {
                self.op(Op::DropsObject { class, site });
            }
        }
    }

    fn class_of(&self, principal: Option<DefId>) -> Key {
        compiler::stable_key(self.cx.tcx, (principal, "dropped as"))
    }

    /// A downcast compares type ids, so it finds exactly the type that became a trait object.
    pub fn match_by_type(&mut self, erasure: Erasure, value: Value<'tcx>) {
        if let Some(node) = value.node {
            let parts = vec![(node, compiler::stable_key(self.cx.tcx, value.ty), false)];
            self.op(Op::Retype {
                erasure,
                object: None,
                parts,
            });
        }
    }

    /// A `self` of type `ty`: the value itself, or a pointer to it.
    fn receiver(&mut self, ty: Ty<'tcx>, concrete: Value<'tcx>, holder: Node) -> Value<'tcx> {
        if ty == concrete.ty {
            return concrete;
        }
        let pointer = self.node();
        let object = self.object(pointer);
        self.flow(holder, object);
        let target = self.target(Some(pointer), concrete.ty);
        self.same(target.node, concrete.node);
        Value {
            node: Some(pointer),
            ty,
        }
    }
}
