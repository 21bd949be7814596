//! `cordon-driver --unclassified SYSROOT`: fails if std has a stable unsafe function that
//! [`unsafe_std`](super::unsafe_std) does not know. Run it after a change of compiler.

use std::collections::BTreeSet;

use rustc_data_structures::fx::FxHashSet;
use rustc_driver::{Callbacks, Compilation};
use rustc_hir::def::{DefKind, Res};
use rustc_hir::def_id::DefId;
use rustc_interface::interface::{Compiler, Config};
use rustc_middle::ty::fast_reject::SimplifiedType;
use rustc_middle::ty::print::with_no_trimmed_paths;
use rustc_middle::ty::{FloatTy, IntTy, Mutability, TyCtxt, UintTy};
use rustc_session::config::Input;
use rustc_span::FileName;

use super::unsafe_std;

pub struct Survey;

impl Callbacks for Survey {
    fn config(&mut self, config: &mut Config) {
        config.input = Input::Str {
            name: FileName::Custom("empty".to_owned()),
            input: String::new(),
        };
    }

    fn after_expansion(&mut self, _: &Compiler, tcx: TyCtxt<'_>) -> Compilation {
        let functions = stable_unsafe_functions(tcx);
        let unknown: BTreeSet<String> = (functions.iter())
            .filter(|def| unsafe_std::effects(tcx, **def).is_none())
            .map(|def| with_no_trimmed_paths!(tcx.def_path_str(*def)))
            .collect();
        for path in &unknown {
            tcx.dcx().err(format!("`{path}` is not classified"));
        }
        if functions.is_empty() {
            tcx.dcx().err("found no unsafe function in std");
        }
        println!(
            "{} stable unsafe functions, {} not classified",
            functions.len(),
            unknown.len()
        );
        Compilation::Stop
    }
}

fn stable_unsafe_functions(tcx: TyCtxt<'_>) -> Vec<DefId> {
    let crates = tcx.crates(()).iter().copied();
    let mut pending: Vec<DefId> = Vec::new();
    for krate in
        crates.filter(|krate| matches!(tcx.crate_name(*krate).as_str(), "core" | "alloc" | "std"))
    {
        pending.push(krate.as_def_id());
    }
    // The methods of primitive types belong to no module's items.
    pending.extend(
        primitive_types()
            .into_iter()
            .flat_map(|ty| tcx.incoherent_impls(ty)),
    );
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some(def) = pending.pop() {
        if !seen.insert(def) {
            continue;
        }
        match tcx.def_kind(def) {
            DefKind::Mod => {
                let children = tcx
                    .module_children(def)
                    .iter()
                    .filter(|child| child.vis.is_public());
                pending.extend(children.filter_map(|child| {
                    if let Res::Def(_, def) = child.res {
                        Some(def)
                    } else {
                        None
                    }
                }));
            }
            DefKind::Struct | DefKind::Enum | DefKind::Union => {
                pending.extend(tcx.inherent_impls(def))
            }
            DefKind::Trait | DefKind::Impl { .. } => {
                pending.extend(tcx.associated_item_def_ids(def))
            }
            DefKind::Fn | DefKind::AssocFn
                if tcx.fn_sig(def).skip_binder().safety().is_unsafe()
                    && tcx
                        .lookup_stability(def)
                        .is_some_and(|stability| stability.is_stable()) =>
            {
                found.push(def);
            }
            _ => {}
        }
    }
    found
}

/// One type of each family: the others have the same methods.
fn primitive_types() -> [SimplifiedType; 10] {
    [
        SimplifiedType::Array,
        SimplifiedType::Bool,
        SimplifiedType::Char,
        SimplifiedType::Slice,
        SimplifiedType::Str,
        SimplifiedType::Float(FloatTy::F64),
        SimplifiedType::Int(IntTy::I64),
        SimplifiedType::Uint(UintTy::U64),
        SimplifiedType::Ptr(Mutability::Not),
        SimplifiedType::Ptr(Mutability::Mut),
    ]
}
