//! Calls of every kind: direct, foreign, through a function pointer and through a vtable.
//!
//! A trait object or function pointer is a record of its methods' interfaces. Making one calls
//! each method with that record, and calling through it fills the record. So a call meets only the
//! implementations that can really flow to it, and no call graph of "every impl" is needed.

use cordon_summaries::{Access, Call, Doubt, Erasure, Label, Node, Op};
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Instance, InstanceKind, Mutability, Ty, TyCtxt, TypingEnv};

use super::Subject;
use super::builder::{Builder, Value};
use crate::compiler;
use crate::instances::Signature;
use crate::library::shape::Pointer;
use crate::library::{Item, twins};

const RESULT: Label = Label::Field(u32::MAX);
const HEAP: Label = Label::Field(u32::MAX - 1);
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
                self.call_foreign(call)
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

    /// Foreign code may keep, follow and write through anything but a pointer to constant data.
    fn call_foreign(&mut self, call: &Interface<'tcx>) {
        let tcx = self.cx.tcx;
        for &arg in &call.args {
            match (arg.node, *arg.ty.kind()) {
                (
                    Some(pointer),
                    ty::RawPtr(pointee, Mutability::Not) | ty::Ref(_, pointee, Mutability::Not),
                ) if pointee.is_freeze(tcx, TypingEnv::fully_monomorphized()) => {
                    self.access(pointer, Access::ForeignRead);
                    let nested = self.target(arg.node, pointee);
                    self.escape(nested, Doubt::Foreign);
                    self.offer(nested);
                }
                _ => self.escape(arg, Doubt::Foreign),
            }
        }
        self.escape(call.result, Doubt::Foreign);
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
        let result = self.inner(record, Some(RESULT), signature.output);
        // Even with nothing to return, std's code may allocate inside the receiver.
        let record = self.child(owner, method);
        Interface {
            args,
            result,
            heap: Some(self.child(record, HEAP)),
        }
    }

    /// Makes a function pointer from a function, or from a closure that captures nothing.
    pub fn make_function_pointer(&mut self, pointer: Value<'tcx>, function: Ty<'tcx>) {
        let tcx = self.cx.tcx;
        let Some(owner) = pointer.node else { return };
        let mut call = self.record(owner, INVOKE, 0, &Signature::of_pointer(tcx, pointer.ty));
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

    /// Binds each method of `object` to `concrete`, which lies in the object `holder`.
    pub fn make_trait_object(
        &mut self,
        object: Value<'tcx>,
        concrete: Value<'tcx>,
        holder: Option<Node>,
    ) {
        let cx = self.cx;
        let Some(owner) = object.node else { return };
        if may_be_downcast(cx.tcx, object.ty) {
            self.retype_exactly(Erasure::Offer, concrete);
        }
        for (method, args) in cx.methods(object.ty, concrete.ty) {
            let Some(callee) = cx.resolve(method, args) else {
                continue;
            };
            let signature = cx.signature(Instance::new_raw(method, args));
            if cx.is_modelled(callee) && !cx.model_matters(callee) {
                continue;
            }
            let mut call = self.record(owner, method_label(cx.tcx, method), 1, &signature);
            call.args[0] = self.receiver(signature.inputs[0], concrete, holder);
            self.call_unseen(callee, call, true);
        }
        if let Some(glue) = cx.drop_glue(concrete.ty) {
            let receiver = self.receiver(Ty::new_mut_ptr(cx.tcx, concrete.ty), concrete, holder);
            let call = Interface {
                args: vec![receiver],
                result: self.fresh(cx.tcx.types.unit),
                heap: cx
                    .drop_allocates(concrete.ty)
                    .then(|| self.flushed_by_objects()),
            };
            self.call(glue, &call, None, true);
        }
    }

    /// The object for all that buffered writers allocate when they are dropped as trait objects.
    pub fn flushed_by_objects(&mut self) -> Node {
        let (value, key) = (
            self.node(),
            compiler::plain_key("flushed by a trait object"),
        );
        self.op(Op::Global { value, key });
        value
    }

    /// A `self` of type `ty`: the value itself, or a pointer to it.
    fn receiver(
        &mut self,
        ty: Ty<'tcx>,
        concrete: Value<'tcx>,
        holder: Option<Node>,
    ) -> Value<'tcx> {
        if ty == concrete.ty {
            return concrete;
        }
        let pointer = self.node();
        if let Some(holder) = holder {
            let object = self.object(pointer);
            self.flow(holder, object);
        }
        let target = self.target(Some(pointer), concrete.ty);
        self.same(target.node, concrete.node);
        Value {
            node: Some(pointer),
            ty,
        }
    }

    /// The value of a static.
    pub fn static_value(&mut self, def: DefId, ty: Ty<'tcx>) -> Value<'tcx> {
        let tcx = self.cx.tcx;
        let value = self.fresh(ty);
        match value.node {
            Some(_) if tcx.is_foreign_item(def) => self.escape(value, Doubt::Foreign),
            Some(node) if !compiler::is_std(tcx, def.krate) => {
                let key = self.cx.request(Subject::Instance(Instance::mono(tcx, def)));
                self.op(Op::Static { value: node, key });
            }
            _ => {}
        }
        value
    }

    /// What the outside world does with `main`, an exported function or a static that is kept.
    pub fn outside(&mut self, def: DefId) {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        let instance = Instance::mono(tcx, def);
        if tcx.is_static(def) {
            let value = self.static_value(def, instance.ty(tcx, TypingEnv::fully_monomorphized()));
            return self.escape(value, Doubt::Exported);
        }
        let signature = cx.signature(instance);
        let args: Vec<Value<'tcx>> = signature.inputs.iter().map(|ty| self.fresh(*ty)).collect();
        let result = self.fresh(signature.output);
        let is_main = tcx.entry_fn(()).is_some_and(|(main, _)| main == def);
        if is_main {
            self.report_termination(result);
        } else {
            args.iter()
                .chain([&result])
                .for_each(|value| self.escape(*value, Doubt::Exported));
        }
        self.call_unseen(
            instance,
            Interface {
                args,
                result,
                heap: None,
            },
            !is_main,
        );
    }

    /// Std prints the error that `main` returns, and drops it.
    fn report_termination(&mut self, returned: Value<'tcx>) {
        let tcx = self.cx.tcx;
        for report in (Item::Report.definitions(tcx).iter())
            .filter_map(|method| self.cx.resolve(*method, tcx.mk_args(&[returned.ty.into()])))
        {
            let call = Interface {
                args: vec![returned],
                result: self.fresh(tcx.types.unit),
                heap: None,
            };
            self.call(report, &call, None, false);
        }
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

/// Formatting and closure traits give no way to learn the type behind them.
fn may_be_downcast<'tcx>(tcx: TyCtxt<'tcx>, object_type: Ty<'tcx>) -> bool {
    let ty::Dynamic(predicates, _) = object_type.kind() else {
        return false;
    };
    predicates.principal_def_id().is_none_or(|principal| {
        !tcx.is_fn_trait(principal) && !Item::FormattingTrait.has(tcx, principal)
    })
}
