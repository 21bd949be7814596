//! What a std function does besides move its arguments: whether it allocates, and which of the
//! program's code it calls. The entry point is [`Instances::reach`].
//!
//! Only std's call graph is read, never its data flow.

use std::rc::Rc;

use rustc_data_structures::fx::{FxHashSet, FxIndexMap, FxIndexSet};
use rustc_hir::def_id::DefId;
use rustc_middle::mir::visit::Visitor;
use rustc_middle::mir::{self, CastKind, Location, Rvalue, TerminatorKind};
use rustc_middle::ty::adjustment::PointerCoercion;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TypingEnv};

use super::Instances;
use crate::compiler::{self, Memo, memoised};
use crate::library::{Item, opaque};

#[derive(Default)]
pub struct Cache<'tcx> {
    steps: Memo<Instance<'tcx>, Rc<[Step<'tcx>]>>,
    reach: Memo<Instance<'tcx>, Rc<Reach<'tcx>>>,
    drop_matters: Memo<Ty<'tcx>, bool>,
    drop_allocates: Memo<Ty<'tcx>, bool>,
    objects_dropped: Memo<Ty<'tcx>, Rc<[Option<DefId>]>>,
}

#[derive(Default)]
pub struct Reach<'tcx> {
    pub allocates: bool,
    /// The traits of the trait objects that it drops.
    pub objects_dropped: FxIndexSet<Option<DefId>>,
    /// The types that it drops, if it calls the program's code.
    pub dropped: FxIndexSet<Ty<'tcx>>,
    /// The old and the new element type of each buffer that it may collect into in place.
    pub reused: FxIndexSet<(Ty<'tcx>, Ty<'tcx>)>,
    /// Each with whether it may run after the call, or on another thread.
    pub callbacks: FxIndexMap<Instance<'tcx>, bool>,
    /// Calls through a trait object or a function pointer. `None` is any of its methods.
    pub indirect: FxIndexSet<(Ty<'tcx>, Option<(DefId, ty::GenericArgsRef<'tcx>)>)>,
    /// A trait object or function pointer of the signature, and a type that it is made from.
    pub made: FxIndexSet<(Ty<'tcx>, Ty<'tcx>)>,
}

impl Reach<'_> {
    pub fn calls_out(&self) -> bool {
        !(self.callbacks.is_empty() && self.indirect.is_empty() && self.made.is_empty())
    }
}

/// One thing that one std function does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step<'tcx> {
    Allocate,
    Call(Instance<'tcx>),
    Drop(Ty<'tcx>),
    Indirect(Ty<'tcx>, Option<(DefId, ty::GenericArgsRef<'tcx>)>),
    Make { code: Ty<'tcx>, from: Ty<'tcx> },
}

