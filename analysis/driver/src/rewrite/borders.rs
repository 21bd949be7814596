//! Tells the runtime where on the stack a foreign call's frames begin. The entry point is [`enter`].

use rustc_abi::{BackendRepr, ExternAbi};
use rustc_middle::mir::{Operand, Place, Terminator, TerminatorKind};
use rustc_middle::ty::Ty;

use super::editor::Editor;

/// Either processor passes this many words of any kind in registers.
const WORDS_IN_REGISTERS: u64 = 6;

/// Returns the place of the border to restore.
pub fn enter<'tcx>(editor: &mut Editor<'_, 'tcx>, terminator: &Terminator<'tcx>) -> Place<'tcx> {
    let word =
        |editor: &Editor<'_, 'tcx>, it: u64| editor.integer(it.into(), editor.tcx.types.usize);
    let arguments = match bytes_of_arguments(editor, terminator) {
        Some(bytes) => {
            let pointer = editor.call("frames::stack_pointer", &[], Vec::new());
            vec![Operand::Move(pointer), word(editor, bytes)]
        }
        None => vec![word(editor, u64::MAX), word(editor, 0)],
    };
    editor.call("frames::enter_foreign_code", &[], arguments)
}

/// The most that the callee may use at the end of its caller's frame. `None` if it may be given a
/// copy that lies anywhere in that frame, or is assembly.
fn bytes_of_arguments<'tcx>(editor: &Editor<'_, 'tcx>, call: &Terminator<'tcx>) -> Option<u64> {
    let TerminatorKind::Call {
        func,
        args,
        destination,
        ..
    } = &call.kind
    else {
        return None;
    };
    // Windows's convention gives every callee some room in its caller's frame.
    let abi = editor.operand_type(func).fn_sig(editor.tcx).abi();
    if matches!(abi, ExternAbi::Win64 { .. } | ExternAbi::EfiApi) {
        return None;
    }
    words_of(editor, editor.place_type(*destination))?;
    let types = args.iter().map(|arg| editor.operand_type(&arg.node));
    let words: u64 = types.map(|ty| words_of(editor, ty)).sum::<Option<u64>>()?;
    // The return address comes first, and each pair of words may need one more to align it.
    Some(match words {
        ..=WORDS_IN_REGISTERS => 0,
        _ => 8 * (1 + 2 * words - args.len().min(words as usize) as u64),
    })
}

/// `None` for a type that may travel by its address.
fn words_of<'tcx>(editor: &Editor<'_, 'tcx>, ty: Ty<'tcx>) -> Option<u64> {
    let layout = editor
        .tcx
        .layout_of(editor.typing_env.as_query_input(ty))
        .ok()?;
    let is_packed = ty.ty_adt_def().is_some_and(|adt| adt.repr().packed());
    let is_plain = matches!(
        layout.backend_repr,
        BackendRepr::Scalar(_) | BackendRepr::ScalarPair(..)
    );
    let words = layout.size.bytes().div_ceil(8);
    (words == 0 || words <= 2 && is_plain && !is_packed).then_some(words)
}
