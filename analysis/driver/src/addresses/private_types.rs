//! Notes the buffers inside a value whose type the `private` setting names.

use cordon_summaries::{Label, Op};
use rustc_hir::def_id::DefId;

use super::builder::{Builder, Value};
use crate::compiler;
use crate::compiler::session::session;
use crate::library::shape::Pointer;

impl<'tcx> Builder<'_, 'tcx> {
    /// `value` has just been made, and is of the struct, enum or union `def`.
    pub fn note_private_type(&mut self, def: DefId, value: Value<'tcx>) {
        let types = &session().job.private_types;
        if types.is_empty() {
            return;
        }
        let path = compiler::path(self.cx.tcx, def);
        if let Some(owner) = types.iter().position(|name| *name == path) {
            self.note_owned(owner as u32, value, &mut Vec::new());
        }
    }

    /// `around` holds the values that this one lies in, which ends the walk of a recursive type.
    fn note_owned(&mut self, owner: u32, value: Value<'tcx>, around: &mut Vec<Value<'tcx>>) {
        let is_repeated = around.iter().any(|outer| outer.ty == value.ty);
        let Some(whole) = value.node.filter(|_| !is_repeated) else {
            return;
        };
        around.push(value);
        for part in self.cx.shapes.parts(value.ty).iter() {
            let is_owner = |pointer: Pointer| {
                matches!(
                    pointer,
                    Pointer::Owned | Pointer::Counted | Pointer::Raw | Pointer::Internal
                )
            };
            if !part.pointers().all(is_owner) {
                continue;
            }
            let mut pointer = self.field(whole, part.label);
            for _ in part.pointers() {
                let object = self.object(pointer);
                self.op(Op::Owned { object, owner });
                pointer = self.child(pointer, Label::Target);
            }
            let inner = self.part(whole, part);
            self.note_owned(owner, inner, around);
        }
        around.pop();
    }
}
