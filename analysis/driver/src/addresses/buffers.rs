//! Tells the variables that unsafe code is likely to overrun. A wrong answer costs only protection or time.

use rustc_middle::ty::{self, Ty, TypingEnv};

use super::Context;
use crate::compiler::memoised;

impl<'tcx> Context<'tcx> {
    /// Whether a value holds an array in place. One of words is left out, since those may be the
    /// pointers that a garbage collector looks for on the stack.
    pub fn is_buffer(&self, ty: Ty<'tcx>) -> bool {
        let (tcx, env) = (self.tcx, TypingEnv::fully_monomorphized());
        memoised(&self.is_buffer, ty, || match *ty.kind() {
            ty::Array(element, _) => {
                let is_other =
                    |size: u64| size != 0 && size != tcx.data_layout.pointer_size().bytes();
                self.size(ty).is_some_and(|it| it.bytes() > 1)
                    && (self.size(element).is_some_and(|it| is_other(it.bytes()))
                        || self.is_buffer(element))
            }
            ty::Tuple(fields) => fields.iter().any(|field| self.is_buffer(field)),
            ty::Adt(adt, args) => adt.all_fields().any(|field| {
                let field = tcx.try_normalize_erasing_regions(env, field.ty(tcx, args));
                field.is_ok_and(|it| self.is_buffer(it))
            }),
            _ => false,
        })
    }
}
