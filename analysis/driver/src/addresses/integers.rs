//! Follows addresses through a body's integers. The entry point is [`Context::address_fates`].
//!
//! Most addresses become integers only to be compared, subtracted or tested for alignment, which
//! exposes nothing. One that is stored, passed on or cast back is out of the analysis's sight.

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_middle::mir::visit::{PlaceContext, Visitor};
use rustc_middle::mir::{
    self, AggregateKind, BinOp, BorrowKind, CastKind, Local, Location, Operand, Place,
    RETURN_PLACE, Rvalue, StatementKind, TerminatorKind,
};
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TypingEnv};

use super::Context;
use crate::compiler;
use crate::library::Item;

/// A mask below this keeps an alignment, and no address.
const SMALL_MASK: u128 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Dies,
    Returned,
    Escapes,
}

/// One integer computed from another.
struct Step {
    from: Local,
    to: Local,
    /// The step keeps the whole address: a copy or a sum.
    is_exact: bool,
    /// The step is a subtraction of this, which yields a distance if it is an address too.
    minus: Option<Local>,
}

impl<'tcx> Context<'tcx> {
    /// Whether the integer that a function returns can be an address. Its body's result then holds
    /// the pointers.
    pub fn returns_address(&self, instance: Instance<'tcx>) -> bool {
        let InstanceKind::Item(def) = instance.def else {
            return false;
        };
        if let Some(known) = self.returns_address.borrow().get(&instance) {
            return *known;
        }
        if !self.tcx.def_kind(def).is_fn_like()
            || self.is_modelled(instance)
            || !is_word(self.signature(instance).output)
        {
            return false;
        }
        // A function that calls itself is assumed to.
        self.returns_address.borrow_mut().insert(instance, true);
        let returns = self.mir(instance).is_some_and(|mir| {
            self.address_fates(instance, mir)
                .values()
                .any(|fate| *fate == Fate::Returned)
        });
        self.returns_address.borrow_mut().insert(instance, returns);
        returns
    }

    /// `ptr.expose_provenance()`, the method form of a cast.
    pub fn exposes_address(&self, callee: Instance<'tcx>) -> bool {
        Item::Expose.has(self.tcx, callee.def_id())
    }

    /// The fate of each local that receives an address, from a cast or from a call.
    pub fn address_fates(
        &self,
        instance: Instance<'tcx>,
        mir: &mir::Body<'tcx>,
    ) -> FxHashMap<Local, Fate> {
        let mut scan = Scan {
            cx: self,
            instance,
            mir,
            sources: Vec::new(),
            steps: Vec::new(),
            escaping: FxHashSet::default(),
        };
        scan.find_sources();
        if scan.sources.is_empty() {
            return FxHashMap::default();
        }
        scan.find_steps();
        let addresses = scan.reached(&scan.sources, |step| step.is_exact);
        let is_distance = |step: &Step| step.minus.is_some_and(|minus| addresses.contains(&minus));
        let fate = |source: Local| {
            let reached = scan.reached(&[source], |step| !is_distance(step));
            let is_returned = reached.contains(&RETURN_PLACE);
            if !reached.is_disjoint(&scan.escaping) || is_returned && !scan.may_return() {
                Fate::Escapes
            } else if is_returned {
                Fate::Returned
            } else {
                Fate::Dies
            }
        };
        scan.sources
            .iter()
            .map(|source| (*source, fate(*source)))
            .collect()
    }
}

fn is_word(ty: Ty<'_>) -> bool {
    matches!(
        ty.kind(),
        ty::Uint(ty::UintTy::Usize | ty::UintTy::U64) | ty::Int(ty::IntTy::Isize | ty::IntTy::I64)
    )
}

struct Scan<'a, 'tcx> {
    cx: &'a Context<'tcx>,
    instance: Instance<'tcx>,
    mir: &'a mir::Body<'tcx>,
    sources: Vec<Local>,
    steps: Vec<Step>,
    escaping: FxHashSet<Local>,
}

