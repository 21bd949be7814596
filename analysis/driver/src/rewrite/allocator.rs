//! Takes over a program's own `#[global_allocator]`, since a program can declare only one.

use rustc_hir::def::DefKind;
use rustc_hir::def_id::LocalDefId;
use rustc_middle::middle::codegen_fn_attrs::CodegenFnAttrFlags;
use rustc_middle::mir::{Body, Operand, TerminatorKind};
use rustc_middle::ty::TyCtxt;

use crate::library::{Item, runtime};

/// One of the `__rust_alloc` family, which the attribute expands to.
pub fn is_allocator_entry(tcx: TyCtxt<'_>, def: LocalDefId) -> bool {
    tcx.def_kind(def) == DefKind::Fn
        && tcx
            .codegen_fn_attrs(def)
            .flags
            .contains(CodegenFnAttrFlags::RUSTC_STD_INTERNAL_SYMBOL)
        && (Item::AllocatorMethod.definitions(tcx).iter()).any(|method| {
            tcx.item_name(def).as_str() == format!("__rust_{}", tcx.item_name(*method))
        })
}

/// Sends the call of `GlobalAlloc`'s method to the runtime's function of the same signature.
pub fn take_over<'tcx>(tcx: TyCtxt<'tcx>, def: LocalDefId, body: &mut Body<'tcx>) {
    let mut is_taken_over = false;
    for block in body.basic_blocks_mut() {
        if let TerminatorKind::Call { func, fn_span, .. } = &mut block.terminator_mut().kind
            && let Some((method, generics)) = func.const_fn_def()
            && Item::AllocatorMethod.has(tcx, method)
        {
            let stand_in = runtime::function(tcx, tcx.item_name(method).as_str());
            *func = Operand::function_handle(tcx, stand_in, generics, *fn_span);
            is_taken_over = true;
        }
    }
    if !is_taken_over {
        let message = "cordon: cannot take over this global allocator";
        tcx.dcx().span_err(tcx.def_span(def), message);
    }
}
