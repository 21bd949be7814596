//! Decides what a call in MIR runs. The entry point is [`Lowering::call_site`].

use cordon_summaries::dependence::UnsafeOperand;
use rustc_middle::mir::{BinOp, InlineAsmOperand, Operand};
use rustc_middle::ty::{self, InstanceKind};
use rustc_span::Spanned;

use super::Subject;
use super::code::Value;
use super::interface::Callee;
use super::layout::View;
use super::lower::Lowering;
use super::objects::Objects;
use crate::compiler;
use crate::library::Item;

/// Functions of std whose signatures hide what matters about them.
enum Known {
    Arithmetic(BinOp),
    Swap,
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
            _ => {
                let values = args.iter().map(|arg| self.operand(&arg.node)).collect();
                self.call(func, values, to);
                self.narrow_last_call(func, args.first().map(|arg| &arg.node));
            }
        }
    }

    fn std_function(&self, func: &Operand<'tcx>) -> Option<Known> {
        let (def, _) = func.const_fn_def()?;
        let known = [
            (Item::WrappingAdd, Known::Arithmetic(BinOp::Add)),
            (Item::WrappingSub, Known::Arithmetic(BinOp::Sub)),
            (Item::Swap, Known::Swap),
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
        // The program's own unsafe functions are read, so their operations count and not the call.
        if (compiler::is_std(tcx, def.krate) || tcx.is_foreign_item(def))
            && tcx.fn_sig(def).skip_binder().safety().is_unsafe()
        {
            args.iter().for_each(|arg| self.unsafe_argument(arg));
        }
        let Some(instance) = cx.resolve(def, generics) else {
            let reads = Vec::from_iter(args.iter().flat_map(Value::variables));
            return self.frame.code.compute(to, &reads, None);
        };
        match (instance.def, Callee::of(instance)) {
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

    fn unsafe_argument(&mut self, arg: &Value<'tcx>) {
        let layouts = &self.frame.describer.layouts;
        let is_range = Item::Range.has_type(self.tcx, arg.ty);
        if matches!(layouts.view(arg.ty), View::Raw) {
            self.note_unsafe(UnsafeOperand::Pointer, self.address(arg));
        } else if arg.ty.is_ptr_sized_integral() || is_range {
            self.note_unsafe(UnsafeOperand::Integer, arg.variables());
        }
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
            self.unsafe_argument(input);
            input.slots.retain(|slot| slot.leaf.shared);
            self.frame.code.compute(input, &reads, None);
        }
        for output in outputs {
            let output = self.place(output);
            self.frame.code.compute(&output, &reads, None);
        }
    }
}
