//! Tells each check what it denies. The entry point is [`call_check`].

use cordon_layout::{Denial, Layout};
use cordon_summaries::Reach;
use rustc_middle::mir::Operand;
use rustc_middle::ty::Ty;

use super::editor::Editor;
use super::marks;
use crate::compiler::target;

/// Calls one of the runtime's `confined` checks, whose last two arguments this adds.
pub fn call_check<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    function: &str,
    types: &[Ty<'tcx>],
    mut args: Vec<Operand<'tcx>>,
) {
    let index = marks::number_operation(editor);
    if editor.omits_checks {
        return;
    }
    let denied = match editor.confinement.and_then(|it| it.checks.get(&index)) {
        Some(reach) => all_but(target::layout(editor.tcx.sess), reach),
        None => Denial::pair(Denial::ALL_READS, Denial::ALL_WRITES),
    };
    args.push(editor.integer(denied, editor.tcx.types.u128));
    args.push(editor.location_text());
    editor.call(&format!("confined::{function}"), types, args);
}

fn all_but(layout: Layout, reach: &Reach) -> u128 {
    let outside = match (reach.is_heap_only, reach.is_off_stacks) {
        (true, _) => Denial::OUTSIDE,
        (false, true) => Denial::ELSEWHERE,
        (false, false) => Denial(0),
    };
    let [reads, writes] = [reach.reads, reach.writes].map(|it| layout.all_but(it).with(outside));
    Denial::pair(reads, writes)
}
