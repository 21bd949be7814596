//! Names for items that stay the same when a macro emits them in another order.
//!
//! The compiler numbers the items that have no name, as in `app::{impl#3}::from`, in the order that it
//! meets them. Here they are numbered in the order of their headers. Two with equal headers keep their
//! order. If those trade places, their digests differ, and the build fails.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, OnceLock};

use cordon_summaries::Key;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::{DefId, LocalDefId};
use rustc_middle::ty::TyCtxt;
use rustc_middle::ty::print::{with_no_trimmed_paths, with_no_visible_paths};
use rustc_span::kw;

use crate::compiler::{plain_key, stable_key};

pub fn item_name(tcx: TyCtxt<'_>, def: DefId) -> Key {
    static NAMES: LazyLock<Mutex<HashMap<DefId, Key>>> = LazyLock::new(Mutex::default);
    let names = || NAMES.lock().expect("a panic ends the compiler");
    if let Some(name) = names().get(&def) {
        return *name;
    }
    let Some(parent) = tcx.opt_parent(def) else {
        return stable_key(tcx, def);
    };
    let segment = tcx.def_key(def).disambiguated_data;
    let position = match def.as_local() {
        _ if !is_unnamed(tcx, def) => plain_key(segment.disambiguator),
        Some(local) => plain_key(positions(tcx)[&local]),
        // Its own crate has checked it, so it only needs telling from its neighbours.
        None => plain_key(header(tcx, def)),
    };
    let kind = std::mem::discriminant(&segment.data);
    let word = segment.data.get_opt_name().map(|name| name.to_string());
    let name = plain_key((item_name(tcx, parent), kind, word, position));
    names().insert(def, name);
    name
}

fn is_unnamed(tcx: TyCtxt<'_>, def: DefId) -> bool {
    match tcx.def_kind(def) {
        DefKind::Impl { .. } | DefKind::ForeignMod => true,
        DefKind::Const { .. } => tcx.opt_item_name(def) == Some(kw::Underscore),
        _ => false,
    }
}

/// An `impl`'s trait and type, or another item's name.
fn header(tcx: TyCtxt<'_>, def: DefId) -> String {
    with_no_visible_paths!(with_no_trimmed_paths!(match tcx.def_kind(def) {
        DefKind::Impl { of_trait: true } => tcx.impl_trait_ref(def).skip_binder().to_string(),
        DefKind::Impl { of_trait: false } => tcx.type_of(def).skip_binder().to_string(),
        _ => tcx
            .opt_item_name(def)
            .map(|name| name.to_string())
            .unwrap_or_default(),
    }))
}

type Children = HashMap<LocalDefId, Vec<LocalDefId>>;

/// The number of each unnamed item among those of its parent.
fn positions(tcx: TyCtxt<'_>) -> &'static HashMap<LocalDefId, usize> {
    static POSITIONS: OnceLock<HashMap<LocalDefId, usize>> = OnceLock::new();
    POSITIONS.get_or_init(|| {
        let mut children = Children::new();
        for def in tcx.hir_crate_items(()).definitions() {
            if let Some(parent) = tcx.opt_local_parent(def) {
                children.entry(parent).or_default().push(def);
            }
        }
        let mut positions = HashMap::new();
        for siblings in children.values() {
            let mut unnamed = siblings.clone();
            unnamed.retain(|def| is_unnamed(tcx, def.to_def_id()));
            unnamed.sort_by_cached_key(|&def| {
                let number = tcx.def_key(def).disambiguated_data.disambiguator;
                (outline(tcx, def, &children), number)
            });
            positions.extend(unnamed.into_iter().zip(0..));
        }
        positions
    })
}

/// An unnamed item is known by what it holds, too: derives wrap each `impl` in a `const _`.
fn outline(tcx: TyCtxt<'_>, def: LocalDefId, children: &Children) -> Key {
    let held = children
        .get(&def)
        .filter(|_| is_unnamed(tcx, def.to_def_id()));
    let mut held: Vec<Key> = (held.into_iter().flatten())
        .map(|&child| outline(tcx, child, children))
        .collect();
    held.sort_unstable();
    plain_key((header(tcx, def.to_def_id()), held))
}
