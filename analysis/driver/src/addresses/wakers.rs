//! Follows a waker as the trait object that it is. The entry point is [`Builder::describe_waker`].
//!
//! Std gives a waker's data to the four functions of that waker's table, and to nothing else. So
//! making a waker counts as calling them, and the waker itself holds nothing. That is the whole
//! story unless the program looks inside some waker, and then all that wakers hold is lost.

use cordon_summaries::{Doubt, Op};
use rustc_middle::ty::{Instance, Ty};

use super::builder::{Builder, Value};
use super::calls::{INVOKE, Interface};
use crate::instances::Signature;
use crate::library::Item;
use crate::library::shape::Pointer;

impl<'tcx> Builder<'_, 'tcx> {
    /// True if nothing is left to describe of the function.
    pub fn describe_waker(&mut self, instance: Instance<'tcx>, call: &Interface<'tcx>) -> bool {
        let (tcx, shapes) = (self.cx.tcx, &self.cx.shapes);
        if Item::WakerData.has(tcx, instance.def_id()) {
            self.op(Op::AsksWaker);
            self.escape(call.result, Doubt::Reinterpreted);
            return true;
        }
        if Item::MakeWaker.has(tcx, instance.def_id()) {
            self.bind_waker(call.args[0], call.args[1]);
            return true;
        }
        // Std makes a waker of an `Arc`, and calls the program's `wake` itself.
        if self.mentions_waker(call.result.ty) {
            for value in Vec::from_iter(call.args.iter().flat_map(|it| self.inline_values(*it))) {
                if matches!(shapes.as_pointer(value.ty), Some((Pointer::Counted, _))) {
                    self.put_in_waker(value);
                }
            }
        }
        false
    }

    fn bind_waker(&mut self, data: Value<'tcx>, table: Value<'tcx>) {
        self.put_in_waker(data);
        self.put_in_waker(table);
        let pointee = table.ty.builtin_deref(false).expect("it is a reference");
        let functions = self.target(table.node, pointee);
        for function in self.inline_values(functions) {
            if let Some(pointer) = function.node.filter(|_| function.ty.is_fn_ptr()) {
                let output = Signature::of_pointer(self.cx.tcx, function.ty).output;
                let call = Interface {
                    args: vec![data],
                    result: self.fresh(output),
                    heap: None,
                };
                self.call_record(pointer, INVOKE, 0, &call);
            }
        }
    }

    fn put_in_waker(&mut self, value: Value<'tcx>) {
        if let Some(value) = self.copy(value).node {
            self.op(Op::InWaker { value });
        }
    }

    /// A cast from a waker to some other type looks inside it.
    pub fn note_opened_waker(&mut self, new: Ty<'tcx>, old: Ty<'tcx>) {
        let pointee = self.cx.shapes.as_pointer(old).map_or(old, |it| it.1);
        if Item::Waker.has_type(self.cx.tcx, pointee)
            && !self.mentions_waker(new)
            && self.can_hold_word(new)
        {
            self.op(Op::AsksWaker);
        }
    }

    /// A pointer to bytes or to `()` is only a way to carry, copy or free the waker.
    fn can_hold_word(&self, ty: Ty<'tcx>) -> bool {
        let pointee = self.cx.shapes.as_pointer(ty).map_or(ty, |it| it.1);
        self.cx.size(pointee).is_none_or(|it| it.bytes() >= 8)
    }

    fn mentions_waker(&self, ty: Ty<'tcx>) -> bool {
        let mut types = ty.walk().filter_map(|arg| arg.as_type());
        types.any(|ty| Item::Waker.has_type(self.cx.tcx, ty))
    }
}
