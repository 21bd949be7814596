//! Leaves the first pass's [marks](crate::compiler::marks) in a body.

use rustc_middle::mir::{Rvalue, Terminator, TerminatorKind};

use super::editor::Editor;
use crate::compiler::marks::{CALL_TAG, OPERATION_TAG};
use crate::compiler::session::session;

pub(super) fn mark_call<'tcx>(editor: &mut Editor<'_, 'tcx>, site: u32, call: &Terminator<'tcx>) {
    let span = match call.kind {
        TerminatorKind::Call { fn_span, .. } => fn_span,
        _ => call.source_info.span,
    };
    editor.sites.calls.push(span);
    mark(editor, CALL_TAG, site);
}

/// Gives the next check or gate its index. Both passes count alike, and the first marks it.
pub(super) fn number_operation(editor: &mut Editor<'_, '_>) -> u32 {
    let index = editor.sites.unsafe_operations.len() as u32;
    editor.sites.unsafe_operations.push(editor.source.span);
    if session().plan.is_none() {
        mark(editor, OPERATION_TAG, index);
    }
    index
}

fn mark(editor: &mut Editor<'_, '_>, tag: u128, index: u32) {
    let value = editor.integer(tag << 32 | u128::from(index), editor.tcx.types.u128);
    editor.assign(Rvalue::Use(value));
}
