//! Assignments and casts.

use cordon_summaries::{Access, Op};
use rustc_abi::FIRST_VARIANT;
use rustc_middle::mir::{
    self, AggregateKind, BinOp, CastKind, NonDivergingIntrinsic, Operand, Place, RawPtrKind,
    Rvalue, StatementKind,
};
use rustc_middle::ty::Mutability;
use rustc_middle::ty::adjustment::PointerCoercion;

use super::Translation;
use crate::addresses::builder::Value;
use crate::compiler::variables;

impl<'tcx> Translation<'_, '_, 'tcx> {
    pub fn statement(&mut self, statement: &mir::Statement<'tcx>) {
        match &statement.kind {
            StatementKind::Assign(assign) => {
                self.assignment(assign.0, &assign.1, statement.source_info.span.is_dummy())
            }
            StatementKind::Intrinsic(intrinsic) => {
                if let NonDivergingIntrinsic::CopyNonOverlapping(copy) = &**intrinsic {
                    let [from, to] = [&copy.src, &copy.dst].map(|pointer| {
                        let pointer = self.operand(pointer);
                        let memory = self.builder.memory(pointer);
                        self.builder.use_as_bytes(memory);
                        self.builder.target(
                            pointer.node,
                            pointer.ty.builtin_deref(true).unwrap_or(pointer.ty),
                        )
                    });
                    self.builder.assign(to.node, from);
                }
            }
            _ => {}
        }
    }

    fn assignment(&mut self, place: Place<'tcx>, rvalue: &Rvalue<'tcx>, is_inserted: bool) {
        let destination = self.destination(place);
        match rvalue {
            Rvalue::Cast(kind, operand, _) => self.cast(*kind, place, destination, operand),
            _ if destination.node.is_none() => {}
            Rvalue::Use(operand)
            | Rvalue::Repeat(operand, _)
            | Rvalue::WrapUnsafeBinder(operand, _) => {
                let source = self.operand(operand);
                self.builder.assign(destination.node, source);
            }
            Rvalue::CopyForDeref(source) => {
                let source = self.read(*source);
                self.builder.assign(destination.node, source);
            }
            Rvalue::Ref(_, _, source) | Rvalue::RawPtr(_, source) => {
                self.point_at(destination, *source);
                if !is_inserted {
                    self.note_borrow(destination, rvalue, *source);
                }
            }
            Rvalue::ThreadLocalRef(def) => self.point_at_static(destination, *def),
            Rvalue::BinaryOp(BinOp::Offset, operands) => {
                let source = self.operand(&operands.0);
                self.builder.assign(destination.node, source);
            }
            Rvalue::Aggregate(kind, operands) => self.aggregate(destination, kind, &operands.raw),
            Rvalue::BinaryOp(..) | Rvalue::UnaryOp(..) | Rvalue::Discriminant(_) => {}
        }
    }

    fn note_borrow(&mut self, pointer: Value<'tcx>, borrow: &Rvalue<'tcx>, place: Place<'tcx>) {
        self.enclose(pointer, place);
        if let Some(variable) = variables::lent_for_writing(borrow) {
            let key = variables::key(self.builder.cx.tcx, self.mir, variable.local);
            let object = self.slot(variable.local);
            self.builder.op(Op::Variable { object, key });
        }
        // Only a shared reference forbids writing. `&mut value as *const _` does not.
        let (_, followed) = self.project(place.local, place.projection);
        let is_read_only =
            followed.is_some_and(|it| it.ty.ref_mutability() == Some(Mutability::Not));
        if let (Rvalue::RawPtr(RawPtrKind::Const, _), Some(node)) = (borrow, pointer.node)
            && !is_read_only
        {
            self.builder.access(node, Access::MutableAlias);
        }
    }

    fn aggregate(
        &mut self,
        whole: Value<'tcx>,
        kind: &AggregateKind<'tcx>,
        operands: &[Operand<'tcx>],
    ) {
        let (variant, active) = match *kind {
            AggregateKind::Adt(def, variant, _, _, active) => {
                self.builder.note_private_type(def, whole);
                (variant, active)
            }
            AggregateKind::RawPtr(..) => {
                let data = self.operand(&operands[0]);
                return self.builder.cast_pointer(whole, data);
            }
            _ => (FIRST_VARIANT, None),
        };
        for (index, operand) in operands.iter().enumerate() {
            let field = self.operand(operand);
            let label = match kind {
                AggregateKind::Array(_) => None,
                _ => self.field_label(whole, variant, active.unwrap_or(index.into())),
            };
            let slot = self.builder.inner(whole.node, label, field.ty);
            self.builder.assign(slot.node, field);
        }
    }

    fn cast(
        &mut self,
        kind: CastKind,
        place: Place<'tcx>,
        destination: Value<'tcx>,
        operand: &Operand<'tcx>,
    ) {
        let source = self.operand(operand);
        match kind {
            CastKind::PtrToPtr => self.builder.cast_pointer(destination, source),
            CastKind::Transmute | CastKind::FnPtrToPtr => {
                self.builder.transmute(destination, source)
            }
            CastKind::PointerExposeProvenance => self.follow_address(place, source),
            CastKind::PointerWithExposedProvenance => self.builder.make_from_integer(destination),
            CastKind::PointerCoercion(PointerCoercion::Unsize, _) => {
                self.builder.unsize(destination, source, None)
            }
            CastKind::PointerCoercion(
                PointerCoercion::ReifyFnPointer(_) | PointerCoercion::ClosureFnPointer(_),
                _,
            ) => {
                self.builder.make_function_pointer(destination, source.ty);
            }
            CastKind::PointerCoercion(..) | CastKind::Subtype => {
                self.builder.assign(destination.node, source)
            }
            CastKind::IntToInt
            | CastKind::FloatToInt
            | CastKind::FloatToFloat
            | CastKind::IntToFloat => {}
        }
    }
}
