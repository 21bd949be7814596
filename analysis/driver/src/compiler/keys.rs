//! Keys that mean the same in every crate and in both passes.

use std::hash::Hash;

use cordon_summaries::Key;
use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::stable_hasher::{HashStable, StableHasher};
use rustc_middle::ich::StableHashingContext;
use rustc_middle::ty::TyCtxt;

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
