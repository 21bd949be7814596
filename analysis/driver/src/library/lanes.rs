//! The arguments of x86's gathers and scatters, which touch one address for each lane of a vector.

use rustc_hir::def_id::DefId;
use rustc_middle::ty::{Ty, TyCtxt};

use super::Item;

/// The first three fields are positions among the call's arguments.
#[derive(Clone, Copy)]
pub struct Lanes {
    pub base: usize,
    pub offsets: usize,
    pub mask: Option<usize>,
    /// A scatter writes its last argument, and a gather reads into its result.
    pub writes: bool,
}

const ORDERS: [(Item, usize, usize, Option<usize>, bool); 6] = [
    (Item::GatherBaseFirst, 0, 1, None, false),
    (Item::GatherMaskLast, 1, 2, Some(3), false),
    (Item::GatherBaseLast, 1, 0, None, false),
    (Item::GatherMaskSecond, 3, 2, Some(1), false),
    (Item::Scatter, 0, 1, None, true),
    (Item::MaskedScatter, 0, 2, Some(1), true),
];

/// Whether Intel's name for the instruction says that it needs a row of [`ORDERS`].
pub fn has_lanes(tcx: TyCtxt<'_>, instruction: DefId) -> bool {
    let name = tcx.item_name(instruction);
    let name = name.as_str();
    name.starts_with("_mm") && (name.contains("gather") || name.contains("scatter"))
}

/// `None` if the function has no row, or if its signature does not fit its row.
pub fn arguments(tcx: TyCtxt<'_>, def: DefId) -> Option<Lanes> {
    let (_, base, offsets, mask, writes) = ORDERS.into_iter().find(|row| row.0.has(tcx, def))?;
    let inputs: &[Ty<'_>] = tcx.fn_sig(def).skip_binder().skip_binder().inputs();
    let fits = inputs.get(base)?.is_raw_ptr()
        && inputs.get(offsets)?.is_simd()
        && mask.is_none_or(|at| at < inputs.len());
    fits.then_some(Lanes {
        base,
        offsets,
        mask,
        writes,
    })
}

/// The sizes in bytes of one offset and one datum, which Intel's name spells out.
pub fn widths(tcx: TyCtxt<'_>, instruction: DefId) -> (u8, u8) {
    let name = tcx.item_name(instruction);
    let name = name.as_str();
    let bytes = |is_wide: bool| if is_wide { 8 } else { 4 };
    (
        bytes(name.contains("_i64")),
        bytes(name.ends_with("64") || name.ends_with("pd")),
    )
}
