//! Ties a plan to the code that it was made for.
//!
//! A plan names each call by its index in a function's MIR, and macros run anew in the second pass.
//! So both passes take a digest of each body before it is rewritten, and of each type and `impl`.

mod digest;
mod item_names;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::{Mutex, OnceLock};

use cordon_summaries::{CrateSummary, ItemDigest, Key, Plan};
use rustc_data_structures::steal::Steal;
use rustc_hir::def_id::{LOCAL_CRATE, LocalDefId};
use rustc_middle::mir::Body;
use rustc_middle::ty::TyCtxt;
use rustc_middle::util::Providers;

use crate::compiler::session::session;
use crate::compiler::{path, plain_key, stable_key};
use item_names::item_name;

/// The digest of each body that has been built.
static BODIES: Mutex<Vec<(LocalDefId, Key)>> = Mutex::new(Vec::new());
/// In the second pass: what the first one compiled, by name.
static EXPECTED: OnceLock<HashMap<Key, ItemDigest>> = OnceLock::new();

/// Later stages take a body away, so its digest is made as soon as it is built.
pub fn watch_bodies(providers: &mut Providers) {
    fn build(tcx: TyCtxt<'_>, def: LocalDefId) -> &Steal<Body<'_>> {
        let body = (rustc_interface::DEFAULT_QUERY_PROVIDERS.queries.mir_built)(tcx, def);
        let digest = digest::of_body(tcx, &body.borrow());
        BODIES
            .lock()
            .expect("a panic ends the compiler")
            .push((def, digest));
        body
    }
    providers.queries.mir_built = build;
}

pub fn expect(digests: Vec<ItemDigest>) {
    EXPECTED.get_or_init(|| digests.into_iter().map(|item| (item.name, item)).collect());
}

fn expected() -> &'static HashMap<Key, ItemDigest> {
    EXPECTED.get().expect("the digests are read with the plan")
}

/// The key under which the plan knows a function: the one that it had in the first pass. A function
/// that was not there has none, and [`difference`] then ends the build.
pub fn planned_key(tcx: TyCtxt<'_>, def: LocalDefId) -> Key {
    if session().plan.is_none() {
        return stable_key(tcx, def.to_def_id());
    }
    let first = expected().get(&item_name(tcx, def.to_def_id()));
    first.map(|item| item.key).unwrap_or_default()
}

/// Covers the files, and what macros made of them.
pub fn source_hash(tcx: TyCtxt<'_>) -> Key {
    let mut files: Vec<Vec<u8>> = (tcx.sess.source_map().files().iter())
        .filter(|file| file.cnum == LOCAL_CRATE && file.is_real_file())
        .map(|file| file.src_hash.hash_bytes().to_vec())
        .collect();
    files.sort_unstable();
    let items = items(tcx).iter().map(|(_, item)| (item.name, item.digest));
    plain_key((files, Vec::from_iter(items)))
}

pub fn digests(tcx: TyCtxt<'_>) -> Vec<ItemDigest> {
    items(tcx).iter().map(|&(_, item)| item).collect()
}

/// Sorted by name. It must not be called before the crate's analysis has ended.
fn items(tcx: TyCtxt<'_>) -> &'static [(LocalDefId, ItemDigest)] {
    static ITEMS: OnceLock<Vec<(LocalDefId, ItemDigest)>> = OnceLock::new();
    // `flow` and `slice` make no plan.
    if session().job.dependences {
        return &[];
    }
    ITEMS.get_or_init(|| {
        let bodies: HashMap<LocalDefId, Key> = {
            let built = BODIES.lock().expect("a panic ends the compiler");
            built.iter().copied().collect()
        };
        let declared = tcx.hir_crate_items(()).definitions();
        let mut seen = HashSet::new();
        let mut items = Vec::new();
        for def in declared
            .chain(tcx.mir_keys(()).iter().copied())
            .filter(|def| seen.insert(*def))
        {
            let parts = (bodies.get(&def), digest::of_declaration(tcx, def));
            if parts != (None, None) || tcx.def_kind(def).is_fn_like() {
                let item = ItemDigest {
                    name: item_name(tcx, def.to_def_id()),
                    key: stable_key(tcx, def.to_def_id()),
                    digest: plain_key(parts),
                };
                items.push((def, item));
            }
        }
        items.sort_unstable_by_key(|(_, item)| item.name);
        items
    })
}

/// In the second pass: why the plan does not fit this compilation, if it does not.
pub fn difference(
    tcx: TyCtxt<'_>,
    plan: &Plan,
    summary: impl FnOnce() -> Option<CrateSummary>,
) -> Option<String> {
    const MOST_NAMED: usize = 6;
    let mut gone = expected().clone();
    // Functions sort first.
    let mut differing: BTreeSet<(bool, String)> = BTreeSet::new();
    for (def, item) in items(tcx) {
        if gone.remove(&item.name).map(|first| first.digest) != Some(item.digest) {
            differing.insert((!tcx.def_kind(*def).is_fn_like(), path(tcx, def.to_def_id())));
        }
    }
    if differing.is_empty() && plan.source_hash == source_hash(tcx) {
        return None;
    }
    let gone: BTreeSet<Key> = gone.values().map(|item| item.key).collect();
    let functions = summary().into_iter().flat_map(|summary| summary.functions);
    differing.extend(
        functions
            .filter(|it| gone.contains(&it.key))
            .map(|it| (false, it.path)),
    );

    let mut text = format!(
        "the crate `{}` changed between the two passes",
        tcx.crate_name(LOCAL_CRATE)
    );
    for (_, name) in differing.iter().take(MOST_NAMED) {
        text += &format!("\nnote: `{name}` differs");
    }
    if differing.len() > MOST_NAMED {
        text += &format!("\nnote: so do {} more items", differing.len() - MOST_NAMED);
    }
    Some(
        text + "\nhelp: if you edited it meanwhile, build again. If not, a macro there expands differently on each run",
    )
}
