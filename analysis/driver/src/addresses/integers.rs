//! Follows addresses through a body's integers. The entry point is [`Context::address_fates`].
//!
//! An object is lost if enough of its address leaves the function to make a pointer again. These
//! uses leave too little:
//!
//! - A comparison leaves one bit.
//! - A small mask or remainder leaves the low bits, as long as no higher ones were shifted down.
//! - An offset for `add` and its like stays inside the other pointer's object, by their contract.
//! - The distance between two addresses gives one of them only to code that has the other.

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_middle::mir::visit::{PlaceContext, Visitor};
use rustc_middle::mir::{
    self, AggregateKind, BinOp, BorrowKind, CastKind, Local, Location, Operand, Place,
    RETURN_PLACE, Rvalue, StatementKind, TerminatorKind,
};
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TyCtxt, TypingEnv};

use super::Context;
use crate::compiler;
use crate::library::Item;

/// A mask below this keeps an alignment, and no address.
const SMALL_MASK: u128 = 1 << 24;

/// How much of an address leaves the function. With none of these set, nothing does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fate {
    pub escapes: bool,
    pub is_returned: bool,
    /// Its distance from another address escapes or is returned.
    pub leaves_as_distance: bool,
}

/// What an integer holds of an address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    /// Its low bits depend on the address's low bits alone.
    Whole,
    Shifted,
    Distance,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    /// A copy or a sum, which is still an address.
    Keep,
    /// Moves no bit downward.
    Mix,
    Shift,
    LowBits,
    /// Subtracts this local, or is subtracted from it.
    Minus(Local),
    From(Local),
}

/// One integer computed from another.
struct Step {
    from: Local,
    to: Local,
    operation: Operation,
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
            || !is_word(self.tcx, self.signature(instance).output)
        {
            return false;
        }
        // A function that calls itself is assumed to.
        self.returns_address.borrow_mut().insert(instance, true);
        let returns = self.mir(instance).is_some_and(|mir| {
            self.address_fates(instance, mir)
                .values()
                .any(|fate| fate.is_returned)
        });
        self.returns_address.borrow_mut().insert(instance, returns);
        returns
    }

    /// `ptr.addr()`. By the language's rules the result cannot become a pointer again, but programs
    /// make it one, so it counts as a cast does.
    pub fn takes_address(&self, callee: Instance<'tcx>) -> bool {
        Item::Address.has(self.tcx, callee.def_id())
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
        let addresses = scan.addresses();
        let fates = scan.sources.iter();
        fates.map(|it| (*it, scan.fate(*it, &addresses))).collect()
    }
}

fn is_word<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> bool {
    matches!(
        ty.kind(),
        ty::Uint(ty::UintTy::Usize | ty::UintTy::U64) | ty::Int(ty::IntTy::Isize | ty::IntTy::I64)
    ) || Item::NonZero.has_type(tcx, ty)
}

/// The locals that hold an address as it is, and those that hold anything made from one.
struct Addresses {
    exact: FxHashSet<Local>,
    any: FxHashSet<Local>,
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
    fn addresses(&self) -> Addresses {
        let locals = |follows: &dyn Fn(Operation) -> bool| {
            let reached = self.reached(&self.sources, |form, it| follows(it).then_some(form));
            reached.into_iter().map(|(local, _)| local).collect()
        };
        let any: FxHashSet<Local> = locals(&|it| it != Operation::LowBits);
        let exact = locals(&|it| match it {
            Operation::Minus(other) => !any.contains(&other),
            _ => it == Operation::Keep,
        });
        Addresses { exact, any }
    }

    fn fate(&self, source: Local, addresses: &Addresses) -> Fate {
        let reached = self.reached(&[source], |form, operation| match (form, operation) {
            (Form::Whole, Operation::LowBits) => None,
            (Form::Whole, Operation::Shift) => Some(Form::Shifted),
            (Form::Whole, Operation::Minus(it)) if addresses.exact.contains(&it) => {
                Some(Form::Distance)
            }
            (Form::Whole, Operation::From(it)) if addresses.any.contains(&it) => {
                Some(Form::Distance)
            }
            _ => Some(form),
        });
        let mut fate = Fate::default();
        for (local, form) in reached {
            let (escapes, is_returned) = (self.escaping.contains(&local), local == RETURN_PLACE);
            if form == Form::Distance {
                fate.leaves_as_distance |= escapes || is_returned;
            } else {
                // The caller takes what is returned for a whole address.
                let is_followed = is_returned && form == Form::Whole && self.may_return();
                fate.escapes |= escapes || is_returned && !is_followed;
                fate.is_returned |= is_followed;
            }
        }
        fate
    }

    fn reached(
        &self,
        starts: &[Local],
        after: impl Fn(Form, Operation) -> Option<Form>,
    ) -> FxHashSet<(Local, Form)> {
        let mut pending = Vec::from_iter(starts.iter().map(|local| (*local, Form::Whole)));
        let mut reached: FxHashSet<(Local, Form)> = pending.iter().copied().collect();
        while let Some((local, form)) = pending.pop() {
            let steps = self.steps.iter().filter(|step| step.from == local);
            let next = steps.filter_map(|step| Some((step.to, after(form, step.operation)?)));
            pending.extend(next.filter(|next| reached.insert(*next)));
        }
        reached
    }

