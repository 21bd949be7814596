//! What a definition is called: in settings, in its `impl`, and by the linker.

use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::print::{
    with_no_trimmed_paths, with_no_visible_paths, with_resolve_crate_name,
};
use rustc_middle::ty::{Ty, TyCtxt};
use rustc_span::Symbol;

/// From the crate's name through the modules where the item is defined, as settings spell it.
pub fn path(tcx: TyCtxt<'_>, def: DefId) -> String {
    with_resolve_crate_name!(with_no_visible_paths!(with_no_trimmed_paths!(
        tcx.def_path_str(def)
    )))
}

/// The type whose `impl` holds this function.
pub fn owner_type(tcx: TyCtxt<'_>, function: DefId) -> Option<Ty<'_>> {
    let parent = tcx.opt_parent(function)?;
    matches!(tcx.def_kind(parent), DefKind::Impl { .. })
        .then(|| tcx.type_of(parent).instantiate_identity())
}

pub fn link_name(tcx: TyCtxt<'_>, function: DefId) -> Symbol {
    tcx.codegen_fn_attrs(function)
        .symbol_name
        .unwrap_or_else(|| tcx.item_name(function))
}
