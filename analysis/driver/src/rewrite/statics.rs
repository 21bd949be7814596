//! Puts the statics that no unsafe code is given into the section that every check denies.

use cordon_layout::PRIVATE_STATICS;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::LocalDefId;
use rustc_middle::middle::codegen_fn_attrs::CodegenFnAttrs;
use rustc_middle::ty::TyCtxt;
use rustc_span::Symbol;

use crate::compiler::session::session;
use crate::compiler::source_hash::planned_key;

pub fn attributes(tcx: TyCtxt<'_>, def: LocalDefId) -> CodegenFnAttrs {
    let as_written = rustc_interface::DEFAULT_QUERY_PROVIDERS
        .queries
        .codegen_fn_attrs;
    let mut attributes = as_written(tcx, def);
    if let (DefKind::Static { nested: false, .. }, Some(plan)) =
        (tcx.def_kind(def), &session().plan)
        && plan.private_statics.contains(&planned_key(tcx, def))
    {
        attributes.link_section = Some(Symbol::intern(PRIVATE_STATICS));
    }
    attributes
}