    fn type_of(&self, operand: &Operand<'tcx>) -> Ty<'tcx> {
        let tcx = self.cx.tcx;
        self.cx
            .instantiate(self.instance, operand.ty(self.mir, tcx))
            .unwrap_or(tcx.types.unit)
    }

    fn is_word(&self, operand: &Operand<'tcx>) -> bool {
        is_word(self.cx.tcx, self.type_of(operand))
    }

    fn may_return(&self) -> bool {
        matches!(self.instance.def, InstanceKind::Item(_))
            && self.is_word(&Operand::Copy(Place::return_place()))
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
                && self.is_word(&Operand::Copy(*destination))
                && self.callee(func).is_some_and(|callee| {
                    self.cx.takes_address(callee) || self.cx.returns_address(callee)
                })
            {
                self.sources.extend(destination.as_local());
            }
        }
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
                TerminatorKind::InlineAsm { .. } | TerminatorKind::TailCall { .. } => {
                    self.visit_terminator(data.terminator(), at)
                }
                _ => {}
            }
        }
    }

    /// A reference to an integer stands for the integer.
    fn step(&mut self, from: &Operand<'tcx>, to: Place<'tcx>, operation: Operation) {
        let Some(from) = from.place().map(|place| place.local) else {
            return;
        };
        match to.is_indirect() {
            true => drop(self.escaping.insert(from)),
            false => self.steps.push(Step {
                from,
                to: to.local,
                operation,
            }),
        }
    }

    fn subtract(&mut self, left: &Operand<'tcx>, right: &Operand<'tcx>, to: Place<'tcx>) {
        let local = |operand: &Operand<'tcx>| operand.place().map(|place| place.local);
        self.step(
            left,
            to,
            local(right).map_or(Operation::Keep, Operation::Minus),
        );
        self.step(
            right,
            to,
            local(left).map_or(Operation::Mix, Operation::From),
        );
    }

    fn assignment(&mut self, to: Place<'tcx>, value: &Rvalue<'tcx>, at: Location) {
        match value {
            Rvalue::Use(from) | Rvalue::Cast(CastKind::IntToInt, from, _) => {
                self.step(from, to, Operation::Keep)
            }
            // `assert_eq!` borrows its operands, and pairs them up.
            Rvalue::Ref(_, BorrowKind::Shared, from) | Rvalue::CopyForDeref(from) => {
                self.step(&Operand::Copy(*from), to, Operation::Mix)
            }
            Rvalue::Aggregate(kind, fields)
                if **kind == AggregateKind::Tuple
                    && fields.iter().all(|it| self.type_of(it).is_ref()) =>
            {
                fields
                    .iter()
                    .for_each(|from| self.step(from, to, Operation::Mix))
            }
            Rvalue::UnaryOp(_, from) => self.step(from, to, Operation::Mix),
            Rvalue::Discriminant(_) => {}
            Rvalue::BinaryOp(op, operands) => self.binary(*op, &operands.0, &operands.1, to),
            _ => self.visit_rvalue(value, at),
        }
    }

    fn binary(&mut self, op: BinOp, left: &Operand<'tcx>, right: &Operand<'tcx>, to: Place<'tcx>) {
        use BinOp::*;
        let operation = match op {
            Eq | Ne | Lt | Le | Gt | Ge | Cmp => return,
            Sub | SubUnchecked | SubWithOverflow => return self.subtract(left, right, to),
            Add | AddUnchecked | AddWithOverflow => Operation::Keep,
            BitAnd if self.is_small(left) || self.is_small(right) => Operation::LowBits,
            Rem if self.is_small(right) => Operation::LowBits,
            Shr | ShrUnchecked | Div | Rem => Operation::Shift,
            _ => Operation::Mix,
        };
        self.step(left, to, operation);
        self.step(right, to, operation);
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

    /// Follows std's methods on integers. False for any other call.
    fn arithmetic_call(
        &mut self,
        func: &Operand<'tcx>,
        args: &[&Operand<'tcx>],
        to: Place<'tcx>,
    ) -> bool {
        let tcx = self.cx.tcx;
        let callee = self.callee(func).map(|callee| callee.def_id());
        let (Some(def), Some(receiver)) = (callee, args.first()) else {
            return false;
        };
        let is = |group: Item| group.has(tcx, def);
        // A failed assertion only prints the address.
        if is(Item::AssertFailed) || is(Item::OffsetInBounds) {
            return true;
        }
        let is_method = compiler::is_std(tcx, def.krate)
            && compiler::owner_type(tcx, def).is_some_and(|ty| is_word(tcx, ty))
            && tcx.trait_item_of(def).is_none();
        let operation = match args {
            _ if !self.is_word(receiver) => return false,
            _ if is(Item::TestInteger) => return true,
            [left, right] if is(Item::Subtract) => {
                self.subtract(left, right, to);
                return true;
            }
            _ if is(Item::KeepInteger) => Operation::Keep,
            _ if is_method => Operation::Shift,
            _ => return false,
        };
        args.iter().for_each(|from| self.step(from, to, operation));
        true
    }
}

/// Whatever is visited is used in a way that is not followed.
impl<'tcx> Visitor<'tcx> for Scan<'_, 'tcx> {
    fn visit_place(&mut self, place: &Place<'tcx>, _: PlaceContext, _: Location) {
        self.escaping.insert(place.local);
    }
}
