//! Names a function's variables alike in both passes, whose MIR numbers them differently.

use rustc_middle::mir::{Body, BorrowKind, Local, Place, RawPtrKind, Rvalue};
use rustc_middle::ty::TyCtxt;

/// Where it is declared, in bytes from the start of its file. A macro's variables may share a key.
pub fn key(tcx: TyCtxt<'_>, body: &Body<'_>, local: Local) -> u32 {
    let span = body.local_decls[local].source_info.span;
    let start = tcx.sess.source_map().lookup_byte_offset(span.lo());
    // Another crate reads a span that ends in a second file as none at all.
    match span.is_dummy() || !start.sf.contains(span.hi()) {
        true => 0,
        false => start.pos.0,
    }
}

/// The variable, or part of one, that the new pointer lets a callee fill.
pub fn lent_for_writing<'tcx>(value: &Rvalue<'tcx>) -> Option<Place<'tcx>> {
    match *value {
        Rvalue::Ref(_, BorrowKind::Mut { .. }, place) | Rvalue::RawPtr(RawPtrKind::Mut, place) => {
            Some(place).filter(|place| !place.is_indirect())
        }
        _ => None,
    }
}
