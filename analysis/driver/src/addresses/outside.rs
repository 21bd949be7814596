//! What happens to a crate's items outside its own functions: in std's start-up, in C and in assembly.

use cordon_summaries::{Doubt, Op};
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_hir::{InlineAsmOperand, ItemKind};
use rustc_middle::mir::TerminatorKind;
use rustc_middle::ty::{Instance, Ty, TypingEnv};

use super::builder::{Builder, Value};
use super::calls::Interface;
use super::statics;
use crate::compiler;
use crate::library::Item;

impl<'tcx> Builder<'_, 'tcx> {
    /// What the outside world does with `main`, an exported function or a static that is kept.
    pub fn outside(&mut self, def: DefId) {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        let instance = Instance::mono(tcx, def);
        if tcx.is_static(def) {
            let value = self.static_value(def, instance.ty(tcx, TypingEnv::fully_monomorphized()));
            return self.escape(value, Doubt::Exported);
        }
        let signature = cx.signature(instance);
        let args: Vec<Value<'tcx>> = signature.inputs.iter().map(|ty| self.fresh(*ty)).collect();
        let result = self.fresh(signature.output);
        let is_main = tcx.entry_fn(()).is_some_and(|(main, _)| main == def);
        if is_main {
            self.report_termination(result);
        } else {
            args.iter()
                .chain([&result])
                .for_each(|value| self.escape(*value, Doubt::Exported));
        }
        self.call_unseen(
            instance,
            Interface {
                args,
                result,
                heap: None,
            },
            !is_main,
        );
    }

    /// Std prints the error that `main` returns, and drops it.
    fn report_termination(&mut self, returned: Value<'tcx>) {
        let tcx = self.cx.tcx;
        for report in (Item::Report.definitions(tcx).iter())
            .filter_map(|method| self.cx.resolve(*method, tcx.mk_args(&[returned.ty.into()])))
        {
            let call = Interface {
                args: vec![returned],
                result: self.fresh(tcx.types.unit),
                heap: None,
            };
            self.call(report, &call, None, false);
        }
    }

    /// What the crate says in its statics, `global_asm!` and `offset_of!`, which need not stand in a function.
    pub fn whole_crate(&mut self) {
        let tcx = self.cx.tcx;
        for def in statics::of_crate(tcx) {
            self.open_statics(&statics::in_static(tcx, def).statics);
        }
        for item in tcx.hir_free_items().map(|id| tcx.hir_item(id)) {
            let ItemKind::GlobalAsm { asm, .. } = item.kind else {
                continue;
            };
            for (operand, _) in asm.operands {
                match *operand {
                    InlineAsmOperand::SymFn { expr } => {
                        self.function_in_assembly(tcx.typeck(item.owner_id).expr_ty(expr))
                    }
                    InlineAsmOperand::SymStatic { def_id, .. } => self.static_in_assembly(def_id),
                    _ => {}
                }
            }
        }
        // The macro expands to an inline constant.
        let constants = tcx.hir_body_owners();
        for constant in constants.filter(|def| tcx.def_kind(*def) == DefKind::InlineConst) {
            let constant = constant.to_def_id();
            if tcx.is_trivial_const(constant) {
                continue;
            }
            for block in tcx.mir_for_ctfe(constant).basic_blocks.iter() {
                if let TerminatorKind::Call { func, .. } = &block.terminator().kind
                    && let Some((callee, args)) = func.const_fn_def()
                    && Item::OffsetOf.has(tcx, callee)
                    && let Some(container) = args.type_at(0).ty_adt_def()
                {
                    let key = compiler::stable_key(tcx, container.did());
                    self.op(Op::Named { key });
                    let is_deep = false;
                    self.op(Op::Opened { key, is_deep });
                }
            }
        }
    }

    pub fn function_in_assembly(&mut self, function: Ty<'tcx>) {
        let tcx = self.cx.tcx;
        let function = tcx.erase_and_anonymize_regions(function);
        let pointer = self.fresh(Ty::new_fn_ptr(tcx, function.fn_sig(tcx)));
        self.make_function_pointer(pointer, function);
        self.escape(pointer, Doubt::Assembly);
    }

    pub fn static_in_assembly(&mut self, def: DefId) {
        let tcx = self.cx.tcx;
        let ty = Instance::mono(tcx, def).ty(tcx, TypingEnv::fully_monomorphized());
        let value = self.static_value(def, ty);
        self.escape(value, Doubt::Assembly);
        self.open_statics(&[def]);
    }
}
