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

pub(super) fn mark_unsafe_operation(editor: &mut Editor<'_, '_>) {
    if session().plan.is_some() {
        return;
    }
    let operations = &mut editor.sites.unsafe_operations;
    if operations.last() != Some(&editor.source.span) {
        operations.push(editor.source.span);
    }
    let index = operations.len() as u32 - 1;
    mark(editor, OPERATION_TAG, index);
}

fn mark(editor: &mut Editor<'_, '_>, tag: u128, index: u32) {
    let value = editor.integer(tag << 32 | u128::from(index), editor.tcx.types.u128);
    editor.assign(Rvalue::Use(value));
}
