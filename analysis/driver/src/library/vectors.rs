//! Recognises the vectors whose headers the runtime can read.

use rustc_middle::ty::{self, GenericArgsRef, Ty, TyCtxt};

use super::Item;

/// The element of a `Vec` or a `String`.
pub fn vector_element<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> Option<Ty<'tcx>> {
    let ty::Adt(adt, args) = *ty.kind() else {
        return None;
    };
    if Item::String.has(tcx, adt.did()) {
        return Some(tcx.types.u8);
    }
    (Item::Vec.has(tcx, adt.did()) && has_global_allocator(tcx, args)).then(|| args.type_at(0))
}

/// Takes the generic arguments of a `Vec`.
pub fn has_global_allocator<'tcx>(tcx: TyCtxt<'tcx>, args: GenericArgsRef<'tcx>) -> bool {
    Item::GlobalAllocator.has_type(tcx, args.type_at(1))
}
