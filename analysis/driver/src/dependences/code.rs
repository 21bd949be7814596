//! A function as blocks of writes to variables, each of which holds one leaf. The entry point is
//! [`Code::transfer`], which moves a whole value.

use cordon_summaries::dependence::{EdgeKind, Graph, ValueId, ValueKind};
use rustc_middle::ty::Ty;

use super::conditions::Formula;
use super::interface::add_value;
use super::layout::{Extent, Leaf, Path};

pub type VariableId = usize;

#[derive(Default)]
pub struct Variable {
    /// Set if the variable is one value throughout, to which every write adds.
    pub fixed: Option<ValueId>,
    pub holds_loan: bool,
    /// What it may be borrowed from, and whether it then stands for all of that and nothing else.
    pub lenders: Vec<(VariableId, bool)>,
    pub assignments: u32,
}

/// Whether a write depends on the branches around it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Control {
    #[default]
    Always,
    Never,
    /// For a borrow, which changes nothing unless it is one of several that the variable may hold.
    IfReassigned,
    /// For a promise that the code is never reached: what the branches test is its operand.
    AsData,
}

pub struct Write {
    pub variable: VariableId,
    pub reads: Vec<VariableId>,
    pub kind: EdgeKind,
    /// Nothing of the old value remains.
    pub replaces: bool,
    /// It goes through a unique reference, and so changes the variable's lenders too.
    pub through: bool,
    pub control: Control,
    pub formula: Option<Formula>,
    pub location: Option<u32>,
    /// Where the variable is declared, if this gives it its first value.
    pub declaration: Option<u32>,
}

pub struct Switch {
    pub reads: Vec<VariableId>,
    /// The greatest bit pattern of the tested type, if a single scalar is tested.
    pub maximum: Option<u128>,
    /// The values for each successor but the last, which takes all others.
    pub cases: Vec<u128>,
    pub location: Option<u32>,
}

#[derive(Default)]
pub struct Block {
    pub writes: Vec<Write>,
    pub switch: Option<Switch>,
    /// Unwinding is left out.
    pub successors: Vec<usize>,
    pub returns: bool,
    pub is_unreachable: bool,
}

#[derive(Clone, Copy)]
pub struct Slot {
    pub leaf: Leaf,
    pub variable: VariableId,
}

/// The variables that hold a place or an operand.
#[derive(Clone)]
pub struct Value<'tcx> {
    pub ty: Ty<'tcx>,
    pub slots: Vec<Slot>,
    /// The indices and addresses that chose the place.
    pub selectors: Vec<VariableId>,
    /// The variables hold nothing else, as they do for one element of an array.
    pub exact: bool,
    /// The variables also hold the fields beside it.
    pub merged: bool,
    /// It lies behind a unique reference.
    pub through: bool,
}

impl<'tcx> Value<'tcx> {
    pub fn new(ty: Ty<'tcx>, slots: Vec<Slot>) -> Self {
        Value {
            ty,
            slots,
            selectors: Vec::new(),
            exact: true,
            merged: false,
            through: false,
        }
    }

    pub fn variables(&self) -> Vec<VariableId> {
        let own = self.slots.iter().map(|slot| slot.variable);
        own.chain(self.selectors.iter().copied()).collect()
    }

    pub fn scalar(&self) -> Option<VariableId> {
        match self.slots[..] {
            [slot] if self.exact && slot.leaf.extent == Extent::Scalar => Some(slot.variable),
            _ => None,
        }
    }

    pub fn field(&self, step: u16, ty: Ty<'tcx>) -> Self {
        let mut is_part = false;
        let inside = |&(mut slot): &Slot| {
            match slot.leaf.path.split_first() {
                Some((first, _)) if first != step => return None,
                Some((_, rest)) => slot.leaf.path = rest,
                None => is_part = true,
            }
            Some(slot)
        };
        let slots = self.slots.iter().filter_map(inside).collect();
        Value {
            ty,
            slots,
            selectors: self.selectors.clone(),
            exact: self.exact && !is_part,
            merged: self.merged || is_part,
            through: self.through,
        }
    }

    /// The same bytes with no known structure.
    pub fn blurred(mut self) -> Self {
        for slot in &mut self.slots {
            (slot.leaf.path, slot.leaf.extent) = (Path::default(), Extent::Whole);
        }
        self.exact = false;
        self.merged |= self.slots.len() > 1;
        self
    }

    /// A unique reference to this.
    pub fn borrowed(mut self) -> Self {
        for slot in self.slots.iter_mut().filter(|slot| !slot.leaf.shared) {
            slot.leaf.loans = slot.leaf.loans.saturating_add(1);
        }
        self
    }

    pub fn has_leaves(&self, leaves: &[Leaf]) -> bool {
        let own = self.slots.iter().map(|slot| &slot.leaf);
        self.exact && self.selectors.is_empty() && own.eq(leaves)
    }
}

#[derive(Default)]
pub struct Code {
    pub graph: Graph,
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
    /// The first may have been made to borrow from the second, by a write through a reference.
    pub redirections: Vec<(VariableId, VariableId)>,
    /// Their address is held by a raw pointer.
    pub escaped: Vec<VariableId>,
    /// For each borrowed field of the interface: the caller's place, or the result's variable.
    pub borrowed_parameters: Vec<(u32, VariableId)>,
    pub borrowed_results: Vec<(u32, VariableId)>,
    pub block: usize,
    pub location: Option<u32>,
    /// The nesting of macros that the current call comes from.
    pub within: Option<u32>,
}