impl<'tcx> Scan<'_, 'tcx> {
    fn type_of(&self, operand: &Operand<'tcx>) -> Ty<'tcx> {
        let tcx = self.cx.tcx;
        self.cx
            .instantiate(self.instance, operand.ty(self.mir, tcx))
            .unwrap_or(tcx.types.unit)
    }

    fn may_return(&self) -> bool {
        matches!(self.instance.def, InstanceKind::Item(_))
            && is_word(self.type_of(&Operand::Copy(Place::return_place())))
    }

    fn callee(&self, func: &Operand<'tcx>) -> Option<Instance<'tcx>> {
        match *self.type_of(func).kind() {
            ty::FnDef(def, args) => self.cx.resolve(def, args),
            _ => None,
        }
    }

    fn find_sources(&mut self) {
        for block in self.mir.basic_blocks.iter() {
            for (destination, value) in block
                .statements
                .iter()
                .filter_map(|statement| statement.kind.as_assign())
            {
                if let Rvalue::Cast(CastKind::PointerExposeProvenance, ..) = value {
                    self.sources.extend(destination.as_local());
                }
            }
            if let TerminatorKind::Call {
                func, destination, ..
            } = &block.terminator().kind
                && is_word(self.type_of(&Operand::Copy(*destination)))
                && self.callee(func).is_some_and(|callee| {
                    self.cx.exposes_address(callee) || self.cx.returns_address(callee)
                })
            {
                self.sources.extend(destination.as_local());
            }
        }
    }

    fn reached(&self, starts: &[Local], follows: impl Fn(&Step) -> bool) -> FxHashSet<Local> {
        let mut reached: FxHashSet<Local> = starts.iter().copied().collect();
        let mut pending = starts.to_vec();
        while let Some(local) = pending.pop() {
            let next = self
                .steps
                .iter()
                .filter(|step| step.from == local && follows(step));
            pending.extend(next.map(|step| step.to).filter(|to| reached.insert(*to)));
        }
        reached
    }

    fn find_steps(&mut self) {
        for (block, data) in self.mir.basic_blocks.iter_enumerated() {
            let at = block.start_location();
            for statement in &data.statements {
                if let StatementKind::Assign(assign) = &statement.kind {
                    self.assignment(assign.0, &assign.1, at);
                }
            }
            match &data.terminator().kind {
                TerminatorKind::Call {
                    func,
                    args,
                    destination,
                    ..
                } => {
                    let args: Vec<&Operand<'tcx>> = args.iter().map(|arg| &arg.node).collect();
                    if !self.arithmetic_call(func, &args, *destination) {
                        args.iter().for_each(|arg| self.visit_operand(arg, at));
                    }
                }
                TerminatorKind::InlineAsm { .. } => self.visit_terminator(data.terminator(), at),
                _ => {}
            }
        }
    }

    fn step(
        &mut self,
        from: &Operand<'tcx>,
        to: Place<'tcx>,
        is_exact: bool,
        minus: Option<&Operand<'tcx>>,
    ) {
        // A reference to an integer stands for the integer.
        let local = |operand: &Operand<'tcx>| operand.place().map(|place| place.local);
        let Some(from) = local(from) else { return };
        match to.is_indirect() {
            true => drop(self.escaping.insert(from)),
            false => self.steps.push(Step {
                from,
                to: to.local,
                is_exact,
                minus: minus.and_then(local),
            }),
        }
    }

    fn assignment(&mut self, to: Place<'tcx>, value: &Rvalue<'tcx>, at: Location) {
        match value {
            Rvalue::Use(from) | Rvalue::Cast(CastKind::IntToInt, from, _) => {
                self.step(from, to, true, None)
            }
            // `assert_eq!` borrows its operands, and pairs them up.
            Rvalue::Ref(_, BorrowKind::Shared, from) | Rvalue::CopyForDeref(from) => {
                self.step(&Operand::Copy(*from), to, false, None)
            }
            Rvalue::Aggregate(kind, fields)
                if **kind == AggregateKind::Tuple
                    && fields.iter().all(|it| self.type_of(it).is_ref()) =>
            {
                fields
                    .iter()
                    .for_each(|from| self.step(from, to, false, None))
            }
            Rvalue::UnaryOp(_, from) => self.step(from, to, false, None),
            Rvalue::Discriminant(_) => {}
            Rvalue::BinaryOp(op, operands) => self.binary(*op, &operands.0, &operands.1, to),
            _ => self.visit_rvalue(value, at),
        }
    }

    fn binary(&mut self, op: BinOp, left: &Operand<'tcx>, right: &Operand<'tcx>, to: Place<'tcx>) {
        use BinOp::*;
        match op {
            Eq | Ne | Lt | Le | Gt | Ge | Cmp | Rem => {}
            BitAnd if self.is_small(left) || self.is_small(right) => {}
            Sub | SubUnchecked | SubWithOverflow => self.step(left, to, true, Some(right)),
            _ => {
                let is_sum = matches!(op, Add | AddUnchecked | AddWithOverflow);
                [left, right]
                    .into_iter()
                    .for_each(|from| self.step(from, to, is_sum, None));
            }
        }
    }

    fn is_small(&self, operand: &Operand<'tcx>) -> bool {
        let constant = operand
            .constant()
            .and_then(|constant| self.cx.instantiate(self.instance, constant.const_));
        let bits = constant.and_then(|constant| {
            constant.try_eval_bits(self.cx.tcx, TypingEnv::fully_monomorphized())
        });
        bits.is_some_and(|bits| bits < SMALL_MASK)
    }

    /// Follows std's methods on integers. An offset given to a pointer lends it no provenance.
    fn arithmetic_call(
        &mut self,
        func: &Operand<'tcx>,
        args: &[&Operand<'tcx>],
        to: Place<'tcx>,
    ) -> bool {
        let tcx = self.cx.tcx;
        let Some(def) = self
            .callee(func)
            .map(|callee| callee.def_id())
            .filter(|def| compiler::is_std(tcx, def.krate))
        else {
            return false;
        };
        let Some(receiver) = args.first().map(|receiver| self.type_of(receiver)) else {
            return false;
        };
        let is = |group: Item| group.has(tcx, def);
        if is(Item::AssertFailed) || is(Item::OffsetPointer) {
            return true;
        }
        let is_method =
            compiler::owner_type(tcx, def).is_some_and(Ty::is_integral) || is(Item::ChooseInteger);
        match args {
            _ if !is_word(receiver) || !is_method => return false,
            [left, right] if is(Item::Subtract) => self.step(left, to, true, Some(right)),
            _ if is(Item::TestInteger) => {}
            _ => args
                .iter()
                .for_each(|from| self.step(from, to, false, None)),
        }
        true
    }
}

/// Whatever is visited is used in a way that is not followed.
impl<'tcx> Visitor<'tcx> for Scan<'_, 'tcx> {
    fn visit_place(&mut self, place: &Place<'tcx>, _: PlaceContext, _: Location) {
        self.escaping.insert(place.local);
    }
}