impl<'tcx> Instances<'tcx> {
    pub fn reach(&self, root: Instance<'tcx>) -> Rc<Reach<'tcx>> {
        memoised(&self.reach.reach, root, || Rc::new(self.walk(root)))
    }

    /// Whether a call to a std function can move an address or run the program's code.
    pub fn model_matters(&self, instance: Instance<'tcx>) -> bool {
        self.signature(instance)
            .types()
            .any(|ty| self.shapes.has_pointers(ty))
            || self.reach(instance).calls_out()
    }

    /// Whether dropping a value can run the program's code. A trait object's own destructor is
    /// bound when the object is made.
    pub fn drop_matters(&self, ty: Ty<'tcx>) -> bool {
        if let Some(known) = self.reach.drop_matters.borrow().get(&ty) {
            return *known;
        }
        // A type that contains itself is assumed to matter.
        self.reach.drop_matters.borrow_mut().insert(ty, true);
        let matters = match *ty.kind() {
            _ if !ty.needs_drop(self.tcx, TypingEnv::fully_monomorphized()) => false,
            ty::Dynamic(..) => false,
            ty::Coroutine(..) => true,
            _ if opaque::writes_when_dropped(self.tcx, ty) => true,
            ty::Adt(adt, _) if !self.shapes.is_the_programs(ty) && !adt.is_enum() => {
                self.mentions_program(ty)
                    && (self.drop_allocates(ty)
                        || self
                            .reach(Instance::resolve_drop_in_place(self.tcx, ty))
                            .calls_out())
            }
            ty::Adt(adt, _) if adt.has_dtor(self.tcx) => true,
            _ => self
                .shapes
                .parts(ty)
                .iter()
                .any(|part| self.drop_matters(part.ty)),
        };
        self.reach.drop_matters.borrow_mut().insert(ty, matters);
        matters
    }

    /// Whether dropping a value can make std fill a buffer that outlives it.
    pub fn drop_allocates(&self, ty: Ty<'tcx>) -> bool {
        memoised(&self.reach.drop_allocates, ty, || {
            (self.dropped_with(ty).iter()).any(|ty| opaque::writes_when_dropped(self.tcx, *ty))
        })
    }

    /// The traits of the trait objects that dropping a value drops. One may hide a buffered writer.
    pub fn objects_dropped(&self, ty: Ty<'tcx>) -> Rc<[Option<DefId>]> {
        memoised(&self.reach.objects_dropped, ty, || {
            let traits = self
                .dropped_with(ty)
                .into_iter()
                .filter_map(|ty| match ty.kind() {
                    ty::Dynamic(bounds, _) => Some(bounds.principal_def_id()),
                    _ => None,
                });
            FxIndexSet::from_iter(traits).into_iter().collect()
        })
    }

    /// The type, and all that it may own.
    fn dropped_with(&self, ty: Ty<'tcx>) -> FxIndexSet<Ty<'tcx>> {
        let mut found = FxIndexSet::default();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            if !ty.needs_drop(self.tcx, TypingEnv::fully_monomorphized()) || !found.insert(ty) {
                continue;
            }
            pending.extend(self.shapes.parts(ty).iter().map(|part| part.ty));
            if let ty::Coroutine(def, args) = *ty.kind() {
                let saved = self.tcx.mir_coroutine_witnesses(def).into_iter();
                let saved = saved.flat_map(|layout| &layout.field_tys);
                let future = Instance::new_raw(def, args);
                pending.extend(saved.filter_map(|field| self.instantiate(future, field.ty)));
            }
        }
        found
    }

    fn mentions_program(&self, ty: Ty<'tcx>) -> bool {
        ty.walk().filter_map(|arg| arg.as_type()).any(|ty| {
            self.shapes.is_the_programs(ty)
                || opaque::writes_when_dropped(self.tcx, ty)
                || matches!(ty.kind(), ty::Dynamic(..) | ty::FnPtr(..) | ty::FnDef(..))
        })
    }

    fn walk(&self, root: Instance<'tcx>) -> Reach<'tcx> {
        let visible = self.code_in_signature(root);
        let mut reach = Reach::default();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<(Step<'tcx>, bool)> =
            self.steps(root).iter().map(|step| (*step, false)).collect();
        while let Some((step, deferred)) = pending.pop() {
            if !seen.insert((step, deferred)) {
                continue;
            }
            self.note_buffers(step, &mut reach);
            match step {
                Step::Allocate => reach.allocates = true,
                Step::Indirect(code, method) => drop(reach.indirect.insert((code, method))),
                Step::Call(callee) if self.is_modelled(callee) => {
                    pending.extend(self.steps(callee).iter().map(|step| (*step, deferred)));
                }
                Step::Call(callee) => *reach.callbacks.entry(callee).or_default() |= deferred,
                Step::Drop(ty) if self.shapes.is_the_programs(ty) && !self.drop_matters(ty) => {}
                Step::Drop(ty) if ty.is_trait() || !self.mentions_program(ty) => {}
                Step::Drop(ty) => pending.push((
                    Step::Call(Instance::resolve_drop_in_place(self.tcx, ty)),
                    deferred,
                )),
                Step::Make { code, from } if visible.contains(&self.code_class(code)) => {
                    reach.made.insert((code, from));
                }
                Step::Make { code, from } => {
                    pending.extend(self.behind(code, from).into_iter().map(|step| (step, true)))
                }
            }
        }
        // An object that std made for itself has had its methods walked already.
        let known: FxHashSet<Ty<'tcx>> = (reach.callbacks.keys())
            .flat_map(|callback| self.code_in_signature(*callback))
            .chain(visible)
            .collect();
        let handed_over = known.iter().any(|code| {
            reach
                .indirect
                .iter()
                .any(|(used, _)| self.code_class(*used) == *code)
        });
        if !handed_over {
            reach.indirect.clear();
        }
        if !reach.calls_out() {
            reach.dropped = FxIndexSet::default();
        }
        reach
    }

    fn note_buffers(&self, step: Step<'tcx>, reach: &mut Reach<'tcx>) {
        match step {
            Step::Drop(ty) => {
                reach.dropped.insert(ty);
                reach
                    .objects_dropped
                    .extend(self.objects_dropped(ty).iter());
            }
            Step::Call(callee) if Item::CollectInPlace.has(self.tcx, callee.def_id()) => {
                let (iterator, new) = (callee.args.type_at(0), callee.args.type_at(1));
                for ty in iterator.walk().filter_map(|arg| arg.as_type()) {
                    if let ty::Adt(adt, args) = *ty.kind()
                        && Item::BufferIterator.has(self.tcx, adt.did())
                    {
                        reach.reused.insert((args.type_at(0), new));
                    }
                }
            }
            _ => {}
        }
    }

    /// The trait objects and function pointers that std can see in a function's signature.
    pub fn code_in_signature(&self, instance: Instance<'tcx>) -> Vec<Ty<'tcx>> {
        let mut seen: FxIndexSet<Ty<'tcx>> = self.signature(instance).types().collect();
        let mut next = 0;
        while let Some(&ty) = seen.get_index(next) {
            if !self.shapes.is_the_programs(ty) {
                seen.extend(self.shapes.parts(ty).iter().map(|part| part.ty));
            }
            next += 1;
        }
        seen.into_iter()
            .filter(|ty| ty.is_trait() || ty.is_fn_ptr())
            .map(|ty| self.code_class(ty))
            .collect()
    }

    /// A trait object's type without its auto traits, which std adds and removes freely.
    pub fn code_class(&self, ty: Ty<'tcx>) -> Ty<'tcx> {
        match *ty.kind() {
            ty::Dynamic(predicates, region) if predicates.principal().is_some() => {
                let kept = (predicates.iter()).filter(|predicate| {
                    !matches!(
                        predicate.skip_binder(),
                        ty::ExistentialPredicate::AutoTrait(_)
                    )
                });
                Ty::new_dynamic(
                    self.tcx,
                    self.tcx.mk_poly_existential_predicates_from_iter(kept),
                    region,
                )
            }
            _ => ty,
        }
    }

    /// What can run through a trait object or function pointer made from `from`.
    fn behind(&self, code: Ty<'tcx>, from: Ty<'tcx>) -> Vec<Step<'tcx>> {
        match *from.kind() {
            _ if code.is_trait() => (self.methods(code, from).into_iter())
                .filter_map(|(method, args)| self.call_step(method, args))
                .chain([Step::Drop(from)])
                .collect(),
            ty::FnDef(def, args) => self.call_step(def, args).into_iter().collect(),
            ty::Closure(def, args) => vec![Step::Call(Instance::new_raw(def, args))],
            _ => Vec::new(),
        }
    }

    fn call_step(&self, def: DefId, args: ty::GenericArgsRef<'tcx>) -> Option<Step<'tcx>> {
        let callee = self.resolve(def, args)?;
        Some(match callee.def {
            InstanceKind::Virtual(method, _) => {
                Step::Indirect(callee.args.type_at(0), Some((method, callee.args)))
            }
            InstanceKind::DropGlue(_, ty) => Step::Drop(ty?),
            _ => Step::Call(callee),
        })
    }

    fn steps(&self, instance: Instance<'tcx>) -> Rc<[Step<'tcx>]> {
        memoised(&self.reach.steps, instance, || {
            let mut scan = Scan {
                cx: self,
                instance,
                locals: None,
                steps: FxIndexSet::default(),
            };
            match self.mir(instance) {
                Some(mir) => scan.body(mir),
                None => scan.precompiled(),
            }
            scan.steps.into_iter().collect()
        })
    }
}

struct Scan<'a, 'tcx> {
    cx: &'a Instances<'tcx>,
    instance: Instance<'tcx>,
    locals: Option<&'tcx mir::LocalDecls<'tcx>>,
    steps: FxIndexSet<Step<'tcx>>,
}

impl<'tcx> Scan<'_, 'tcx> {
    fn body(&mut self, mir: &'tcx mir::Body<'tcx>) {
        self.locals = Some(&mir.local_decls);
        for (block, data) in mir.basic_blocks.iter_enumerated() {
            self.visit_basic_block_data(block, data);
        }
    }

    /// With no MIR, a function may allocate unless it is in `core`, and may call what it is given.
    fn precompiled(&mut self) {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        let def = self.instance.def_id();
        let may_allocate = match tcx.is_foreign_item(def) {
            true => Item::Allocate.has(tcx, def),
            false => {
                !Item::Core.has(tcx, def.krate.as_def_id())
                    && !cx.signature(self.instance).output.is_never()
            }
        };
        // Formatting runs what the arguments were made from, std's own implementations too.
        let signature = cx.signature(self.instance);
        let formats = !signature.output.is_never()
            && (signature.inputs.iter()).any(|ty| Item::FormatArguments.has_type(tcx, *ty));
        if may_allocate || formats {
            self.steps.insert(Step::Allocate);
        }
        if !matches!(self.instance.def, InstanceKind::Intrinsic(_)) {
            self.steps.extend(
                cx.code_in_signature(self.instance)
                    .into_iter()
                    .map(|code| Step::Indirect(code, None)),
            );
        }
    }

    fn type_of(&self, operand: &mir::Operand<'tcx>) -> Option<Ty<'tcx>> {
        self.cx
            .instantiate(self.instance, operand.ty(self.locals?, self.cx.tcx))
    }

    fn coercion(&mut self, coercion: PointerCoercion, from: Ty<'tcx>, to: Ty<'tcx>) {
        let (cx, env) = (self.cx, TypingEnv::fully_monomorphized());
        match coercion {
            PointerCoercion::ReifyFnPointer(_) | PointerCoercion::ClosureFnPointer(_) => {
                self.steps.insert(Step::Make { code: to, from });
            }
            PointerCoercion::Unsize => {
                if let (Some((_, from)), Some((_, to))) =
                    (cx.shapes.as_pointer(from), cx.shapes.as_pointer(to))
                    && let (from, code) = cx.tcx.struct_lockstep_tails_for_codegen(from, to, env)
                    && code.is_trait()
                    && !from.is_trait()
                {
                    self.steps.insert(Step::Make { code, from });
                }
            }
            _ => {}
        }
    }
}

impl<'tcx> Visitor<'tcx> for Scan<'_, 'tcx> {
    fn visit_rvalue(&mut self, rvalue: &Rvalue<'tcx>, location: Location) {
        if let Rvalue::Cast(CastKind::PointerCoercion(coercion, _), operand, to) = rvalue
            && let (Some(from), Some(to)) = (
                self.type_of(operand),
                self.cx.instantiate(self.instance, *to),
            )
        {
            self.coercion(*coercion, from, to);
        }
        self.super_rvalue(rvalue, location);
    }

    /// A constant can name code too: a waker's vtable, or a choice among implementations.
    fn visit_const_operand(&mut self, constant: &mir::ConstOperand<'tcx>, _: Location) {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        let mir::Const::Unevaluated(
            mir::UnevaluatedConst {
                def,
                args,
                promoted,
            },
            ty,
        ) = constant.const_
        else {
            return;
        };
        let may_name_code = |(args, ty): &(ty::GenericArgsRef<'tcx>, Ty<'tcx>)| {
            !args.is_empty() && cx.shapes.has_pointers(*ty) && compiler::is_std(tcx, def.krate)
        };
        let Some((args, ty)) = cx
            .instantiate(self.instance, (args, ty))
            .filter(may_name_code)
        else {
            return;
        };
        let found = match promoted {
            Some(index) => Some((Instance::new_raw(def, args), &tcx.promoted_mir(def)[index])),
            None => cx
                .resolve(def, args)
                .and_then(|instance| Some((instance, cx.mir(instance)?))),
        };
        let Some((instance, mir)) = found else { return };
        let mut inner = Scan {
            cx,
            instance,
            locals: None,
            steps: FxIndexSet::default(),
        };
        inner.body(mir);
        for step in inner.steps {
            match step {
                // A lone function pointer is called on the spot.
                Step::Make { code, from } if ty.is_fn_ptr() => {
                    self.steps.extend(cx.behind(code, from))
                }
                _ => self.steps.extend([step]),
            }
        }
    }

    fn visit_terminator(&mut self, terminator: &mir::Terminator<'tcx>, location: Location) {
        let cx = self.cx;
        let step = match &terminator.kind {
            TerminatorKind::Call { func, args, .. } => {
                self.type_of(func).and_then(|ty| match *ty.kind() {
                    ty::FnDef(def, generics) => {
                        // An intrinsic such as `const_eval_select` calls the functions that it is given.
                        for arg in args.iter().filter(|_| cx.tcx.intrinsic(def).is_some()) {
                            if let Some(ty::FnDef(def, args)) =
                                self.type_of(&arg.node).map(|ty| *ty.kind())
                            {
                                self.steps.extend(cx.call_step(def, args));
                            }
                        }
                        cx.call_step(def, generics)
                    }
                    _ => Some(Step::Indirect(ty, None)),
                })
            }
            TerminatorKind::Drop { place, .. } => (self.locals)
                .and_then(|locals| cx.instantiate(self.instance, place.ty(locals, cx.tcx).ty))
                .map(Step::Drop),
            _ => None,
        };
        self.steps.extend(step);
        self.super_terminator(terminator, location);
    }
}
