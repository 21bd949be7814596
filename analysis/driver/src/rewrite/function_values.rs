//! Puts a checked twin behind each pointer to one of std's block operations.

use rustc_middle::mir::{CastKind, CoercionSource, Operand, Rvalue, Statement, StatementKind};
use rustc_middle::ty::adjustment::PointerCoercion;
use rustc_middle::ty::{Ty, TyCtxt};

use super::editor::Editor;
use crate::library::twins::twin;

/// The twin and its type argument, if the statement makes a pointer that needs one.
pub fn needed_by<'tcx>(
    tcx: TyCtxt<'tcx>,
    statement: &Statement<'tcx>,
) -> Option<(&'static str, Ty<'tcx>)> {
    let (
        _,
        Rvalue::Cast(CastKind::PointerCoercion(PointerCoercion::ReifyFnPointer(_), _), function, _),
    ) = statement.kind.as_assign()?
    else {
        return None;
    };
    let (def, generics) = function.const_fn_def()?;
    Some((twin(tcx, def)?.0, generics.type_at(0)))
}

pub fn substitute<'tcx>(editor: &mut Editor<'_, 'tcx>, statement: &mut Statement<'tcx>) {
    if let Some((name, element)) = needed_by(editor.tcx, statement)
        && let StatementKind::Assign(assign) = &mut statement.kind
    {
        let twin = editor.runtime_function(name, &[element]);
        assign.1 = reify_as(editor, twin, editor.place_type(assign.0));
    }
}

/// A pointer of type `declared` to a function whose arguments are passed alike.
pub fn reify_as<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    function: Operand<'tcx>,
    declared: Ty<'tcx>,
) -> Rvalue<'tcx> {
    let tcx = editor.tcx;
    let actual = editor.operand_type(&function).fn_sig(tcx);
    let reify = PointerCoercion::ReifyFnPointer(actual.safety());
    let reify = CastKind::PointerCoercion(reify, CoercionSource::Implicit);
    let pointer = editor.assign(Rvalue::Cast(reify, function, Ty::new_fn_ptr(tcx, actual)));
    let declared = tcx.erase_and_anonymize_regions(declared);
    Rvalue::Cast(CastKind::Transmute, Operand::Move(pointer), declared)
}
