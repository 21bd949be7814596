//! Tests what an unchecked function of std is promised. The entry point is [`before_call`].
//!
//! The compiler takes such a promise for a fact, and drops the checks of safe code that it implies.
//! These tests expose no object, so only the second pass adds them.

use rustc_hir::LangItem;
use rustc_middle::mir::{
    AggregateKind, BinOp, BorrowKind, CastKind, Const, MutBorrowKind, Operand, Place, RawPtrKind,
    Rvalue, Terminator, TerminatorKind, UnOp,
};
use rustc_middle::ty::{self, AdtDef, Mutability, Ty};

use super::editor::Editor;
use super::validity;
use crate::library::Item;
use crate::library::unsafe_functions::raw_pointee;

/// For an unchecked index, this returns the place of a number that is zero if the index is within the
/// length. The result then needs no check, since it is what a safe index would have given.
pub fn before_call<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    call: &mut Terminator<'tcx>,
) -> Option<Place<'tcx>> {
    let tcx = editor.tcx;
    let TerminatorKind::Call {
        func,
        args,
        destination,
        ..
    } = &mut call.kind
    else {
        return None;
    };
    let (def, _) = editor.callee(func)?;
    let is = |item: Item| item.has(tcx, def);
    let result = editor.place_type(*destination);
    if is(Item::Reinterpret) {
        let source = editor.place_of(&args[0].node);
        validity::of_reinterpreted(editor, source, result);
    } else if is(Item::TransmuteCopy) {
        let source = tcx.mk_place_deref(editor.place_of(&args[0].node));
        validity::of_reinterpreted(editor, source, result);
    } else if is(Item::ReadOne) && !is(Item::ReadVolatile) {
        if raw_pointee(tcx, editor.operand_type(&args[0].node)).is_some() {
            validity::of_read(editor, result, |editor| {
                super::checks::const_pointer(editor, &args[0].node)
            });
        }
    } else if tcx.sess.ub_checks() {
        // With debug assertions, std tests the rest itself.
    } else if is(Item::UncheckedIndex) {
        let is_used = editor.pointers.is_followed(destination.local);
        let index = editor.place_of(&args[args.len() - 1].node);
        let (longer, spare) = lengthened(editor, &args[0].node, index, is_used);
        args[0].node = longer;
        return is_always_bounded(editor, editor.place_type(index)).then_some(spare);
    } else if is(Item::UncheckedSplit) {
        let (slice, element) = as_slice(editor, &args[0].node);
        let operands = vec![Operand::Copy(slice), args[1].node.to_copy()];
        test(editor, "splits_within", &[element], operands);
    } else if is(Item::UncheckedCStr) {
        let (slice, _) = as_slice(editor, &args[0].node);
        test(editor, "is_terminated", &[], vec![Operand::Copy(slice)]);
    } else if is(Item::UncheckedCString) {
        let vector = editor.place_of(&args[0].node);
        let vector = editor.address_of(vector);
        test(
            editor,
            "vec_is_terminated",
            &[],
            vec![Operand::Copy(vector)],
        );
    } else if is(Item::Assume) {
        let never = || editor.constant(Const::from_bool(tcx, false));
        let condition = args.first().map_or_else(never, |it| it.node.to_copy());
        test(editor, "is_true", &[], vec![condition]);
    }
    None
}

/// The types of index whose bounds the runtime is certain to know.
fn is_always_bounded<'tcx>(editor: &Editor<'_, 'tcx>, index: Ty<'tcx>) -> bool {
    let ranges = [LangItem::Range, LangItem::RangeFrom, LangItem::RangeTo];
    let is_range = |adt: AdtDef<'_>| {
        ranges
            .iter()
            .any(|it| editor.tcx.is_lang_item(adt.did(), *it))
    };
    index == editor.tcx.types.usize || index.ty_adt_def().is_some_and(is_range)
}

pub fn test<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    function: &str,
    types: &[Ty<'tcx>],
    mut args: Vec<Operand<'tcx>>,
) -> Place<'tcx> {
    args.push(editor.location_text());
    editor.call(&format!("promises::{function}"), types, args)
}

/// A reference to a slice or a string, as a `*const` to a slice, and the type of its elements.
fn as_slice<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    reference: &Operand<'tcx>,
) -> (Place<'tcx>, Ty<'tcx>) {
    let tcx = editor.tcx;
    let whole = tcx.mk_place_deref(editor.place_of(reference));
    let element = editor.place_type(whole).sequence_element_type(tcx);
    let pointer = Operand::Copy(editor.address_of(whole));
    let slice = Ty::new_imm_ptr(tcx, Ty::new_slice(tcx, element));
    (
        editor.assign(Rvalue::Cast(CastKind::PtrToPtr, pointer, slice)),
        element,
    )
}

/// The same reference, but long enough for an index that the runtime lets pass, and how much longer.
fn lengthened<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    reference: &Operand<'tcx>,
    index: Place<'tcx>,
    is_used: bool,
) -> (Operand<'tcx>, Place<'tcx>) {
    let tcx = editor.tcx;
    let ty::Ref(_, pointee, mutability) = *editor.operand_type(reference).kind() else {
        tcx.dcx().span_fatal(
            editor.source.span,
            "cordon: an unchecked index takes no reference",
        );
    };
    let (slice, element) = as_slice(editor, reference);
    let how = u128::from(mutability.is_mut()) | u128::from(is_used) << 1;
    let operands = vec![
        Operand::Copy(slice),
        Operand::Copy(editor.address_of(index)),
        editor.integer(how, tcx.types.u8),
    ];
    let spare = test(
        editor,
        "spare_length",
        &[element, editor.place_type(index)],
        operands,
    );
    let length = editor.assign(Rvalue::UnaryOp(UnOp::PtrMetadata, Operand::Copy(slice)));
    let sum = Box::new((Operand::Copy(length), Operand::Copy(spare)));
    let length = editor.assign(Rvalue::BinaryOp(BinOp::Add, sum));

    let (raw, borrow) = match mutability {
        Mutability::Not => (RawPtrKind::Const, BorrowKind::Shared),
        Mutability::Mut => (
            RawPtrKind::Mut,
            BorrowKind::Mut {
                kind: MutBorrowKind::Default,
            },
        ),
    };
    let whole = tcx.mk_place_deref(editor.place_of(reference));
    let whole = Operand::Copy(editor.assign(Rvalue::RawPtr(raw, whole)));
    let first = Ty::new_ptr(tcx, element, mutability);
    let first = editor.assign(Rvalue::Cast(CastKind::PtrToPtr, whole, first));
    let parts = [first, length].map(Operand::Copy).into_iter().collect();
    let kind = Box::new(AggregateKind::RawPtr(pointee, mutability));
    let longer = tcx.mk_place_deref(editor.assign(Rvalue::Aggregate(kind, parts)));
    let longer = editor.assign(Rvalue::Ref(tcx.lifetimes.re_erased, borrow, longer));
    (Operand::Move(longer), spare)
}
