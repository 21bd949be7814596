//! Tests the bits that are about to become an enum, a `bool` or a `char`.
//!
//! The compiler relies on the range of such a value, as when it indexes a table with no bounds check.

use rustc_abi::{FieldsShape, Scalar, Size, TagEncoding, Variants};
use rustc_middle::mir::{CastKind, Operand, Place, Rvalue};
use rustc_middle::ty::layout::{HasTyCtxt, LayoutCx, TyAndLayout};
use rustc_middle::ty::{self, Ty};

use super::editor::Editor;
use super::promises;
use crate::compiler;

/// Each test is code of its own, so the rest of a long array goes untested.
const MOST_PARTS: usize = 32;

/// The memory of `source` becomes a `ty`, and so do all its fields.
pub fn of_reinterpreted<'tcx>(editor: &mut Editor<'_, 'tcx>, source: Place<'tcx>, ty: Ty<'tcx>) {
    if editor.place_type(source) != ty {
        test_parts(editor, ty, |editor| editor.address_of(source));
    }
}

/// A value is read through a raw pointer or from a union. The fields of a struct are left alone,
/// since containers move structs that are not whole.
pub fn of_read<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    ty: Ty<'tcx>,
    pointer: impl FnOnce(&mut Editor<'_, 'tcx>) -> Place<'tcx>,
) {
    let is_fieldless = (ty.ty_adt_def()).is_some_and(|it| it.is_enum() && it.is_payloadfree());
    if is_fieldless || ty.is_bool() || ty.is_char() {
        test_parts(editor, ty, pointer);
    }
}

fn test_parts<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    ty: Ty<'tcx>,
    pointer: impl FnOnce(&mut Editor<'_, 'tcx>) -> Place<'tcx>,
) {
    let tcx = editor.tcx;
    // A type parameter has no layout yet.
    let Ok(layout) = tcx.layout_of(editor.typing_env.as_query_input(ty)) else {
        return;
    };
    let mut parts = Vec::new();
    find_parts(
        &LayoutCx::new(tcx, editor.typing_env),
        layout,
        Size::ZERO,
        &mut parts,
    );
    if parts.is_empty() {
        return;
    }
    let (pointer, bytes) = (
        Operand::Copy(pointer(editor)),
        Ty::new_imm_ptr(tcx, tcx.types.u8),
    );
    let pointer = editor.assign(Rvalue::Cast(CastKind::PtrToPtr, pointer, bytes));
    for (offset, scalar) in parts {
        let integer = match scalar.size(&tcx).bytes() {
            1 => tcx.types.u8,
            2 => tcx.types.u16,
            4 => tcx.types.u32,
            8 => tcx.types.u64,
            _ => continue,
        };
        let range = scalar.valid_range(&tcx);
        let args = vec![
            Operand::Copy(pointer),
            editor.integer(offset.bytes().into(), tcx.types.usize),
            editor.integer(range.start, tcx.types.u64),
            editor.integer(range.end, tcx.types.u64),
        ];
        promises::test(editor, "is_valid", &[integer], args);
    }
}

fn find_parts<'tcx>(
    cx: &LayoutCx<'tcx>,
    layout: TyAndLayout<'tcx>,
    start: Size,
    parts: &mut Vec<(Size, Scalar)>,
) {
    let fields = match (layout.ty.kind(), &layout.variants) {
        (ty::Bool | ty::Char, _) => {
            if let rustc_abi::BackendRepr::Scalar(scalar) = layout.backend_repr {
                parts.push((start, scalar));
            }
            0
        }
        (
            ty::Adt(..),
            Variants::Multiple {
                tag,
                tag_encoding: TagEncoding::Direct,
                tag_field,
                ..
            },
        ) => {
            parts.push((start + layout.fields.offset(tag_field.as_usize()), *tag));
            0
        }
        (ty::Adt(adt, _), _) if adt.is_struct() && !compiler::is_std(cx.tcx(), adt.did().krate) => {
            layout.fields.count()
        }
        (ty::Tuple(_) | ty::Array(..), _) if layout.fields != FieldsShape::Primitive => {
            layout.fields.count()
        }
        _ => 0,
    };
    for index in 0..fields.min(MOST_PARTS) {
        if parts.len() < MOST_PARTS {
            find_parts(
                cx,
                layout.field(cx, index),
                start + layout.fields.offset(index),
                parts,
            );
        }
    }
}
