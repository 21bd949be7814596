//! Decides what a call in MIR runs. The entry point is [`Lowering::call_site`].

use cordon_summaries::dependence::{EdgeKind, UnsafeOperation};
use rustc_hir::def_id::DefId;
use rustc_middle::mir::{BinOp, InlineAsmOperand, Operand};
use rustc_middle::ty::{self, GenericArgsRef, InstanceKind, Ty};
use rustc_span::{Spanned, Symbol};

use super::code::Value;
use super::interface::Callee;
use super::layout::{OWN, View, environment};
use super::lower::Lowering;
use super::objects::Objects;
use super::{Subject, text};
use crate::library::Item;

/// Functions of std whose signatures hide what matters about them.
enum Known {
    Arithmetic(BinOp),
    Swap,
    /// `zip` or `enumerate`.
    MakePairs,
}

impl<'tcx> Lowering<'_, 'tcx> {
    pub fn call_site(
        &mut self,
        func: &Operand<'tcx>,
        args: &[Spanned<Operand<'tcx>>],
        to: &Value<'tcx>,
    ) {
        match (self.std_function(func), args) {
            (Some(Known::Arithmetic(operation)), [a, b]) => {
                self.binary(to, operation, &a.node, &b.node)
            }
            (Some(Known::Swap), [a, b]) => self.swap(&a.node, &b.node),
            (Some(Known::MakePairs), _) => self.make_pairs(args, to),
            _ => {
                let mut values = Vec::from_iter(args.iter().map(|arg| self.operand(&arg.node)));
                let is_formatting = self.format_arguments(func, &mut values, to);
                // That a macro runs at all tells of the branches around it.
                self.hand_over(0, Vec::new());
                self.frame.code.within = self.nesting(0).filter(|_| !is_formatting);
                self.call(func, values, to);
                self.frame.code.within = None;
                self.narrow_last_call(func, args.first().map(|arg| &arg.node));
                self.name_variable(func, args);
                if (func.const_fn_def())
                    .is_some_and(|it| Item::FormatArgument.has_method(self.tcx, it.0))
                {
                    self.hand_over(0, to.variables());
                }
            }
        }
    }

    /// Hands the macros around a call the text of what it formats. True if the call only wraps that.
    fn format_arguments(
        &mut self,
        func: &Operand<'tcx>,
        args: &mut [Value<'tcx>],
        to: &Value<'tcx>,
    ) -> bool {
        let Some(traits) = text::only_formats(self.tcx, func) else {
            return false;
        };
        let panics = to.ty.is_never();
        // Std's own wrapper returns the text.
        if !panics && (Item::FormatArgument.has_type(self.tcx, to.ty) || self.nesting(0).is_none())
        {
            return true;
        }
        for (arg, format) in args.iter_mut().zip(traits) {
            let reads = match format {
                Some(format) => self.text(arg, format),
                None => arg.variables(),
            };
            if panics && format.is_some() {
                *arg = self.frame.fresh(arg.ty);
                self.frame.code.compute(arg, &reads, None);
            }
            self.hand_over(0, reads);
        }
        !panics
    }

    /// Puts each iterator in its own field of the result.
    fn make_pairs(&mut self, args: &[Spanned<Operand<'tcx>>], to: &Value<'tcx>) {
        let (describer, tcx) = (self.frame.describer, self.tcx);
        let View::Fields { fields, .. } = describer.layouts.view(to.ty) else {
            unreachable!("`Zip` and `Enumerate` are structs")
        };
        let values = Vec::from_iter(args.iter().map(|arg| self.operand(&arg.node)));
        self.frame.code.clear(to);
        (self.frame.code).compute(&to.field(OWN, tcx.types.usize), &[], None);
        for ((step, value), &ty) in (0..).zip(values).zip(fields.iter()) {
            let (field, into_iter) = (to.field(step, ty), Item::IntoIter.definitions(tcx)[0]);
            match describer
                .cx
                .resolve(into_iter, tcx.mk_args(&[value.ty.into()]))
            {
                Some(it) if value.ty != ty => {
                    self.frame
                        .call(Callee::of(it), &[value], &field, Vec::new())
                }
                _ => self.frame.code.transfer(&value, &field),
            }
        }
    }

    fn std_function(&self, func: &Operand<'tcx>) -> Option<Known> {
        let (def, _) = func.const_fn_def()?;
        let known = [
            (Item::WrappingAdd, Known::Arithmetic(BinOp::Add)),
            (Item::WrappingSub, Known::Arithmetic(BinOp::Sub)),
            (Item::Swap, Known::Swap),
            (Item::MakePairs, Known::MakePairs),
        ];
        let found = known.into_iter().find(|row| row.0.has(self.tcx, def));
        found.map(|(_, known)| known)
    }

    fn swap(&mut self, one: &Operand<'tcx>, other: &Operand<'tcx>) {
        let places = [one, other].map(|reference| {
            let reference = self.operand(reference);
            let ty = reference.ty.builtin_deref(false).unwrap_or(reference.ty);
            self.target(reference, ty)
        });
        let copies = places.each_ref().map(|place| {
            let copy = self.frame.fresh(place.ty);
            self.frame.code.transfer(place, &copy);
            copy
        });
        self.frame.code.transfer(&copies[0], &places[1]);
        self.frame.code.transfer(&copies[1], &places[0]);
    }

    fn call(&mut self, func: &Operand<'tcx>, args: Vec<Value<'tcx>>, to: &Value<'tcx>) {
        let (cx, tcx, func) = (self.frame.describer.cx, self.tcx, self.operand(func));
        let ty::FnDef(def, generics) = *func.ty.kind() else {
            return (self.frame).call(Callee::Pointer(func.ty), &args, to, func.variables());
        };
        let Some(instance) = cx.resolve(def, self.past_pointers(def, generics)) else {
            let reads = Vec::from_iter(args.iter().flat_map(Value::variables));
            return self.frame.code.compute(to, &reads, None);
        };
        self.unsafe_call(instance, &args, to.ty);
        if Item::Clear.has(tcx, def) {
            let length = args[0].field(OWN, tcx.types.usize).variables();
            let kept = self.kept_capacity(args[0].ty);
            self.frame.code.write(kept, length).kind = EdgeKind::Merged;
        }
        match (instance.def, Callee::of(instance)) {
            _ if Item::Identity.has(tcx, instance.def_id()) => {
                self.frame.code.transfer(&args[0], to)
            }
            (_, callee) if Item::Capacity.has(tcx, def) => {
                self.frame.call(callee, &args, to, Vec::new());
                let mut reads = vec![self.kept_capacity(args[0].ty)];
                let size = to.field(OWN, tcx.types.usize);
                reads.extend(size.variables());
                self.frame.code.compute(&size, &reads, None);
            }
            (InstanceKind::DropGlue(_, dropped), glue) => {
                if let Some(ty) = dropped.filter(|ty| cx.drop_matters(*ty)) {
                    let target = self.target(args[0].clone(), ty);
                    self.destroy(glue, target);
                }
            }
            (_, callee @ Callee::Method(_)) => {
                self.frame.call(callee, &args, to, args[0].variables())
            }
            (_, callee) => self.frame.call(callee, &args, to, Vec::new()),
        }
    }

    /// Adds the variable to the name of a call that reads the environment, if it is a constant.
    fn name_variable(
        &mut self,
        func: &Operand<'tcx>,
        args: &[Spanned<Operand<'tcx>>],
    ) -> Option<()> {
        let tcx = self.tcx;
        (func.const_fn_def()).filter(|it| Item::ReadVariable.has(tcx, it.0))?;
        let constant = (args[0].node.constant())
            .filter(|it| it.ty().builtin_deref(false).is_some_and(Ty::is_str))?;
        let value = constant
            .const_
            .eval(tcx, environment(), constant.span)
            .ok()?;
        let text = str::from_utf8(value.try_get_slice_bytes_for_diagnostics(tcx)?).ok()?;
        let name = self.frame.code.graph.calls.last_mut()?.name.as_mut()?;
        *name =
            (self.frame.describer.catalog.borrow_mut()).with_variable(*name, Symbol::intern(text));
        Some(())
    }

    /// Polling a pointer to a future polls the future, and the two have the same leaves.
    fn past_pointers(&self, def: DefId, generics: GenericArgsRef<'tcx>) -> GenericArgsRef<'tcx> {
        let tcx = self.tcx;
        if !Item::PollFuture.has(tcx, def) {
            return generics;
        }
        let target = |ty: &Ty<'tcx>| match *ty.kind() {
            ty::Adt(_, args) if Item::Pin.has_type(tcx, *ty) => {
                args.type_at(0).builtin_deref(false)
            }
            _ => ty.builtin_deref(false),
        };
        let future = std::iter::successors(generics.types().next(), target).last();
        tcx.mk_args_from_iter(future.map(ty::GenericArg::from).into_iter())
    }

    /// Ties an indirect call to one implementation, if only that one can be meant.
    fn narrow_last_call(
        &mut self,
        func: &Operand<'tcx>,
        receiver: Option<&Operand<'tcx>>,
    ) -> Option<()> {
        let (describer, tcx, mir) = (self.frame.describer, self.tcx, self.mir);
        let made_from = |pointer: &Operand<'tcx>| {
            let objects = self.objects.get_or_init(|| Objects::of(mir));
            objects.made_from(tcx, mir, &self.boxes, pointer.place()?.as_local()?)
        };
        let (callee, target) = match *func.ty(mir, tcx).kind() {
            ty::FnDef(def, args) if args.types().next()?.is_trait() => {
                let callee @ Callee::Method(_) = Callee::of(describer.cx.resolve(def, args)?)
                else {
                    return None;
                };
                let concrete = [made_from(receiver?)?.into()]
                    .into_iter()
                    .chain(args.iter().skip(1));
                (
                    callee,
                    describer.cx.resolve(def, tcx.mk_args_from_iter(concrete))?,
                )
            }
            ty::FnPtr(..) => (
                Callee::Pointer(func.ty(mir, tcx)),
                describer.function_of(made_from(func)?)?,
            ),
            _ => return None,
        };
        let adapter = describer.request(Subject::Adapter(callee, Some(target)));
        self.frame.code.graph.calls.last_mut()?.callee = adapter;
        Some(())
    }

    /// Every output, and all that the inputs point to, may be made from any input.
    pub fn assembly(&mut self, operands: &[InlineAsmOperand<'tcx>]) {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for operand in operands {
            match operand {
                InlineAsmOperand::In { value, .. } => inputs.push(self.operand(value)),
                InlineAsmOperand::Out { place, .. } => outputs.extend(*place),
                InlineAsmOperand::InOut {
                    in_value,
                    out_place,
                    ..
                } => {
                    inputs.push(self.operand(in_value));
                    outputs.extend(*out_place);
                }
                _ => {}
            }
        }
        let reads = Vec::from_iter(inputs.iter().flat_map(Value::variables));
        for input in &mut inputs {
            self.unsafe_argument(UnsafeOperation::Assembly, input);
            input.slots.retain(|slot| slot.leaf.shared);
            self.frame.code.compute(input, &reads, None);
        }
        for output in outputs {
            let output = self.place(output);
            self.frame.code.compute(&output, &reads, None);
        }
    }
}
