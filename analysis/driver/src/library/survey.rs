//! Holds what the driver knows of std against the compiler's own std. Tests run it.
//!
//! `cordon-driver --unclassified SYSROOT` lists each path of [`Item`] that does not resolve, and each
//! stable unsafe function that the checks do not know. It fails if there is one.

use std::collections::BTreeSet;

use rustc_data_structures::fx::FxHashSet;
use rustc_driver::{Callbacks, Compilation};
use rustc_hir::def::{DefKind, Res};
use rustc_hir::def_id::DefId;
use rustc_interface::interface::{Compiler, Config};
use rustc_middle::ty::TyCtxt;
use rustc_middle::ty::fast_reject::{SimplifiedType, TreatParams, simplify_type};
use rustc_middle::ty::print::with_no_trimmed_paths;
use rustc_session::config::Input;
use rustc_span::FileName;

use super::resolve::{PRIMITIVES, primitive};
use super::{Item, lanes, unsafe_functions};

pub struct Survey;

impl Callbacks for Survey {
    fn config(&mut self, config: &mut Config) {
        config.input = Input::Str {
            name: FileName::Custom("empty".to_owned()),
            input: String::new(),
        };
        // This loads the test harness's crate too.
        config.opts.test = true;
    }

    fn after_expansion(&mut self, _: &Compiler, tcx: TyCtxt<'_>) -> Compilation {
        let missing = Vec::from_iter(Item::ALL.iter().flat_map(|group| group.resolve(tcx).1));
        for path in &missing {
            tcx.dcx().err(format!("`{path}` does not resolve"));
        }
        println!(
            "{} groups of items, {} paths not resolved",
            Item::ALL.len(),
            missing.len()
        );
        tcx.dcx().abort_if_errors();

        let functions = stable_unsafe_functions(tcx);
        let unknown: BTreeSet<String> = (functions.iter())
            .filter(|def| !is_classified(tcx, **def))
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

fn is_classified(tcx: TyCtxt<'_>, def: DefId) -> bool {
    if !unsafe_functions::is_instruction(tcx, def) {
        return unsafe_functions::effects(tcx, def).is_some();
    }
    if lanes::has_lanes(tcx, def) {
        // Types alone cannot tell the offsets from the mask or the data.
        let is_called = |at: usize, names: [&str; 2]| {
            tcx.fn_arg_idents(def)[at].is_some_and(|it| names.contains(&it.as_str()))
        };
        return lanes::arguments(tcx, def).is_some_and(|at| {
            is_called(at.offsets, ["offsets", "vindex"])
                && at.mask.is_none_or(|mask| is_called(mask, ["mask", "k"]))
        });
    }
    // A store that took a `const` pointer would be checked as a read.
    let name = tcx.item_name(def);
    let inputs = tcx.fn_sig(def).skip_binder().skip_binder().inputs();
    let is_store = name.as_str().contains("store") || name.as_str().contains("stream_s");
    !is_store
        || inputs
            .iter()
            .all(|ty| !ty.is_raw_ptr() || ty.is_mutable_ptr())
}

fn stable_unsafe_functions(tcx: TyCtxt<'_>) -> Vec<DefId> {
    let mut functions = public_items(tcx);
    functions.retain(|def| {
        matches!(tcx.def_kind(*def), DefKind::Fn | DefKind::AssocFn)
            && tcx.fn_sig(*def).skip_binder().safety().is_unsafe()
            && tcx.lookup_stability(*def).is_some_and(|it| it.is_stable())
    });
    functions
}

/// What std's public modules hold, with the methods of those types and traits.
pub(super) fn public_items(tcx: TyCtxt<'_>) -> Vec<DefId> {
    let mut pending = Vec::from_iter(Item::PublicCrate.definitions(tcx).iter().copied());
    // The methods of primitive types belong to no module's items.
    let primitives = (PRIMITIVES.iter())
        .filter_map(|name| simplify_type(tcx, primitive(tcx, name)?, TreatParams::AsRigid));
    pending.extend(primitives.flat_map(|ty| tcx.incoherent_impls(ty)));
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some(def) = pending.pop() {
        if !seen.insert(def) {
            continue;
        }
        found.push(def);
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
                pending.extend(tcx.inherent_impls(def));
                // `alloc` adds methods to some of `core`'s types and trait objects.
                pending.extend(tcx.incoherent_impls(SimplifiedType::Adt(def)));
            }
            DefKind::Trait => {
                pending.extend(tcx.associated_item_def_ids(def));
                pending.extend(tcx.inherent_impls(def));
                pending.extend(tcx.incoherent_impls(SimplifiedType::Trait(def)));
            }
            DefKind::Impl { .. } => pending.extend(tcx.associated_item_def_ids(def)),
            _ => {}
        }
    }
    found
}
