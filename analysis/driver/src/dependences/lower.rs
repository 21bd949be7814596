//! Reads one instance's MIR into writes. The entry point is [`lower`].

use std::cell::OnceCell;

use cordon_summaries::dependence::{EdgeKind, UnsafeOperand, UnsafeOperation};
use rustc_abi::FIRST_VARIANT;
use rustc_data_structures::fx::FxHashMap;
use rustc_hir::def_id::DefId;
use rustc_index::IndexVec;
use rustc_middle::mir::{
    self, AggregateKind, BinOp, CastKind, Local, NonDivergingIntrinsic, Operand, Place,
    RETURN_PLACE, RawPtrKind, Rvalue, StatementKind, TerminatorKind, UnOp, VarDebugInfoContents,
};
use rustc_middle::ty::adjustment::PointerCoercion;
use rustc_middle::ty::{self, InstanceKind, Ty, TyCtxt};
use rustc_span::{DUMMY_SP, Span};

use super::calls::Frame;
use super::code::{Code, Switch, Value, Variable};
use super::conditions::{Atom, Formula, Integer};
use super::interface::Callee;
use super::layout::{OWN, environment};
use super::macros::Handed;
use super::objects::Objects;
use super::{Describer, Subject, places};
use crate::compiler;
use crate::instances::takes_tuple;
use crate::library::Item;

pub struct Lowering<'a, 'tcx> {
    pub tcx: TyCtxt<'tcx>,
    pub frame: Frame<'a, 'tcx>,
    pub mir: &'a mir::Body<'tcx>,
    pub locals: IndexVec<Local, Option<Value<'tcx>>>,
    pub boxes: FxHashMap<Local, Place<'tcx>>,
    pub objects: OnceCell<Objects>,
    pub span: Span,
    /// The named variables that have no value yet.
    declarations: FxHashMap<Local, Span>,
    /// Std's code and the compiler's have no place in the program's source.
    is_located: bool,
    /// `None` for a constant or a shim.
    function: Option<DefId>,
}

pub fn lower<'a, 'tcx>(
    describer: &'a Describer<'a, 'tcx>,
    subject: Subject<'tcx>,
    mir: &'a mir::Body<'tcx>,
) -> Code {
    let tcx = describer.cx.tcx;
    let (callee, instance) = match subject {
        Subject::Function(instance) => (Callee::Function(instance), instance),
        Subject::Constant(instance, index, ty) => (Callee::Constant(instance, index, ty), instance),
        Subject::Adapter(..) => unreachable!("an adapter has no MIR"),
    };
    let named = mir.var_debug_info.iter().filter_map(|it| match it.value {
        VarDebugInfoContents::Place(place) if !it.source_info.span.from_expansion() => {
            Some((place.as_local()?, it.source_info.span))
        }
        _ => None,
    });
    let mut lowering = Lowering {
        tcx,
        frame: Frame::enter(describer, callee, mir.basic_blocks.len()),
        mir,
        locals: IndexVec::from_elem(None, &mir.local_decls),
        boxes: places::box_temporaries(tcx, mir),
        objects: OnceCell::new(),
        span: DUMMY_SP,
        declarations: named.collect(),
        is_located: matches!(instance.def, InstanceKind::Item(def) if !compiler::is_std(tcx, def.krate)),
        function: match (subject, instance.def) {
            (Subject::Function(_), InstanceKind::Item(def)) => Some(def),
            _ => None,
        },
    };
    let mut handed = match lowering.is_located {
        true => Handed::of(tcx, mir),
        false => Handed::default(),
    };
    if mir.coroutine.is_some() {
        lowering.frame.keep_captures();
    }
    lowering.parameters(matches!(subject, Subject::Function(_)) && takes_tuple(tcx, instance));
    for (block, data) in mir::traversal::reverse_postorder(mir) {
        if data.is_cleanup {
            continue;
        }
        lowering.frame.code.block = block.as_usize();
        for statement_index in 0..=data.statements.len() {
            let at = mir::Location {
                block,
                statement_index,
            };
            for (place, skipped) in handed.take(at) {
                lowering.move_to(mir.source_info(at).span);
                let reads = lowering.place(place).variables();
                lowering.hand_over(skipped, reads);
            }
            match data.statements.get(statement_index) {
                Some(statement) => lowering.statement(statement),
                None => lowering.terminator(data.terminator()),
            }
        }
    }
    lowering.frame.finish()
}

