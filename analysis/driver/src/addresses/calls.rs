//! Calls of every kind: direct, foreign, through a function pointer and through a vtable.
//!
//! A trait object or function pointer is a record of its methods' interfaces. Making one calls
//! each method with that record, and calling through it fills the record. So a call meets only the
//! implementations that can really flow to it, and no call graph of "every impl" is needed.

use cordon_summaries::{Access, Call, Doubt, Label, Node, Op};
use rustc_data_structures::fx::FxHashSet;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Instance, InstanceKind, Mutability, Ty, TyCtxt, TypingEnv};

use super::builder::{Builder, Value};
use super::{Subject, statics};
use crate::compiler;
use crate::instances::Signature;
use crate::library::shape::Pointer;
use crate::library::twins;

/// The one method of a function pointer.
pub const INVOKE: Label = Label::Method(0);

/// The caller's side of a call.
pub struct Interface<'tcx> {
    pub args: Vec<Value<'tcx>>,
    pub result: Value<'tcx>,
    /// The object for what the callee allocates, if it cannot be rewritten.
    pub heap: Option<Node>,
}

pub fn method_label(tcx: TyCtxt<'_>, method: DefId) -> Label {
    Label::Method(compiler::stable_key(tcx, method).0 as u32)
}

impl<'tcx> Builder<'_, 'tcx> {
    pub fn call(
        &mut self,
        callee: Instance<'tcx>,
        call: &Interface<'tcx>,
        site: Option<u32>,
        deferred: bool,
    ) {
        let cx = self.cx;
        match callee.def {
            InstanceKind::Virtual(method, _) => self.call_virtual(method, call),
            InstanceKind::Item(def) if compiler::is_foreign_function(cx.tcx, def) => {
                self.call_foreign(def, call)
            }
            InstanceKind::Item(def)
                if cx.tcx.is_foreign_item(def) && !compiler::is_std(cx.tcx, def.krate) => {}
            _ if cx.is_modelled(callee) && !cx.model_matters(callee) => {}
            _ => self.call_subject(Subject::Instance(callee), call, site, deferred),
        }
    }

    /// A call whose result the caller cannot follow as an integer.
    pub fn call_unseen(
        &mut self,
        callee: Instance<'tcx>,
        mut call: Interface<'tcx>,
        deferred: bool,
    ) {
        if self.cx.returns_address(callee) {
            let addresses = self.node();
            self.op(Op::Escape {
                value: addresses,
                doubt: Doubt::Integer,
                operation: None,
            });
            call.result.node = Some(addresses);
        }
        self.call(callee, &call, None, deferred);
    }

    pub fn call_subject(
        &mut self,
        subject: Subject<'tcx>,
        call: &Interface<'tcx>,
        site: Option<u32>,
        deferred: bool,
    ) {
        self.body.calls.push(Call {
            callee: self.cx.request(subject),
            site,
            args: call.args.iter().map(|arg| arg.node).collect(),
            result: call.result.node,
            heap: call.heap,
            deferred,
        });
    }

    fn call_virtual(&mut self, method: DefId, call: &Interface<'tcx>) {
        // Precompiled std may have made the object, whose methods are then unknown.
        if let Some(heap) = call.heap {
            self.op(Op::Fill { heap });
        }
        let mut receiver = call.args[0];
        while let Some((_, pointee)) = self.cx.shapes.as_pointer(receiver.ty) {
            receiver = self.target(receiver.node, pointee);
        }
        if let Some(object) = receiver.node {
            self.call_record(object, method_label(self.cx.tcx, method), 1, call);
        }
    }

    /// Fills a method's record, leaving out the first `skip` arguments.
    pub fn call_record(&mut self, owner: Node, method: Label, skip: usize, call: &Interface<'tcx>) {
        let signature = Signature {
            inputs: call.args.iter().map(|arg| arg.ty).collect(),
            output: call.result.ty,
        };
        let record = self.record(owner, method, skip, &signature);
        for (slot, arg) in record.args.iter().zip(&call.args).skip(skip) {
            self.assign(slot.node, *arg);
            self.write_to_formatter(*arg, call.heap);
        }
        self.assign(call.result.node, record.result);
        if let (Some(from), Some(to)) = (call.heap, record.heap) {
            self.flow(from, to);
        }
    }

    /// An object that precompiled std made has no bound methods, and still writes to a formatter.
    fn write_to_formatter(&mut self, arg: Value<'tcx>, heap: Option<Node>) {
        let shapes = &self.cx.shapes;
        let (Some(heap), &ty::Ref(_, pointee, Mutability::Mut)) = (heap, arg.ty.kind()) else {
            return;
        };
        if !shapes.mentions(pointee, Pointer::Writer) {
            return;
        }
        for part in shapes.parts(pointee).iter() {
            match (part.pointers().next(), self.target(arg.node, pointee).node) {
                (Some(Pointer::Writer), _) => self.op(Op::Format { heap, writes: true }),
                (Some(Pointer::Text), Some(formatter)) => {
                    let pointer = self.field(formatter, part.label);
                    let object = self.object(pointer);
                    self.flow(heap, object);
                }
                _ => {}
            }
        }
    }

    /// The slots of a method's record. The first `skip` arguments get none.
    pub fn record(
        &mut self,
        owner: Node,
        method: Label,
        skip: usize,
        signature: &Signature<'tcx>,
    ) -> Interface<'tcx> {
        let is_used = signature
            .types()
            .skip(skip)
            .any(|ty| self.cx.shapes.has_pointers(ty));
        let record = is_used.then(|| self.child(owner, method));
        let mut slot = |at: usize, ty: Ty<'tcx>| {
            self.inner(
                record.filter(|_| at >= skip),
                Some(Label::Field(at as u32)),
                ty,
            )
        };
        let args = signature
            .inputs
            .iter()
            .enumerate()
            .map(|(at, ty)| slot(at, *ty))
            .collect();
        let result = self.inner(record, Some(Label::RESULT), signature.output);
        // Even with nothing to return, std's code may allocate inside the receiver.
        let record = self.child(owner, method);
        Interface {
            args,
            result,
            heap: Some(self.child(record, Label::HEAP)),
        }
    }

    /// Makes a function pointer from a function, or from a closure that captures nothing.
    pub fn make_function_pointer(&mut self, pointer: Value<'tcx>, function: Ty<'tcx>) {
        let tcx = self.cx.tcx;
        let Some(owner) = pointer.node else { return };
        let mut call = self.record(owner, INVOKE, 0, &Signature::of_pointer(tcx, pointer.ty));
        if !pointer.ty.fn_sig(tcx).abi().is_rustic_abi() {
            (call.args.iter()).for_each(|arg| self.note_carried_behind(arg.ty));
        }
        let callee = match *function.kind() {
            ty::FnDef(def, args) => self.cx.resolve(def, args),
            ty::Closure(def, args) => {
                let tuple = self.pack(&call.args);
                call.args = vec![
                    Value {
                        node: None,
                        ty: function,
                    },
                    tuple,
                ];
                Some(Instance::new_raw(def, args))
            }
            _ => None,
        };
        if let ty::FnDef(def, _) = *function.kind() {
            if compiler::is_foreign_function(tcx, def) {
                let code = self.child(owner, Label::CODE);
                self.note_foreign(def, code);
            }
            for (at, access) in twins::accesses(tcx, def) {
                call.args[at]
                    .node
                    .into_iter()
                    .for_each(|pointer| self.access(pointer, access));
            }
        }
        match callee {
            Some(callee) => self.call_unseen(callee, call, true),
            None => self.escape(pointer, Doubt::UnknownCallee),
        }
    }

    pub fn pack(&mut self, fields: &[Value<'tcx>]) -> Value<'tcx> {
        let tuple = self.fresh(Ty::new_tup_from_iter(
            self.cx.tcx,
            fields.iter().map(|field| field.ty),
        ));
        for (at, field) in (0..).zip(fields) {
            let slot = self.inner(tuple.node, Some(Label::Field(at)), field.ty);
            self.same(slot.node, field.node);
        }
        tuple
    }

    /// The value of a static.
    pub fn static_value(&mut self, def: DefId, ty: Ty<'tcx>) -> Value<'tcx> {
        let tcx = self.cx.tcx;
        let value = self.fresh(ty);
        match value.node {
            Some(node) if tcx.is_foreign_item(def) => {
                self.note_foreign(def, node);
                self.note_code(value, &mut FxHashSet::default());
            }
            Some(node) if !compiler::is_std(tcx, def.krate) => {
                let key = self.cx.request(Subject::Instance(Instance::mono(tcx, def)));
                self.op(Op::Static { value: node, key });
                if !self.cx.shapes.leads_to_heap(ty) && !statics::in_static(tcx, def).is_empty() {
                    self.op(Op::HoldsStatics { value: node });
                }
            }
            _ => {}
        }
        value
    }

    /// Notes a raw pointer that may write, in case it reaches foreign code as `const`.
    pub fn note_mutable_alias(&mut self, value: Value<'tcx>) {
        if let (Some(node), Some((Pointer::Raw, pointee))) =
            (value.node, self.cx.shapes.as_pointer(value.ty))
            && (!matches!(value.ty.kind(), ty::RawPtr(_, Mutability::Not))
                || !pointee.is_freeze(self.cx.tcx, TypingEnv::fully_monomorphized()))
        {
            self.access(node, Access::MutableAlias);
        }
    }
}
