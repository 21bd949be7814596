//! The digest that ties a plan to the source that it was made for.

use cordon_summaries::Key;
use rustc_hir::def_id::LOCAL_CRATE;
use rustc_middle::ty::TyCtxt;

use super::{plain_key, stable_key};

/// Covers the files, and the outline of what macros made of them.
pub fn source_hash(tcx: TyCtxt<'_>) -> Key {
    let mut files: Vec<Vec<u8>> = (tcx.sess.source_map().files().iter())
        .filter(|file| file.cnum == LOCAL_CRATE && file.is_real_file())
        .map(|file| file.src_hash.hash_bytes().to_vec())
        .collect();
    files.sort_unstable();
    let mut outline: Vec<(Key, usize)> = (tcx.hir_body_owners())
        .map(|def| {
            let owner = tcx.local_def_id_to_hir_id(def).owner;
            (stable_key(tcx, def), tcx.hir_owner_nodes(owner).nodes.len())
        })
        .collect();
    outline.sort_unstable();
    plain_key((files, outline))
}
