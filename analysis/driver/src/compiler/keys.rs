//! Names that mean the same in every crate and in both passes, and whose code is whose.

use std::hash::Hash;
use std::sync::OnceLock;

use cordon_summaries::Key;
use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::stable_hasher::{HashStable, StableHasher};
use rustc_hir::def::DefKind;
use rustc_hir::def_id::{CrateNum, DefId};
use rustc_middle::ich::StableHashingContext;
use rustc_middle::ty::print::{
    with_no_trimmed_paths, with_no_visible_paths, with_resolve_crate_name,
};
use rustc_middle::ty::{Ty, TyCtxt};
use rustc_span::Symbol;

use crate::compiler::session::session;

pub fn stable_key<T>(tcx: TyCtxt<'_>, value: T) -> Key
where
    T: for<'a> HashStable<StableHashingContext<'a>>,
{
    let mut hasher = StableHasher::new();
    tcx.with_stable_hashing_context(|mut context| {
        context.while_hashing_spans(false, |context| value.hash_stable(context, &mut hasher));
    });
    finish(hasher)
}

pub fn plain_key(value: impl Hash) -> Key {
    let mut hasher = StableHasher::new();
    value.hash(&mut hasher);
    finish(hasher)
}

fn finish(hasher: StableHasher) -> Key {
    Key(u128::from_le_bytes(
        hasher.finish::<Fingerprint>().to_le_bytes(),
    ))
}

/// From the crate's name through the modules where the item is defined, as settings spell it.
pub fn path(tcx: TyCtxt<'_>, def: DefId) -> String {
    with_resolve_crate_name!(with_no_visible_paths!(with_no_trimmed_paths!(
        tcx.def_path_str(def)
    )))
}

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

/// The name of the type whose `impl` holds this function, if it is a struct, enum or union.
pub fn owner_name(tcx: TyCtxt<'_>, function: DefId) -> Option<Symbol> {
    Some(tcx.item_name(owner_type(tcx, function)?.ty_adt_def()?.did()))
}

pub fn owner_type(tcx: TyCtxt<'_>, function: DefId) -> Option<Ty<'_>> {
    let parent = tcx.opt_parent(function)?;
    matches!(tcx.def_kind(parent), DefKind::Impl { .. })
        .then(|| tcx.type_of(parent).instantiate_identity())
}

/// A function that another language defines. LLVM's intrinsics are declared the same way.
pub fn is_foreign_function(tcx: TyCtxt<'_>, function: DefId) -> bool {
    tcx.is_foreign_item(function)
        && !is_std(tcx, function.krate)
        && !link_name(tcx, function).as_str().starts_with("llvm.")
}

pub fn link_name(tcx: TyCtxt<'_>, function: DefId) -> Symbol {
    tcx.codegen_fn_attrs(function)
        .symbol_name
        .unwrap_or_else(|| tcx.item_name(function))
}