impl<'tcx> Lowering<'_, 'tcx> {
    fn move_to(&mut self, span: Span) {
        self.span = span;
        self.frame.code.location = self.locate(span);
    }

    fn locate(&self, span: Span) -> Option<u32> {
        let catalog = &self.frame.describer.catalog;
        (self.is_located).then(|| catalog.borrow_mut().location(span))?
    }

    fn parameters(&mut self, takes_tuple: bool) {
        let mut ports = self.frame.ports.clone();
        self.locals[RETURN_PLACE] = ports.pop();
        for (at, local) in self.mir.args_iter().enumerate() {
            let declared = &self.mir.local_decls[local];
            let passed = match takes_tuple && at > 0 {
                true => ports[1].field(at as u16 - 1, declared.ty),
                false if at < ports.len() => ports[at].clone(),
                false => continue,
            };
            self.move_to(declared.source_info.span);
            self.assigning(local.into(), |this, parameter| {
                this.frame.code.transfer(&passed, &parameter)
            });
        }
    }

    /// Runs `assign` on a place, and ties a variable's first value to its declaration.
    fn assigning(&mut self, place: Place<'tcx>, assign: impl FnOnce(&mut Self, Value<'tcx>)) {
        let destination = self.place(place);
        let declared = (place.as_local()).and_then(|it| Some((it, *self.declarations.get(&it)?)));
        let Some((local, span)) = declared else {
            return assign(self, destination);
        };
        // A variable that is not `mut` may get its one value in any arm of a branch.
        if self.mir.local_decls[local].mutability.is_mut() {
            self.declarations.remove(&local);
        }
        let block = self.frame.code.block;
        let (start, variables) = (
            self.frame.code.blocks[block].writes.len(),
            destination.variables(),
        );
        assign(self, destination);
        let declaration = self.locate(span);
        for write in &mut self.frame.code.blocks[block].writes[start..] {
            if variables.contains(&write.variable) {
                write.declaration = declaration;
            }
        }
    }

    fn statement(&mut self, statement: &mir::Statement<'tcx>) {
        let span = statement.source_info.span;
        match &statement.kind {
            StatementKind::Assign(assign) => {
                let (place, rvalue) = &**assign;
                if !(place.as_local()).is_some_and(|local| self.boxes.contains_key(&local)) {
                    self.move_to(span);
                    self.assigning(*place, |this, to| this.assignment(&to, rvalue));
                }
            }
            StatementKind::SetDiscriminant { place, .. } => {
                self.move_to(span);
                let tag = self.place(**place).field(OWN, self.tcx.types.isize);
                self.frame.code.compute(&tag, &[], None);
            }
            StatementKind::Intrinsic(intrinsic) => {
                if let NonDivergingIntrinsic::CopyNonOverlapping(copy) = &**intrinsic {
                    self.move_to(span);
                    let count = self.operand(&copy.count).variables();
                    let [mut from, to] = [&copy.src, &copy.dst].map(|pointer| {
                        let pointer = self.operand(pointer);
                        self.target(pointer, self.tcx.types.u8)
                    });
                    from.selectors.extend(&count);
                    self.note_unsafe(UnsafeOperation::Dereference, UnsafeOperand::Integer, count);
                    self.frame.code.transfer(&from, &to);
                }
            }
            _ => {}
        }
    }

    fn assignment(&mut self, to: &Value<'tcx>, rvalue: &Rvalue<'tcx>) {
        let from = match rvalue {
            Rvalue::Use(operand @ Operand::Constant(_)) if self.integer(to.ty).is_some() => {
                let constant = self.atom(operand).map(Formula::Atom);
                return self.frame.code.compute(to, &[], constant);
            }
            Rvalue::Use(operand) | Rvalue::WrapUnsafeBinder(operand, _) => self.operand(operand),
            Rvalue::Ref(_, mir::BorrowKind::Mut { .. }, place) => self.place(*place).borrowed(),
            Rvalue::Ref(_, _, place) | Rvalue::CopyForDeref(place) => self.place(*place),
            Rvalue::ThreadLocalRef(def) => self.static_pointer(*def, to.ty),
            Rvalue::Discriminant(place) => self.place(*place).field(OWN, to.ty),
            Rvalue::RawPtr(kind, place) => return self.raw_borrow(to, *kind, *place),
            Rvalue::Cast(kind, operand, _) => return self.cast(to, *kind, operand),
            Rvalue::Aggregate(kind, operands) => return self.aggregate(to, kind, &operands.raw),
            Rvalue::Repeat(operand, _) => {
                let array = AggregateKind::Array(operand.ty(self.mir, self.tcx));
                return self.aggregate(to, &array, std::slice::from_ref(operand));
            }
            Rvalue::BinaryOp(operation, operands) => {
                return self.binary(to, *operation, &operands.0, &operands.1);
            }
            Rvalue::UnaryOp(operation, operand) => return self.unary(to, *operation, operand),
        };
        self.frame.code.transfer(&from, to);
    }

    fn raw_borrow(&mut self, to: &Value<'tcx>, kind: RawPtrKind, place: Place<'tcx>) {
        let target = self.place(place);
        let mut address = target.selectors.clone();
        if !target.ty.is_sized(self.tcx, environment()) {
            let length = self.address(&target);
            let code = &mut self.frame.code;
            let carried = code.variable(Variable::default());
            let write = code.write(carried, length);
            // The length of a reference is always right.
            if kind != RawPtrKind::FakeForPtrMetadata {
                write.kind = EdgeKind::Placement;
            }
            address.push(carried);
        }
        let code = &mut self.frame.code;
        code.compute(&to.field(OWN, self.tcx.types.usize), &address, None);
        if kind == RawPtrKind::FakeForPtrMetadata {
            return;
        }
        code.escaped
            .extend(target.slots.iter().map(|it| it.variable));
        let content = to.field(0, target.ty);
        match kind {
            RawPtrKind::Mut => code.transfer(&target.borrowed().blurred(), &content),
            _ => code.transfer(&target.blurred(), &content),
        }
    }

    fn cast(&mut self, to: &Value<'tcx>, kind: CastKind, operand: &Operand<'tcx>) {
        let (describer, from) = (self.frame.describer, self.operand(operand));
        match kind {
            CastKind::PointerCoercion(PointerCoercion::Unsize, _) => {
                // All that can be done with a `&dyn Debug` is to format it.
                if let ty::Ref(_, object, ty::Mutability::Not) = *to.ty.kind()
                    && let ty::Dynamic(bounds, _) = *object.kind()
                    && let Some(format) = bounds.principal_def_id()
                    && Item::FormatTrait.has(self.tcx, format)
                    && from
                        .ty
                        .builtin_deref(false)
                        .is_some_and(|it| !it.is_trait())
                {
                    let text = self.text(&from, format);
                    return self.frame.code.compute(to, &text, None);
                }
                self.unsize(&from, to.ty)
            }
            CastKind::PointerCoercion(
                PointerCoercion::ReifyFnPointer(_) | PointerCoercion::ClosureFnPointer(_),
                _,
            ) => describer.make(&mut self.frame.code.graph, to.ty, from.ty),
            CastKind::PointerCoercion(..) | CastKind::PtrToPtr | CastKind::Subtype => {}
            CastKind::PointerExposeProvenance => {
                self.share_with_integers(&from, false);
                let address = self.address(&from);
                return self.frame.code.compute(to, &address, None);
            }
            CastKind::Transmute | CastKind::PointerWithExposedProvenance => {
                if kind == CastKind::Transmute {
                    self.unsafe_transmute(&from, to.ty);
                }
                if from.ty.is_integral() {
                    self.share_with_integers(to, true);
                } else if to.ty.is_integral() {
                    self.share_with_integers(&from, false);
                }
                return self.frame.code.transfer(&from.blurred(), to);
            }
            _ => return self.frame.code.compute(to, &from.variables(), None),
        }
        self.frame.code.transfer(&from, to);
    }

    fn unsize(&mut self, from: &Value<'tcx>, to: Ty<'tcx>) {
        let (describer, cx) = (self.frame.describer, self.frame.describer.cx);
        let pointee = |ty| cx.shapes.as_pointer(ty).map(|(_, pointee)| pointee);
        let (Some(sized), Some(erased)) = (pointee(from.ty), pointee(to)) else {
            return;
        };
        let (concrete, code) =
            (self.tcx).struct_lockstep_tails_for_codegen(sized, erased, environment());
        if !code.is_trait() || concrete.is_trait() {
            return;
        }
        describer.make(&mut self.frame.code.graph, code, concrete);
        // The object's destructor counts as running now.
        if let Some(glue) = cx.drop_glue(concrete).filter(|_| !from.ty.is_ref()) {
            let held = if from.ty.is_box() {
                from.clone()
            } else {
                from.clone().blurred()
            };
            let copy = self.frame.fresh(concrete);
            self.frame.code.transfer(&held, &copy);
            self.destroy(Callee::Function(glue), copy);
        }
    }

    pub fn destroy(&mut self, glue: Callee<'tcx>, value: Value<'tcx>) {
        let unit = Value::new(self.tcx.types.unit, Vec::new());
        let reference = Value {
            ty: self.frame.describer.unique_reference(value.ty),
            ..value.borrowed()
        };
        self.frame.call(glue, &[reference], &unit, Vec::new());
    }

    fn aggregate(&mut self, to: &Value<'tcx>, kind: &AggregateKind<'tcx>, parts: &[Operand<'tcx>]) {
        let parts: Vec<Value<'tcx>> = parts.iter().map(|part| self.operand(part)).collect();
        self.frame.code.clear(to);
        let own = to.field(OWN, self.tcx.types.isize);
        self.frame.code.compute(&own, &[], None);
        for (index, part) in parts.iter().enumerate() {
            let field = match *kind {
                AggregateKind::Array(_) => Value {
                    exact: false,
                    ..to.field(0, part.ty)
                },
                AggregateKind::RawPtr(..) => to.clone().blurred(),
                AggregateKind::Adt(_, variant, _, _, active) => {
                    self.field(to.clone(), variant, active.unwrap_or(index.into()), part.ty)
                }
                _ => self.field(to.clone(), FIRST_VARIANT, index.into(), part.ty),
            };
            self.frame.code.transfer(part, &field);
        }
    }

    fn integer(&self, ty: Ty<'tcx>) -> Option<Integer> {
        let maximum = match ty.kind() {
            ty::Bool => 1,
            ty::Char | ty::Int(_) | ty::Uint(_) => ty.primitive_size(self.tcx).unsigned_int_max(),
            _ => return None,
        };
        let signed = ty.is_signed();
        Some(Integer { maximum, signed })
    }

    fn atom(&mut self, operand: &Operand<'tcx>) -> Option<Atom> {
        self.integer(operand.ty(self.mir, self.tcx))?;
        match operand.constant() {
            Some(it) => (it.const_.try_eval_bits(self.tcx, environment())).map(Atom::Constant),
            None => self.operand(operand).scalar().map(Atom::Variable),
        }
    }

    pub fn binary(
        &mut self,
        to: &Value<'tcx>,
        operation: BinOp,
        a: &Operand<'tcx>,
        b: &Operand<'tcx>,
    ) {
        let (left, right) = (self.operand(a), self.operand(b));
        if operation == BinOp::Offset {
            let mut moved = left;
            moved.selectors.extend(right.variables());
            return self.frame.code.transfer(&moved, to);
        }
        let reads = match left.ty.is_raw_ptr() {
            true => [self.address(&left), self.address(&right)].concat(),
            false => [left.variables(), right.variables()].concat(),
        };
        let wrapping = operation.overflowing_to_wrapping();
        let formula = (self.integer(left.ty).zip(self.atom(a)).zip(self.atom(b)))
            .map(|((ty, a), b)| Formula::Binary(wrapping.unwrap_or(operation), a, b, ty));
        let code = &mut self.frame.code;
        if wrapping.is_some() {
            code.compute(&to.field(0, left.ty), &reads, formula);
            code.compute(&to.field(1, self.tcx.types.bool), &reads, None);
        } else {
            code.compute(to, &reads, formula);
        }
    }

    fn unary(&mut self, to: &Value<'tcx>, operation: UnOp, operand: &Operand<'tcx>) {
        let from = self.operand(operand);
        if operation == UnOp::PtrMetadata {
            return self.frame.code.transfer(&from.field(OWN, to.ty), to);
        }
        let negation = (self.integer(from.ty).zip(self.atom(operand)))
            .filter(|_| from.ty.is_bool())
            .map(|(ty, atom)| Formula::Binary(BinOp::Eq, atom, Atom::Constant(0), ty));
        self.frame.code.compute(to, &from.variables(), negation);
    }

    fn terminator(&mut self, terminator: &mir::Terminator<'tcx>) {
        let (cx, at) = (self.frame.describer.cx, self.frame.code.block);
        let span = terminator.source_info.span;
        match &terminator.kind {
            TerminatorKind::SwitchInt { discr, targets } => {
                self.move_to(span);
                let tested = self.operand(discr);
                let integer = tested.scalar().and(self.integer(tested.ty));
                self.frame.code.blocks[at].switch = Some(Switch {
                    reads: tested.variables(),
                    maximum: integer.map(|integer| integer.maximum),
                    cases: targets.iter().map(|(case, _)| case).collect(),
                    location: self.frame.code.location,
                });
            }
            TerminatorKind::Call {
                func,
                args,
                destination,
                fn_span,
                ..
            } => {
                self.move_to(*fn_span);
                self.assigning(*destination, |this, to| this.call_site(func, args, &to));
            }
            TerminatorKind::TailCall { func, args, .. } => {
                self.move_to(span);
                let result = self.local(RETURN_PLACE);
                self.call_site(func, args, &result);
                self.frame.leave();
            }
            TerminatorKind::Drop { place, .. } => {
                if let Some(glue) = cx.drop_glue(place.ty(self.mir, self.tcx).ty) {
                    self.move_to(span);
                    let dropped = self.place(*place);
                    self.destroy(Callee::Function(glue), dropped);
                }
            }
            TerminatorKind::InlineAsm { operands, .. } => {
                self.move_to(span);
                self.assembly(operands);
            }
            TerminatorKind::Return => {
                if let Some(function) = self.function {
                    self.frame.code.location = None;
                    self.initialise_thread_local(function);
                    if self
                        .tcx
                        .entry_fn(())
                        .is_some_and(|(main, _)| main == function)
                    {
                        self.report_error();
                    }
                }
                self.frame.leave()
            }
            TerminatorKind::CoroutineDrop => self.frame.pause(),
            TerminatorKind::Unreachable => self.frame.code.blocks[at].is_unreachable = true,
            _ => {}
        }
        let successors = terminator.successors();
        let successors = successors.filter(|next| !self.mir.basic_blocks[*next].is_cleanup);
        self.frame.code.blocks[at].successors = successors.map(|next| next.as_usize()).collect();
    }
}
