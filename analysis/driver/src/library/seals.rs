//! The types whose fields only code that knows the type can find. The entry point is [`key`].
//!
//! Rust promises nothing of the layout of a closure, a future, or a struct or enum that has no
//! `repr`. So wherever the bytes of such a value go, a correct program uses its fields only through
//! that same type. The fields are *sealed*: when the value is lost they stay in sight, as one value
//! for each field of the type.
//!
//! Nothing here depends on type arguments, so a field has one label under all of them.

use cordon_summaries::{Key, Label};
use rustc_abi::{FieldIdx, VariantIdx};
use rustc_middle::ty::{self, AdtDef, Ty, TyCtxt};

use super::Item;
use crate::compiler;

pub fn key<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> Option<Key> {
    let def = match *ty.kind() {
        ty::Closure(def, _) | ty::CoroutineClosure(def, _) | ty::Coroutine(def, _) => def,
        ty::Adt(adt, _) if Item::HoldingError.has(tcx, adt.did()) => {
            return Some(compiler::stable_key(tcx, adt.did()));
        }
        ty::Adt(adt, _) if has_open_layout(tcx, adt) => adt.did(),
        _ => return None,
    };
    // All `Option`s would be one value, and programs know how a `Vec` is laid out.
    (!compiler::is_std(tcx, def.krate)).then(|| compiler::stable_key(tcx, def))
}

/// A type with one field is in practice that field, and programs count on it, but not for
/// an error.
fn has_open_layout<'tcx>(tcx: TyCtxt<'tcx>, adt: AdtDef<'tcx>) -> bool {
    let repr = adt.repr();
    let is_fixed = repr.c() || repr.transparent() || repr.packed() || repr.simd();
    let is_marker = |ty: Ty<'tcx>| ty.is_unit() || ty.is_phantom_data();
    let types = adt.all_fields().map(|it| tcx.type_of(it.did).skip_binder());
    !(is_fixed || repr.int.is_some() || adt.is_union())
        && (types.filter(|ty| !is_marker(*ty)).count() > 1 || is_error(tcx, adt))
}

/// Only the type's own crate can hold such an `impl`, so all crates agree.
pub fn is_error<'tcx>(tcx: TyCtxt<'tcx>, adt: AdtDef<'tcx>) -> bool {
    let ty = tcx.type_of(adt.did()).instantiate_identity();
    let mut traits = Item::Error.definitions(tcx).iter();
    traits.any(|error| tcx.non_blanket_impls_for_ty(*error, ty).next().is_some())
}

/// Two fields with one label would be one value, which costs only precision.
pub fn label<'tcx>(
    tcx: TyCtxt<'tcx>,
    key: Key,
    parent: Ty<'tcx>,
    variant: VariantIdx,
    field: FieldIdx,
) -> Label {
    let is_shareable =
        |adt: &AdtDef<'tcx>| adt.is_struct() && !compiler::is_std(tcx, adt.did().krate);
    let declared = (parent.ty_adt_def().filter(is_shareable))
        .map(|adt| tcx.type_of(adt.non_enum_variant().fields[field].did));
    Label::Sealed {
        owner: Label::owner(key),
        field: (variant.as_u32() as u16).rotate_left(8) ^ field.as_u32() as u16,
        is_plain: declared.is_some_and(|ty| is_plain(tcx, ty.skip_binder())),
    }
}

/// Programs sometimes forget `repr(C)` on a struct that they share with C.
fn is_plain<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> bool {
    match *ty.kind() {
        ty::RawPtr(..) | ty::FnPtr(..) => true,
        ty::Ref(_, pointee, _) => !(pointee.is_slice() || pointee.is_str() || pointee.is_trait()),
        ty::Array(element, _) => is_plain(tcx, element),
        ty::Adt(adt, args) if Item::SmallEnum.has(tcx, adt.did()) => is_plain(tcx, args.type_at(0)),
        ty::Adt(adt, _) => adt.repr().c() || Item::NonNull.has(tcx, adt.did()),
        _ => false,
    }
}
