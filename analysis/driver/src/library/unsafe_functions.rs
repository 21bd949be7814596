//! What each unsafe function of the standard library does to memory. The entry point is [`effects`].

use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Ty, TyCtxt};

use crate::names;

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

/// `None` if the function is not classified; [`assumed_effects`] then applies.
pub fn effects(tcx: TyCtxt<'_>, def: DefId) -> Option<Vec<Effect>> {
    let name = tcx.item_name(def);
    let owner = names::owner_name(tcx, def);
    let signature = tcx.fn_sig(def).skip_binder().skip_binder();
    let takes_pointer = signature
        .inputs()
        .iter()
        .any(|ty| raw_pointee(tcx, *ty).is_some());
    if is_vendor_intrinsic(tcx, def) {
        return Some(vendor_effects(tcx, name.as_str(), signature.inputs()));
    }
    let effects: &[Effect] = match (owner.as_ref().map(|owner| owner.as_str()), name.as_str()) {
        (Some("Vec" | "String"), "from_raw_parts" | "from_parts") => {
            &[Many(Write, 0, 2), Many(Write, 0, 1)]
        }
        (Some("Vec"), "set_len") => &[Length],
        (Some("NonNull"), "as_ref" | "as_mut") => &[Effect::Result],
        (Some("CStr"), "from_ptr") => &[One(Read, 0), Effect::Result],
        (Some("Waker"), "new") | (Some("Pin"), _) => &[],
        (_, "read" | "read_unaligned" | "read_volatile") => &[One(Read, 0)],
        (_, "write" | "write_unaligned" | "write_volatile" | "replace" | "drop_in_place") => {
            &[One(Write, 0)]
        }
        (_, "swap") => &[One(Write, 0), One(Write, 1)],
        (_, "swap_nonoverlapping") => &[Many(Write, 0, 2), Many(Write, 1, 2)],
        (_, "copy" | "copy_nonoverlapping" | "copy_to" | "copy_to_nonoverlapping") => {
            &[Many(Read, 0, 2), Many(Write, 1, 2)]
        }
        (_, "copy_from" | "copy_from_nonoverlapping") => &[Many(Write, 0, 2), Many(Read, 1, 2)],
        (_, "write_bytes") => &[Many(Write, 0, 2)],
        (_, "as_ref" | "as_ref_unchecked") => &[One(Share, 0)],
        (_, "as_mut" | "as_mut_unchecked") => &[One(Write, 0)],
        (_, "from_raw_parts") => &[Many(Share, 0, 1)],
        (_, "from_raw_parts_mut") => &[Many(Write, 0, 1)],
        (
            _,
            "from_raw"
            | "from_non_null"
            | "from_ptr"
            | "increment_strong_count"
            | "decrement_strong_count",
        ) => {
            if takes_pointer {
                &[One(Write, 0)]
            } else {
                &[]
            }
        }
        (_, "dealloc" | "realloc") => return Some(assumed_effects(tcx, signature.inputs())),
        (_, name) if MAKES_REFERENCES.contains(&name) => {
            if takes_pointer {
                &[]
            } else {
                &[Effect::Result]
            }
        }
        (_, name) if TOUCHES_NO_NEW_MEMORY.contains(&name) => &[],
        _ => return None,
    };
    // The table goes by name, and another function of that name may take no pointer there.
    let is_pointer = |at: usize| {
        signature
            .inputs()
            .get(at)
            .is_some_and(|ty| raw_pointee(tcx, *ty).is_some())
    };
    let fits = |effect: &Effect| match *effect {
        One(_, at) => is_pointer(at),
        Many(_, at, count) => {
            is_pointer(at) && signature.inputs().get(count) == Some(&tcx.types.usize)
        }
        Effect::Result | Length => true,
    };
    effects.iter().all(fits).then(|| effects.to_vec())
}

/// An unchecked index or a reinterpretation: the result is checked over its extent.
const MAKES_REFERENCES: &[&str] = &[
    "get_unchecked",
    "get_disjoint_unchecked_mut",
    "slice_unchecked",
    "slice_mut_unchecked",
    "get_unchecked_mut",
    "split_at_unchecked",
    "split_at_mut_unchecked",
    "transmute",
    "transmute_copy",
];

/// Arithmetic, and promises about values: what they reach, safe code could reach already.
const TOUCHES_NO_NEW_MEMORY: &[&str] = &[
    "add",
    "sub",
    "offset",
    "byte_add",
    "byte_sub",
    "byte_offset",
    "offset_from",
    "byte_offset_from",
    "offset_from_unsigned",
    "byte_offset_from_unsigned",
    "new_unchecked",
    "unchecked_add",
    "unchecked_sub",
    "unchecked_mul",
    "unchecked_neg",
    "unchecked_shl",
    "unchecked_shr",
    "to_int_unchecked",
    "from_u32_unchecked",
    "unreachable_unchecked",
    "assert_unchecked",
    "unwrap_unchecked",
    "unwrap_err_unchecked",
    "assume_init",
    "assume_init_read",
    "assume_init_ref",
    "assume_init_mut",
    "assume_init_drop",
    "zeroed",
    "uninitialized",
    "take",
    "drop",
    "align_to",
    "align_to_mut",
    "as_chunks_unchecked",
    "as_chunks_unchecked_mut",
    "as_bytes_mut",
    "as_mut_vec",
    "from_utf8_unchecked",
    "from_utf8_unchecked_mut",
    "from_boxed_utf8_unchecked",
    "from_bytes_with_nul_unchecked",
    "from_vec_unchecked",
    "from_vec_with_nul_unchecked",
    "from_encoded_bytes_unchecked",
    "from_size_align_unchecked",
    "map_unchecked",
    "map_unchecked_mut",
    "into_inner_unchecked",
    "try_borrow_unguarded",
    "alloc",
    "alloc_zeroed",
    "from_raw_fd",
    "borrow_raw",
    "set_var",
    "remove_var",
    "pre_exec",
    "before_exec",
    "spawn_unchecked",
];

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
        ty::Adt(def, args)
            if names::is_std(tcx, def.did().krate)
                && tcx.item_name(def.did()).as_str() == "NonNull" =>
        {
            Some(args.type_at(0))
        }
        _ => None,
    }
}

fn is_vendor_intrinsic(tcx: TyCtxt<'_>, def: DefId) -> bool {
    let mut ancestors = std::iter::successors(tcx.opt_parent(def), |def| tcx.opt_parent(*def));
    ancestors.any(|def| {
        tcx.opt_item_name(def)
            .is_some_and(|name| name.as_str() == "core_arch")
    })
}

/// A vector is far narrower than the gap beside a heap, so its first element decides for all.
fn vendor_effects<'tcx>(tcx: TyCtxt<'tcx>, name: &str, inputs: &[Ty<'tcx>]) -> Vec<Effect> {
    if name.contains("prefetch") {
        return Vec::new();
    }
    let mut effects = assumed_effects(tcx, inputs);
    // A few stores are declared with a `const` pointer.
    if name.contains("store") || name.contains("stream_s") {
        for effect in &mut effects {
            if let One(usage, _) = effect {
                *usage = Write;
            }
        }
    }
    effects
}
