//! The values that places, operands and constants stand for.

use cordon_summaries::{Label, Node, Op};
use rustc_abi::{FIRST_VARIANT, FieldIdx, VariantIdx};
use rustc_middle::mir::{self, Local, LocalKind, Operand, Place, PlaceElem, PlaceTy};
use rustc_middle::ty::{self, Instance};

use super::{Frame, Translation};
use crate::addresses::builder::Value;
use crate::addresses::calls::Interface;
use crate::addresses::{Subject, statics};
use crate::compiler::{self, variables};

impl<'tcx> Translation<'_, '_, 'tcx> {
    pub fn local(&mut self, local: Local, assigns: bool) -> Value<'tcx> {
        let key = (local, self.versions.number(local, self.at, assigns));
        if let Some(value) = self.values.get(&key) {
            return *value;
        }
        let value = self.builder.fresh(self.mir.local_decls[local].ty);
        self.builder.note_mutable_alias(value);
        self.values.insert(key, value);
        value
    }

    /// The value at a place, and the last pointer followed on the way.
    pub fn project(
        &mut self,
        local: Local,
        projection: &[PlaceElem<'tcx>],
    ) -> (Value<'tcx>, Option<Value<'tcx>>) {
        let (cx, tcx) = (self.builder.cx, self.builder.cx.tcx);
        let (mut value, mut pointer) = (self.local(local, false), None);
        let mut place = PlaceTy::from_ty(value.ty);
        for &step in projection {
            let next = place.projection_ty(tcx, step);
            let label = match step {
                PlaceElem::Deref => {
                    pointer = Some(value);
                    Some(Label::Target)
                }
                PlaceElem::Field(field, _) => {
                    // The compiler opens a box as a raw pointer, though safe code owns the bytes.
                    if value
                        .ty
                        .boxed_ty()
                        .is_some_and(|it| !cx.shapes.has_pointers(it))
                    {
                        let memory = value.node.map(|it| self.builder.child(it, Label::Target));
                        self.builder.use_as_bytes(memory);
                    }
                    self.field_label(value, place.variant_index.unwrap_or(FIRST_VARIANT), field)
                }
                _ => None,
            };
            let is_whole = label.is_none() && cx.shapes.has_pointers(next.ty);
            value = if is_whole {
                Value {
                    ty: next.ty,
                    ..value
                }
            } else {
                self.builder.inner(value.node, label, next.ty)
            };
            place = next;
        }
        (value, pointer)
    }

    pub fn field_label(
        &mut self,
        parent: Value<'tcx>,
        variant: VariantIdx,
        field: FieldIdx,
    ) -> Option<Label> {
        let shapes = &self.builder.cx.shapes;
        if parent.ty.is_union() && shapes.is_the_programs(parent.ty) {
            self.builder.overlay(parent);
        }
        shapes.field_label(parent.ty, variant, field)
    }

    pub fn read(&mut self, place: Place<'tcx>) -> Value<'tcx> {
        self.project(place.local, place.projection).0
    }

    pub fn destination(&mut self, place: Place<'tcx>) -> Value<'tcx> {
        match place.as_local() {
            Some(local) => self.local(local, true),
            None => self.read(place),
        }
    }

    /// Makes `pointer` point at a place.
    pub fn point_at(&mut self, pointer: Value<'tcx>, place: Place<'tcx>) {
        let Some(node) = pointer.node else { return };
        let (value, followed) = self.project(place.local, place.projection);
        let holder = match followed {
            Some(followed) => followed.node.map(|node| self.builder.object(node)),
            None => Some(self.slot(place.local)),
        };
        if let Some(holder) = holder {
            let object = self.builder.object(node);
            self.builder.flow(holder, object);
        }
        let target = self.builder.target(pointer.node, value.ty);
        self.builder.same(target.node, value.node);
        if let Some(memory) = self.builder.memory(pointer) {
            match followed.and_then(|followed| self.builder.memory(followed)) {
                Some(same) => self.builder.same(Some(memory), Some(same)),
                // Safe code may copy this place with whatever is hidden in it.
                None => self.builder.use_as_bytes(Some(memory)),
            }
        }
    }

    /// Notes the structs around a borrowed field, which `container_of` can find from its address.
    pub fn enclose(&mut self, pointer: Value<'tcx>, place: Place<'tcx>) {
        let Some(pointer) = pointer.node else { return };
        let steps = place.projection.iter().enumerate().rev();
        for (at, step) in steps.take_while(|(_, step)| *step != PlaceElem::Deref) {
            let PlaceElem::Field(field, _) = step else {
                continue;
            };
            let (whole, _) = self.project(place.local, &place.projection[..at]);
            // The other types have no offsets that a program can know.
            let is_struct = whole.ty.ty_adt_def().is_some_and(|adt| !adt.is_enum())
                || matches!(whole.ty.kind(), ty::Tuple(_));
            let shapes = &self.builder.cx.shapes;
            if is_struct && shapes.field_label(whole.ty, FIRST_VARIANT, field).is_some() {
                let object = self.builder.object(pointer);
                self.builder.enclose(object, whole);
            }
        }
    }

    /// The object of a variable.
    pub fn slot(&mut self, local: Local) -> Node {
        let key = (local, self.versions.number(local, self.at, false));
        if let Some(object) = self.slots.get(&key) {
            return *object;
        }
        let (object, value) = (self.builder.node(), self.local(local, false));
        self.slots.insert(key, object);
        let cx = self.builder.cx;
        self.builder.op(match self.frame {
            Frame::Written => Op::Local {
                object,
                key: variables::key(cx.tcx, self.mir, local),
                is_buffer: cx.is_buffer(value.ty),
            },
            Frame::Shim => Op::OnStack { object },
            Frame::Constant => Op::Outside { object },
        });
        if let Some(node) = value.node {
            self.builder.op(Op::Stack { object });
            if value.ty.is_closure() && self.mir.local_kind(local) == LocalKind::Arg {
                let home = self.builder.child(node, Label::HOME);
                self.builder.flow(home, object);
            }
        }
        object
    }

    pub fn operand(&mut self, operand: &Operand<'tcx>) -> Value<'tcx> {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => self.read(*place),
            Operand::Constant(constant) => self.constant(constant),
            Operand::RuntimeChecks(_) => self.builder.fresh(self.builder.cx.tcx.types.bool),
        }
    }

    /// A constant is the result of running its initialiser, anew at each use.
    fn constant(&mut self, constant: &mir::ConstOperand<'tcx>) -> Value<'tcx> {
        let (cx, tcx) = (self.builder.cx, self.builder.cx.tcx);
        let value = self.builder.fresh(constant.ty());
        if let Some(def) = constant.check_static_ptr(tcx) {
            self.point_at_static(value, def);
            return value;
        }
        if let Some(value) = value.node
            && let changing = statics::in_constant(tcx, constant)
            && !changing.is_empty()
        {
            self.builder.op(Op::HoldsStatics { value });
            self.builder.open_statics(&changing.statics);
        }
        if let mir::Const::Unevaluated(constant, ty) = constant.const_
            && value.node.is_some()
            && cx.shapes.leads_to_heap(ty)
        {
            let subject = match constant.promoted {
                Some(index) => Some(Subject::Promoted(
                    Instance::new_raw(constant.def, constant.args),
                    index,
                )),
                None => cx
                    .resolve(constant.def, constant.args)
                    .filter(|item| !cx.is_modelled(*item))
                    .map(Subject::Instance),
            };
            if let Some(subject) = subject {
                self.builder.call_subject(
                    subject,
                    &Interface {
                        args: Vec::new(),
                        result: value,
                        heap: None,
                    },
                    None,
                    false,
                );
            }
        }
        value
    }

    pub fn point_at_static(&mut self, pointer: Value<'tcx>, def: rustc_hir::def_id::DefId) {
        if let Some(pointee) = pointer.ty.builtin_deref(true) {
            let (target, content) = (
                self.builder.target(pointer.node, pointee),
                self.builder.static_value(def, pointee),
            );
            self.builder.same(target.node, content.node);
            let memory = self.builder.memory(pointer);
            self.builder.use_as_bytes(memory);
        }
        // Two uses of a static have one address, from which a distance can be measured.
        if let Some(pointer) = pointer.node {
            let (value, object) = (self.builder.node(), self.builder.object(pointer));
            let key = compiler::stable_key(self.builder.cx.tcx, (def, "object"));
            self.builder.op(Op::Global { value, key });
            self.builder.flow(value, object);
            self.builder.note_static(object, def);
        }
    }
}
