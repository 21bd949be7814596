//! Checks a value that unsafe code has just made. The entry point is [`check_value`].

use rustc_middle::mir::{Place, PlaceElem};
use rustc_middle::ty::{self, Mutability, Ty};

use super::checks::{check_one, check_vector};
use super::editor::Editor;
use crate::compiler;
use crate::library::unsafe_functions::Use;
use crate::library::vectors::vector_element;

/// Checks each reference, box and vector in it over its extent.
pub fn check_value<'tcx>(editor: &mut Editor<'_, 'tcx>, place: Place<'tcx>) {
    let tcx = editor.tcx;
    let ty = editor.place_type(place);
    let mut check_pointee = |usage: Use| {
        let pointer = editor.address_of(tcx.mk_place_deref(place));
        check_one(editor, usage, pointer);
    };
    match *ty.kind() {
        ty::Ref(_, _, Mutability::Not) => check_pointee(Use::Share),
        ty::Ref(_, _, Mutability::Mut) => check_pointee(Use::Write),
        ty::Adt(..) if ty.is_box() => check_pointee(Use::Write),
        ty::Adt(..) if vector_element(tcx, ty).is_some() => {
            let pointer = editor.address_of(place);
            check_vector(editor, pointer);
        }
        ty::Adt(adt, args) if adt.is_enum() => {
            for (index, variant) in adt.variants().iter_enumerated() {
                let fields: Vec<Ty<'tcx>> = (variant.fields.iter())
                    .map_while(|field| {
                        tcx.try_normalize_erasing_regions(editor.typing_env, field.ty(tcx, args))
                            .ok()
                    })
                    .collect();
                if fields.iter().any(|field| holds_reference(editor, *field)) {
                    editor.in_variant(place, adt, index, |editor, payload| {
                        for (at, field) in fields.iter().enumerate() {
                            check_value(editor, tcx.mk_place_field(payload, at.into(), *field));
                        }
                    });
                }
            }
        }
        ty::Tuple(fields) => {
            for (index, field) in fields.iter().enumerate() {
                check_value(editor, tcx.mk_place_field(place, index.into(), field));
            }
        }
        ty::Adt(adt, args) if adt.is_struct() && !compiler::is_std(tcx, adt.did().krate) => {
            for (index, field) in adt.non_enum_variant().fields.iter_enumerated() {
                if let Ok(field) =
                    tcx.try_normalize_erasing_regions(editor.typing_env, field.ty(tcx, args))
                {
                    check_value(editor, tcx.mk_place_field(place, index, field));
                }
            }
        }
        ty::Array(element, length) if element.is_ref() => {
            let min_length = length.try_to_target_usize(tcx).unwrap_or(0);
            for offset in 0..min_length {
                let index = PlaceElem::ConstantIndex {
                    offset,
                    min_length,
                    from_end: false,
                };
                check_value(editor, tcx.mk_place_elem(place, index));
            }
        }
        _ => {}
    }
}

/// Whether [`check_value`] has anything to do.
fn holds_reference<'tcx>(editor: &Editor<'_, 'tcx>, ty: Ty<'tcx>) -> bool {
    let tcx = editor.tcx;
    match *ty.kind() {
        _ if ty.is_ref() || ty.is_box() || vector_element(tcx, ty).is_some() => true,
        ty::Array(element, _) => element.is_ref(),
        ty::Tuple(fields) => fields.iter().any(|field| holds_reference(editor, field)),
        ty::Adt(adt, args)
            if adt.is_enum() || adt.is_struct() && !compiler::is_std(tcx, adt.did().krate) =>
        {
            adt.all_fields().any(|field| {
                tcx.try_normalize_erasing_regions(editor.typing_env, field.ty(tcx, args))
                    .is_ok_and(|field| holds_reference(editor, field))
            })
        }
        _ => false,
    }
}
