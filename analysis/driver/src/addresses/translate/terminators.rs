//! Calls, drops and inline assembly.

use cordon_summaries::{DROP_SITE, Doubt, Label, Node, Op};
use rustc_hir::def_id::DefId;
use rustc_middle::mir::{Operand, Place, TerminatorKind};
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TypingEnv};

use super::Translation;
use crate::addresses::builder::Value;
use crate::addresses::calls::{INVOKE, Interface};
use crate::addresses::exceptions;
use crate::compiler::{self, marks::Marks};
use crate::library::shape::Pointer;
use crate::library::unsafe_functions::raw_pointee;
use crate::library::vectors::vector_element;
use crate::library::{Item, runtime};

impl<'tcx> Translation<'_, '_, 'tcx> {
    pub fn terminator(&mut self, kind: &TerminatorKind<'tcx>, marks: Marks) {
        match kind {
            TerminatorKind::Call {
                func,
                args,
                destination,
                ..
            } => {
                let args = args.iter().map(|arg| self.argument(&arg.node)).collect();
                self.call(func, args, *destination, marks.site);
            }
            TerminatorKind::TailCall { func, args, .. } => {
                let args = args.iter().map(|arg| self.argument(&arg.node)).collect();
                self.call(func, args, Place::return_place(), None);
            }
            TerminatorKind::Drop { place, .. } => self.drop(*place),
            TerminatorKind::InlineAsm {
                template, operands, ..
            } => self.assembly(template, operands),
            _ => {}
        }
    }

    fn drop(&mut self, place: Place<'tcx>) {
        let (cx, tcx) = (self.builder.cx, self.builder.cx.tcx);
        let ty = place.ty(self.mir, tcx).ty;
        self.drop_objects(cx.objects_dropped(ty).iter().copied(), Some(DROP_SITE));
        if let Some(glue) = cx.drop_glue(ty) {
            let pointer = self.builder.fresh(Ty::new_mut_ptr(tcx, ty));
            self.point_at(pointer, place);
            let call = Interface {
                args: vec![pointer],
                result: self.builder.fresh(tcx.types.unit),
                heap: self.allocation(cx.drop_allocates(ty).then_some(DROP_SITE), false),
            };
            self.builder.call(glue, &call, None, false);
        }
    }

    /// Code that cannot be rewritten needs no note, since the type that is dropped tells it all.
    fn drop_objects(&mut self, traits: impl Iterator<Item = Option<DefId>>, site: Option<u32>) {
        if self.builder.body.function.is_some() && site.is_some() {
            self.builder.drop_objects(traits, site);
        }
    }

    /// A callee is unified with its arguments, so a variable is copied before it is passed.
    fn argument(&mut self, operand: &Operand<'tcx>) -> Value<'tcx> {
        let value = self.operand(operand);
        match operand {
            Operand::Copy(_) => self.builder.copy(value),
            _ => value,
        }
    }

    fn call(
        &mut self,
        func: &Operand<'tcx>,
        args: Vec<Value<'tcx>>,
        destination: Place<'tcx>,
        site: Option<u32>,
    ) {
        let (cx, tcx) = (self.builder.cx, self.builder.cx.tcx);
        let func = self.operand(func);
        let mut call = Interface {
            args,
            result: self.destination(destination),
            heap: self.builder.body.heap,
        };
        self.note_arguments(func.ty, &call, site);
        let ty::FnDef(def, generics) = *func.ty.kind() else {
            call.heap = self.allocation(site, false);
            if let Some(pointer) = func.node {
                self.builder.call_record(pointer, INVOKE, 0, &call);
            }
            return;
        };
        let has_cell = || {
            !generics
                .type_at(0)
                .is_freeze(tcx, TypingEnv::fully_monomorphized())
        };
        if let Some(access) = runtime::checked_access(tcx, def, has_cell) {
            return self.check(
                call.args[0],
                access,
                tcx.item_name(def).as_str() == "check_vec",
            );
        }
        let Some(callee) = cx.resolve(def, generics) else {
            return call
                .args
                .iter()
                .chain([&call.result])
                .for_each(|value| self.builder.escape(*value, Doubt::UnknownCallee));
        };

        if cx.takes_address(callee) {
            return self.follow_address(destination, call.args[0]);
        }
        // In the caller's body, what the cast loses has a place in the source.
        if exceptions::as_cast(self.builder, callee, &call) {
            return;
        }
        if cx.returns_address(callee) {
            call.result.node = Some(self.builder.node());
            self.follow_address(destination, call.result);
        }
        if cx.is_modelled(callee) {
            self.note_header(callee, &call, site);
            let writes = call
                .args
                .iter()
                .any(|arg| cx.shapes.mentions(arg.ty, Pointer::Writer));
            if writes || cx.reach(callee).allocates || cx.reach(callee).calls_out() {
                call.heap = self.allocation(site, cx.reach(callee).allocates);
            }
            self.drop_objects(cx.reach(callee).objects_dropped.iter().copied(), site);
        } else if !matches!(callee.def, InstanceKind::Item(_)) {
            call.heap = self.allocation(site, false);
        }
        self.builder.call(callee, &call, site, false);
    }

    /// Notes the raw pointers that are checked only because the callee may have no checks.
    fn note_arguments(&mut self, func: Ty<'tcx>, call: &Interface<'tcx>, site: Option<u32>) {
        let tcx = self.builder.cx.tcx;
        let is_unseen = match *func.kind() {
            ty::FnDef(def, _) => compiler::is_foreign_function(tcx, def),
            _ => true,
        };
        let Some(site) = site.filter(|_| is_unseen) else {
            return;
        };
        for (index, arg) in (0..).zip(&call.args) {
            if let Some(pointer) = arg.node.filter(|_| raw_pointee(tcx, arg.ty).is_some()) {
                let object = self.builder.object(pointer);
                self.builder.op(Op::Argument {
                    object,
                    site,
                    index,
                });
            }
        }
    }

    fn check(&mut self, pointer: Value<'tcx>, access: cordon_summaries::Access, of_buffer: bool) {
        let pointer = if of_buffer {
            pointer
                .node
                .map(|node| self.builder.child(node, Label::Target))
        } else {
            pointer.node
        };
        if let Some(pointer) = pointer {
            self.builder.access(pointer, access);
        }
    }

    /// The object for what a call allocates in code that cannot be rewritten.
    fn allocation(&mut self, site: Option<u32>, direct: bool) -> Option<Node> {
        let Some(site) = site.filter(|_| self.builder.body.function.is_some()) else {
            return self.builder.body.heap;
        };
        let object = self.builder.node();
        self.builder.op(Op::Allocate {
            object,
            site,
            direct,
        });
        Some(object)
    }

    /// Notes a safe call that trusts the length or capacity of a vector.
    fn note_header(&mut self, callee: Instance<'tcx>, call: &Interface<'tcx>, site: Option<u32>) {
        let tcx = self.builder.cx.tcx;
        if let (Some(site), Some(receiver)) = (site, call.args.first())
            && let (Some(node), ty::Ref(_, pointee, _)) = (receiver.node, *receiver.ty.kind())
            && vector_element(tcx, pointee).is_some()
            && tcx.opt_item_name(callee.def_id()).is_some()
            && !Item::HeaderOnly.has(tcx, callee.def_id())
        {
            let object = self.builder.object(node);
            self.builder.op(Op::Header { object, site });
        }
    }
}
