//! Checks each lane of x86's gathers and scatters, whose offsets can reach any address.

use rustc_middle::mir::{CastKind, Const, Operand, Rvalue, Terminator, TerminatorKind};
use rustc_middle::ty::Ty;

use super::editor::Editor;
use super::marks;
use crate::compiler::session::session;
use crate::names;

pub fn check<'tcx>(editor: &mut Editor<'_, 'tcx>, call: &Terminator<'tcx>) -> Option<()> {
    let tcx = editor.tcx;
    let TerminatorKind::Call {
        func,
        args,
        destination,
        ..
    } = &call.kind
    else {
        return None;
    };
    let (def, generics) = editor.callee(func)?;
    let name = tcx.opt_item_name(def)?;
    let name = name.as_str().strip_prefix("_mm")?;
    if session().trusted || !names::is_std(tcx, def.krate) {
        return None;
    }
    let (function, data) = match name {
        _ if name.contains("gather") => ("check_read_lanes", editor.place_type(*destination)),
        _ if name.contains("scatter") => {
            ("check_write_lanes", editor.operand_type(&args.last()?.node))
        }
        _ => return None,
    };
    let offset_width = if name.contains("_i64") { 8 } else { 4 };
    let data_width = if name.ends_with("64") || name.ends_with("pd") {
        8
    } else {
        4
    };

    // The arguments come in several orders.
    let named = |wanted: [&str; 2]| {
        let mut idents = tcx.fn_arg_idents(def).iter();
        let at = idents.position(|ident| ident.is_some_and(|it| wanted.contains(&it.as_str())))?;
        Some(args[at].node.to_copy())
    };
    let offsets = named(["offsets", "vindex"])?;
    let mask =
        named(["mask", "k"]).unwrap_or_else(|| editor.constant(Const::zero_sized(tcx.types.unit)));
    let base = args
        .iter()
        .find(|arg| editor.operand_type(&arg.node).is_raw_ptr())?;
    let bytes = Ty::new_imm_ptr(tcx, tcx.types.u8);
    let base = editor.assign(Rvalue::Cast(CastKind::PtrToPtr, base.node.to_copy(), bytes));

    let types = [
        data,
        editor.operand_type(&offsets),
        editor.operand_type(&mask),
    ];
    let widths = editor.integer(data_width << 8 | offset_width, tcx.types.u16);
    let scale = editor.constant(Const::Ty(tcx.types.i32, generics.consts().next()?));
    let arguments = vec![
        Operand::Copy(base),
        offsets,
        mask,
        widths,
        scale,
        editor.location_text(),
    ];
    marks::mark_unsafe_operation(editor);
    editor.call(function, &types, arguments);
    Some(())
}
