//! The runtime's checked stand-ins, or twins, for std's block operations such as `ptr::copy`.

use cordon_summaries::Access;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::TyCtxt;

use super::unsafe_functions;
use super::unsafe_functions::Effect::Many;
use super::unsafe_functions::Use::{Read, Write};
use crate::compiler;
use crate::compiler::session::session;

/// The twin's name in the runtime, and what it does behind each of its first arguments.
pub fn twin(tcx: TyCtxt<'_>, def: DefId) -> Option<(&'static str, &'static [Access])> {
    let is_unsafe_std = compiler::is_std(tcx, def.krate)
        && tcx.opt_item_name(def).is_some()
        && tcx.fn_sig(def).skip_binder().safety().is_unsafe();
    if !is_unsafe_std || session().trusted {
        return None;
    }
    Some(match unsafe_functions::effects(tcx, def)?[..] {
        [Many(Read, 0, 2), Many(Write, 1, 2)] => {
            ("values::copy_to", &[Access::Read, Access::Write])
        }
        [Many(Write, 0, 2), Many(Read, 1, 2)] => {
            ("values::copy_from", &[Access::Write, Access::Read])
        }
        [Many(Write, 0, 2), Many(Write, 1, 2)] => ("values::swap", &[Access::Write, Access::Write]),
        [Many(Write, 0, 2)] => ("values::write_bytes", &[Access::Write]),
        _ => return None,
    })
}

/// What the twin of `def`, if it has one, checks of each argument.
pub fn accesses(tcx: TyCtxt<'_>, def: DefId) -> impl Iterator<Item = (usize, Access)> {
    let accesses = twin(tcx, def).map_or(&[][..], |(_, accesses)| accesses);
    accesses.iter().copied().enumerate()
}
