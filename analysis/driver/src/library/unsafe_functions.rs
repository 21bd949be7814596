//! What each unsafe function of the standard library does to memory. The entry point is [`effects`].

use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Ty, TyCtxt};

use super::Item;
use crate::compiler;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Read,
    Write,
    /// Becomes a shared reference, which writes only through a cell.
    Share,
}

/// Numbers are positions among the call's arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Uses the one value behind a pointer.
    One(Use, usize),
    /// Uses as many values behind the first argument as the second says.
    Many(Use, usize, usize),
    /// Returns references or owners that nothing has checked.
    Result,
    /// Changes the length of the vector behind its first argument.
    Length,
}

use Effect::{Length, Many, One};
use Use::{Read, Share, Write};

const EFFECTS: &[(Item, &[Effect])] = &[
    (Item::ReadOne, &[One(Read, 0)]),
    (Item::WriteOne, &[One(Write, 0)]),
    (Item::ShareOne, &[One(Share, 0)]),
    (Item::SwapOne, &[One(Write, 0), One(Write, 1)]),
    (Item::SwapMany, &[Many(Write, 0, 2), Many(Write, 1, 2)]),
    (Item::CopyTo, &[Many(Read, 0, 2), Many(Write, 1, 2)]),
    (Item::CopyFrom, &[Many(Write, 0, 2), Many(Read, 1, 2)]),
    (Item::WriteBytes, &[Many(Write, 0, 2)]),
    (Item::MakeSlice, &[Many(Share, 0, 1)]),
    (Item::MakeMutableSlice, &[Many(Write, 0, 1)]),
    (Item::MakeVector, &[Many(Write, 0, 2), Many(Write, 0, 1)]),
    (Item::MakeCString, &[One(Read, 0), Effect::Result]),
    (Item::SetLength, &[Length]),
    (Item::MakeReference, &[Effect::Result]),
    (Item::TouchNoNewMemory, &[]),
];

/// `None` if the function is not classified; [`assumed_effects`] then applies.
pub fn effects(tcx: TyCtxt<'_>, def: DefId) -> Option<Vec<Effect>> {
    let inputs = tcx.fn_sig(def).skip_binder().skip_binder().inputs();
    if is_instruction(tcx, def) {
        // A vector is far narrower than the gap beside a heap, so its first element decides for all.
        let touches_memory = !Item::Prefetch.has(tcx, def);
        return Some(assumed_effects(
            tcx,
            if touches_memory { inputs } else { &[] },
        ));
    }
    if Item::Free.has(tcx, def) {
        return Some(assumed_effects(tcx, inputs));
    }
    let (_, effects) = EFFECTS.iter().find(|(group, _)| group.has(tcx, def))?;
    let is_pointer = |at: usize| {
        inputs
            .get(at)
            .is_some_and(|ty| raw_pointee(tcx, *ty).is_some())
    };
    let fits = |effect: &Effect| match *effect {
        One(_, at) => is_pointer(at),
        Many(_, at, count) => is_pointer(at) && inputs.get(count) == Some(&tcx.types.usize),
        Effect::Result | Length => true,
    };
    if !effects.iter().all(fits) {
        let path = compiler::path(tcx, def);
        tcx.dcx().fatal(format!(
            "cordon: the arguments of `{path}` are not as its checks expect"
        ));
    }
    Some(effects.to_vec())
}

/// With nothing else known, a function uses one value behind each raw pointer that it takes.
pub fn assumed_effects<'tcx>(tcx: TyCtxt<'tcx>, inputs: &[Ty<'tcx>]) -> Vec<Effect> {
    let pointers = inputs
        .iter()
        .enumerate()
        .filter(|(_, ty)| raw_pointee(tcx, **ty).is_some());
    let usage = |ty: &Ty<'_>| {
        if ty.is_raw_ptr() && !ty.is_mutable_ptr() {
            Read
        } else {
            Write
        }
    };
    pointers.map(|(at, ty)| One(usage(ty), at)).collect()
}

/// The pointee of a raw pointer or a `NonNull`.
pub fn raw_pointee<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> Option<Ty<'tcx>> {
    match *ty.kind() {
        ty::RawPtr(pointee, _) => Some(pointee),
        ty::Adt(adt, args) if Item::NonNull.has(tcx, adt.did()) => Some(args.type_at(0)),
        _ => None,
    }
}

/// One of the processor's instructions, from `std::arch`.
pub fn is_instruction(tcx: TyCtxt<'_>, def: DefId) -> bool {
    let mut ancestors = std::iter::successors(tcx.opt_parent(def), |def| tcx.opt_parent(*def));
    ancestors.any(|def| Item::VendorModule.has(tcx, def))
}