impl Code {
    pub fn variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    pub fn fixed(&mut self, value: ValueId) -> VariableId {
        self.variable(Variable {
            fixed: Some(value),
            ..Variable::default()
        })
    }

    /// A value of the graph at the current location, and a variable that stands for it.
    pub fn point(&mut self, kind: ValueKind) -> (ValueId, VariableId) {
        let location = self.location.filter(|_| kind != ValueKind::Shared);
        let value = add_value(&mut self.graph, kind, location);
        (value, self.fixed(value))
    }

    pub fn fresh<'tcx>(&mut self, ty: Ty<'tcx>, leaves: &[Leaf]) -> Value<'tcx> {
        let slot = |&leaf: &Leaf| Slot {
            leaf,
            variable: match leaf.shared {
                true => self.point(ValueKind::Shared).1,
                false => self.variable(Variable {
                    holds_loan: leaf.is_borrowed(),
                    ..Variable::default()
                }),
            },
        };
        Value::new(ty, leaves.iter().map(slot).collect())
    }

    pub fn write(&mut self, variable: VariableId, reads: Vec<VariableId>) -> &mut Write {
        let writes = &mut self.blocks[self.block].writes;
        writes.push(Write {
            variable,
            reads,
            kind: EdgeKind::Data,
            replaces: true,
            through: false,
            control: Control::Always,
            formula: None,
            location: self.location,
            declaration: None,
        });
        writes.last_mut().expect("one was just added")
    }

    /// A write that only carries a value along, whichever branch it is in.
    pub fn pass(&mut self, from: VariableId, to: VariableId) -> &mut Write {
        let write = self.write(to, vec![from]);
        write.control = Control::Never;
        write
    }

    pub fn write_slot(&mut self, to: &Value<'_>, slot: Slot, reads: &[VariableId]) -> &mut Write {
        self.variables[slot.variable].assignments += 1;
        let write = self.write(slot.variable, [reads, &to.selectors].concat());
        // A reference that is stored over another leaves the old target as it was.
        write.replaces = to.exact && !(to.through && slot.leaf.is_borrowed());
        write.through = to.through;
        write
    }

    /// Every leaf of `to` is made from `reads`.
    pub fn compute(&mut self, to: &Value<'_>, reads: &[VariableId], formula: Option<Formula>) {
        for &slot in &to.slots {
            self.write_slot(to, slot, reads).formula = formula.filter(|_| to.scalar().is_some());
        }
    }

    /// Forgets the old value, before a new one is written field by field.
    pub fn clear(&mut self, value: &Value<'_>) {
        for slot in value.slots.iter().filter(|_| value.exact) {
            if !(value.through && slot.leaf.is_borrowed()) {
                let write = self.write(slot.variable, Vec::new());
                (write.control, write.through) = (Control::Never, value.through);
            }
        }
    }

    pub fn lend(&mut self, lender: VariableId, holder: VariableId, exact: bool) -> bool {
        let lenders = &mut self.variables[holder].lenders;
        let is_new = !lenders.contains(&(lender, exact));
        lenders.extend(is_new.then_some((lender, exact)));
        is_new
    }

    pub fn transfer(&mut self, from: &Value<'_>, to: &Value<'_>) {
        let is_read_only = to.ty.ref_mutability().is_some_and(|it| it.is_not());
        for &target in &to.slots {
            let sources: Vec<Slot> = (from.slots.iter().copied())
                .filter(|source| corresponds(source.leaf, target.leaf))
                .collect();
            let exact = from.exact
                && to.exact
                && matches!(sources[..], [only] if only.leaf.path == target.leaf.path);
            let mut reads = from.selectors.clone();
            reads.extend(sources.iter().map(|source| source.variable));

            let is_alias = |source: &Slot| {
                (target.leaf.shared || target.leaf.is_borrowed())
                    && (source.leaf.shared || source.leaf.is_borrowed())
            };
            let write = self.write_slot(to, target, &reads);
            if exact && reads.len() == 1 && target.leaf.extent == Extent::Scalar {
                write.formula = Some(Formula::copy(reads[0]));
            }
            let is_coarser = |source: &Slot| source.leaf.path.depth() < target.leaf.path.depth();
            if from.merged || sources.iter().any(is_coarser) {
                write.kind = EdgeKind::Merged;
            } else if is_read_only {
                write.kind = EdgeKind::ReadOnly;
            }
            if to.exact && !to.through && sources.iter().any(is_alias) {
                write.control = Control::IfReassigned;
            }
            for source in sources.iter().filter(|source| is_alias(source)) {
                if target.leaf.shared {
                    // All that is ever written to the cell counts as written now.
                    let back = self.pass(target.variable, source.variable);
                    (back.replaces, back.through) = (false, !source.leaf.shared);
                } else if to.through {
                    self.redirections.push((target.variable, source.variable));
                } else {
                    self.lend(source.variable, target.variable, exact);
                }
            }
        }
    }
}

fn corresponds(one: Leaf, other: Leaf) -> bool {
    let extents = [one.extent, other.extent];
    let is_divided = extents.contains(&Extent::Half) && !extents.contains(&Extent::Whole);
    one.path.overlaps(other.path) && !(is_divided && one.shared != other.shared)
}
