//! The operands that an unsafe operation takes on trust. The entry point is [`Lowering::unsafe_call`].

use cordon_summaries::dependence::UnsafeOperand::{self, Contents, Integer, Pointer};
use cordon_summaries::dependence::{UnsafeOperation, UnsafeUse, ValueKind};
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Instance, Ty};

use super::code::{Control, Value, VariableId, Write};
use super::layout::{OWN, View};
use super::lower::Lowering;
use crate::compiler;
use crate::library::Item;

impl<'tcx> Lowering<'_, 'tcx> {
    pub fn note_unsafe(
        &mut self,
        operation: UnsafeOperation,
        operand: UnsafeOperand,
        reads: Vec<VariableId>,
    ) {
        if !reads.is_empty() {
            self.add_unsafe_use(operation, operand, reads);
        }
    }

    fn add_unsafe_use(
        &mut self,
        operation: UnsafeOperation,
        operand: UnsafeOperand,
        reads: Vec<VariableId>,
    ) -> Option<&mut Write> {
        let expansion = self.span.ctxt().outer_expn_data();
        let is_trusted =
            (expansion.macro_def_id).is_some_and(|it| compiler::is_std(self.tcx, it.krate));
        let code = &mut self.frame.code;
        code.location.filter(|_| !is_trusted)?;
        let (value, point) = code.point(ValueKind::Computed);
        code.graph.unsafe_uses.push(UnsafeUse {
            operand,
            value,
            operation,
            only_computes: false,
        });
        Some(code.write(point, reads))
    }

    /// The program's own unsafe functions are read, so their operations count and not the call.
    pub fn unsafe_call(&mut self, callee: Instance<'tcx>, args: &[Value<'tcx>], result: Ty<'tcx>) {
        let (tcx, def) = (self.tcx, callee.def_id());
        let is_foreign = tcx.is_foreign_item(def);
        if !(is_foreign || compiler::is_std(tcx, def.krate))
            || !tcx.def_kind(def).is_fn_like()
            || tcx.is_closure_like(def)
            || tcx.fn_sig(def).skip_binder().safety().is_safe()
        {
            return;
        }
        let Some(name) = self.frame.describer.catalog.borrow_mut().name(callee) else {
            return;
        };
        let operation = UnsafeOperation::Call(name);
        let earlier = self.frame.code.graph.unsafe_uses.len();
        for arg in args {
            self.unsafe_argument(operation, arg);
        }
        match is_foreign {
            true => self.foreign_lengths(operation, args),
            false => self.promises(operation, def, args, result),
        }
        let only_computes = [Item::OffsetInBounds, Item::MeasureOffset]
            .iter()
            .any(|group| group.has(tcx, def))
            || Item::TouchNoNewMemory.has(tcx, def) && self.is_address(result);
        for added in &mut self.frame.code.graph.unsafe_uses[earlier..] {
            added.only_computes = only_computes;
        }
    }

    fn is_address(&self, ty: Ty<'tcx>) -> bool {
        matches!(self.frame.describer.layouts.view(ty), View::Raw)
    }

    pub fn unsafe_argument(&mut self, operation: UnsafeOperation, arg: &Value<'tcx>) {
        if self.is_address(arg.ty) {
            self.note_unsafe(operation, Pointer, self.address(arg));
        } else if arg.ty.is_ptr_sized_integral() || Item::Range.has_type(self.tcx, arg.ty) {
            self.note_unsafe(operation, Integer, arg.variables());
        }
    }

    /// C also takes a length as an `int`, or through a pointer. It usually follows its buffer.
    fn foreign_lengths(&mut self, operation: UnsafeOperation, args: &[Value<'tcx>]) {
        let is_pointer = |arg: &Value<'tcx>| arg.ty.is_ref() || self.is_address(arg.ty);
        let Some(buffer) = args.iter().position(is_pointer) else {
            return;
        };
        let is_count = |ty: Ty<'tcx>| ty.is_integral() && ty.primitive_size(self.tcx).bytes() > 1;
        let mut found = Vec::new();
        for (at, arg) in args.iter().enumerate() {
            let operand = if at > buffer { Integer } else { Contents };
            match *arg.ty.kind() {
                ty::RawPtr(target, _) if at > buffer && is_count(target) => {
                    found.push((operand, arg.field(0, target).variables()))
                }
                _ if is_count(arg.ty.peel_refs()) && !arg.ty.is_ptr_sized_integral() => {
                    found.push((operand, arg.variables()))
                }
                _ => {}
            }
        }
        for (operand, reads) in found {
            self.note_unsafe(operation, operand, reads);
        }
    }

    /// What a function of std leaves unchecked besides its pointers and offsets.
    fn promises(
        &mut self,
        operation: UnsafeOperation,
        def: DefId,
        args: &[Value<'tcx>],
        result: Ty<'tcx>,
    ) {
        let tcx = self.tcx;
        let own = |value: &Value<'tcx>| match value.ty.peel_refs().is_str() {
            true => value.variables(),
            false => value.field(OWN, tcx.types.usize).variables(),
        };
        if Item::TrustsLength.has(tcx, def) {
            self.note_unsafe(operation, Integer, own(&args[0]));
        } else if Item::TrustsVariant.has(tcx, def) {
            self.note_unsafe(operation, Contents, own(&args[0]));
        } else if Item::TrustsContents.has(tcx, def)
            || Item::TransmuteCopy.has(tcx, def) && !self.takes_any_bits(result)
        {
            let reads = args.iter().flat_map(Value::variables).collect();
            self.note_unsafe(operation, Contents, reads);
        } else if Item::Unreachable.has(tcx, def)
            && let Some(write) = self.add_unsafe_use(operation, Contents, Vec::new())
        {
            write.control = Control::AsData;
        }
    }

    pub fn unsafe_transmute(&mut self, from: &Value<'tcx>, to: Ty<'tcx>) {
        let targets = (from.ty.builtin_deref(false)).zip(to.builtin_deref(false));
        let is_harmless = from.ty == to
            || self.takes_any_bits(to)
            || self.is_address(to)
            || targets.is_some_and(|(_, target)| self.takes_any_bits(target));
        if self.is_address(from.ty) && to.is_ref() {
            self.note_unsafe(UnsafeOperation::Transmute, Pointer, self.address(from));
        } else if !is_harmless {
            self.note_unsafe(UnsafeOperation::Transmute, Contents, from.variables());
        }
    }

    fn takes_any_bits(&self, ty: Ty<'tcx>) -> bool {
        match *ty.kind() {
            ty::Array(element, _) => self.takes_any_bits(element),
            ty::Tuple(fields) => fields.iter().all(|field| self.takes_any_bits(field)),
            _ => ty.is_numeric() || ty.is_simd(),
        }
    }
}
