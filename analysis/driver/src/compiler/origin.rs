//! Whose code is whose: the standard library's, the program's, or another language's.

use std::sync::OnceLock;

use rustc_hir::def_id::{CrateNum, DefId, LocalDefId};
use rustc_middle::middle::codegen_fn_attrs::CodegenFnAttrFlags;
use rustc_middle::ty::TyCtxt;

use super::paths::link_name;
use super::session::session;

/// The standard library and the runtime: trusted, never rewritten, and known by their signatures.
pub fn is_std(tcx: TyCtxt<'_>, krate: CrateNum) -> bool {
    static TRUSTED: OnceLock<Vec<CrateNum>> = OnceLock::new();
    let trusted = TRUSTED.get_or_init(|| {
        let job = &session().job;
        let folders = [job.sysroot.join("lib"), job.runtime.clone()]
            .map(|folder| folder.canonicalize().unwrap_or(folder));
        let is_trusted = |krate: &CrateNum| {
            tcx.used_crate_source(*krate).paths().any(|path| {
                let path = path.canonicalize().unwrap_or_else(|_| path.clone());
                folders.iter().any(|folder| path.starts_with(folder))
            })
        };
        tcx.crates(()).iter().copied().filter(is_trusted).collect()
    });
    trusted.contains(&krate)
}

/// A function that another language defines. LLVM's intrinsics are declared the same way.
pub fn is_foreign_function(tcx: TyCtxt<'_>, function: DefId) -> bool {
    tcx.is_foreign_item(function)
        && !is_std(tcx, function.krate)
        && !link_name(tcx, function).as_str().starts_with("llvm.")
}

/// A function whose MIR is Rust. A naked function's is assembly.
pub fn is_rewritable(tcx: TyCtxt<'_>, def: LocalDefId) -> bool {
    tcx.def_kind(def).is_fn_like() && !is_naked(tcx, def.to_def_id())
}

pub fn is_naked(tcx: TyCtxt<'_>, function: DefId) -> bool {
    tcx.def_kind(function).has_codegen_attrs()
        && (tcx.codegen_fn_attrs(function).flags).contains(CodegenFnAttrFlags::NAKED)
}
