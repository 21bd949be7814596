//! Finds the runtime's functions, which rewritten code calls.

use std::collections::HashMap;
use std::sync::OnceLock;

use cordon_summaries::Access;
use rustc_hir::def::{DefKind, Res};
use rustc_hir::def_id::DefId;
use rustc_middle::ty::TyCtxt;

pub const CRATE: &str = "cordon_runtime";
pub const ALLOCATOR_CRATE: &str = "cordon_allocator";

/// The function `abi::{name}`.
pub fn function(tcx: TyCtxt<'_>, name: &str) -> DefId {
    match functions(tcx).get(name) {
        Some(def) => *def,
        None => tcx
            .dcx()
            .fatal(format!("cordon: the runtime has no function `{name}`")),
    }
}

pub fn owns(tcx: TyCtxt<'_>, def: DefId) -> bool {
    def.krate == function(tcx, "check_read").krate
}

/// The checked twin of a function of the C library.
pub fn checked_foreign(tcx: TyCtxt<'_>, link_name: &str) -> Option<DefId> {
    functions(tcx)
        .get(&format!("foreign::{link_name}"))
        .copied()
}

/// What a call to `def` checks of its first argument. A shared borrow may write through a cell.
pub fn checked_access(tcx: TyCtxt<'_>, def: DefId, has_cell: impl Fn() -> bool) -> Option<Access> {
    if !owns(tcx, def) {
        return None;
    }
    let name = tcx.item_name(def);
    match name.as_str().strip_prefix("check_")?.split('_').next()? {
        "read" => Some(Access::Read),
        "shared" if !has_cell() => Some(Access::Read),
        _ => Some(Access::Write),
    }
}

fn functions(tcx: TyCtxt<'_>) -> &'static HashMap<String, DefId> {
    static FUNCTIONS: OnceLock<HashMap<String, DefId>> = OnceLock::new();
    FUNCTIONS.get_or_init(|| {
        let mut found = HashMap::new();
        let krate = tcx
            .crates(())
            .iter()
            .find(|krate| tcx.crate_name(**krate).as_str() == CRATE);
        let children = krate.map_or(&[][..], |krate| tcx.module_children(krate.as_def_id()));
        if let Some(abi) = children.iter().find(|child| child.ident.as_str() == "abi") {
            collect(tcx, abi.res.def_id(), "", &mut found);
        }
        found
    })
}

fn collect(tcx: TyCtxt<'_>, module: DefId, prefix: &str, found: &mut HashMap<String, DefId>) {
    for child in tcx
        .module_children(module)
        .iter()
        .filter(|child| child.vis.is_public())
    {
        let name = format!("{prefix}{}", child.ident.name);
        match child.res {
            Res::Def(DefKind::Fn, def) => drop(found.insert(name, def)),
            Res::Def(DefKind::Mod, def) => collect(tcx, def, &format!("{name}::"), found),
            _ => {}
        }
    }
}
