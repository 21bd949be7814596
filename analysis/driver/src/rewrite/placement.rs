//! Applies a plan to one call: the heap that it runs under, and the check of its container.

use cordon_summaries::FunctionPlan;
use rustc_middle::mir::{Terminator, TerminatorKind};
use rustc_span::Spanned;

use super::editor::Editor;
use super::{checks, gates};
use crate::compiler;
use crate::library::Item;
use crate::library::vectors::has_global_allocator;

pub fn follow_plan<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    call: &mut Terminator<'tcx>,
    site: u32,
    plan: &FunctionPlan,
) {
    if plan.header_checks.contains(&site)
        && let TerminatorKind::Call { args, .. } = &call.kind
        && let Some(receiver) = args.first()
    {
        let receiver = editor.place_of(&receiver.node);
        checks::check_header(editor, receiver);
    }
    let compartment = (editor.confinement).and_then(|it| it.heaps.get(&site).copied());
    if let Some(heap) = (plan.switches.get(&site)).map(|kind| compartment.unwrap_or(*kind as u8))
        && !switch_inside_push(editor, call, heap)
    {
        let heap = editor.integer(heap.into(), editor.tcx.types.u8);
        let previous = editor.call("enter_heap", &[], vec![heap]);
        editor.restore_after(call, "leave_heap", previous);
    }
    if plan.formatting.contains(&site) {
        let previous = editor.call("enter_formatting", &[], Vec::new());
        editor.restore_after(call, "leave_formatting", previous);
    }
}

/// The current heap belongs to a chain of calls, and these calls may start or leave such a chain.
pub fn follow_other_stacks<'tcx>(editor: &mut Editor<'_, 'tcx>, call: &mut Terminator<'tcx>) {
    let tcx = editor.tcx;
    let callee = match &call.kind {
        TerminatorKind::Call { func, .. } => editor.callee(func),
        _ => None,
    };
    // Only assembly can switch stacks, or jump over the frames that would restore the heap.
    if gates::leaves_rust(editor, call) || callee.is_some_and(|it| compiler::is_naked(tcx, it.0)) {
        let saved = editor.call("chains::save_heaps", &[], Vec::new());
        editor.restore_after(call, "leave_formatting", saved);
    }
    // The program's own closure sets its own heaps, and one of std's functions cannot.
    if let Some((def, generics)) = callee
        && Item::SpawnThread.has(tcx, def)
        && !generics
            .types()
            .next()
            .is_some_and(|work| work.is_closure())
    {
        editor.call("chains::hand_heap_to_next_thread", &[], Vec::new());
    }
}

/// `Vec::push` rarely allocates, so the runtime has a twin that switches only when it grows.
fn switch_inside_push<'tcx>(
    editor: &Editor<'_, 'tcx>,
    call: &mut Terminator<'tcx>,
    heap: u8,
) -> bool {
    let tcx = editor.tcx;
    let TerminatorKind::Call { func, args, .. } = &mut call.kind else {
        return false;
    };
    let Some((def, generics)) = editor.callee(func) else {
        return false;
    };
    let is_push = Item::Push.has(tcx, def) && has_global_allocator(tcx, generics);
    if is_push {
        *func = editor.runtime_function("push_in", &[generics.type_at(0)]);
        let heap = Spanned {
            node: editor.integer(heap.into(), tcx.types.u8),
            span: editor.source.span,
        };
        *args = args.iter().cloned().chain([heap]).collect();
    }
    is_push
}
