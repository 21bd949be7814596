//! What a branch says about the integers that it tests. The entry point is [`Terms::constrain`].
//!
//! A term names a value, not a variable: after an assignment the variable has another term, and
//! the old conditions say nothing about it.

use cordon_summaries::dependence::ValueId;
use rustc_data_structures::fx::FxIndexMap;
use rustc_middle::mir::BinOp;

use super::code::VariableId;

pub type TermId = u32;
/// Sorted, disjoint and inclusive.
pub type Ranges = Vec<(u128, u128)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Integer {
    /// The greatest bit pattern.
    pub maximum: u128,
    pub signed: bool,
}

#[derive(Clone, Copy)]
pub enum Atom {
    Variable(VariableId),
    Constant(u128),
}

/// How a scalar is computed.
#[derive(Clone, Copy)]
pub enum Formula {
    Atom(Atom),
    Binary(BinOp, Atom, Atom, Integer),
}

impl Formula {
    pub fn copy(variable: VariableId) -> Formula {
        Formula::Atom(Atom::Variable(variable))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Term {
    Value(ValueId),
    Constant(u128),
    /// With wrapping arithmetic.
    Binary(BinOp, TermId, TermId, Integer),
    /// 0, 1 or 2 as the first is less than, equal to or greater than the second.
    Order(TermId, TermId),
}

/// Each with whether a loop computes it anew.
#[derive(Default)]
pub struct Terms(FxIndexMap<Term, bool>);

impl Terms {
    pub fn add(&mut self, term: Term, in_loop: bool) -> TermId {
        let varies = match term {
            Term::Value(_) => in_loop,
            Term::Constant(_) => false,
            Term::Binary(_, a, b, _) | Term::Order(a, b) => self.varies(a) || self.varies(b),
        };
        self.0.insert_full(term, varies).0 as TermId
    }

    pub fn varies(&self, term: TermId) -> bool {
        self.0[term as usize]
    }

    fn get(&self, term: TermId) -> Term {
        *self.0.get_index(term as usize).expect("terms stay").0
    }

    /// Restates that `term` lies in `ranges` as a fact about the simplest term possible.
    pub fn constrain(&mut self, term: TermId, ranges: Ranges) -> (TermId, Ranges) {
        let Term::Binary(operation, left, right, integer) = self.get(term) else {
            return (term, ranges);
        };
        let maximum = integer.maximum;
        let Some(outcomes) = outcomes(operation, &ranges) else {
            let (inner, distance) = match (operation, self.get(left), self.get(right)) {
                (BinOp::Add, _, Term::Constant(added)) => (left, added.wrapping_neg()),
                (BinOp::Add, Term::Constant(added), _) => (right, added.wrapping_neg()),
                (BinOp::Sub, _, Term::Constant(taken)) => (left, taken),
                _ => return (term, ranges),
            };
            return self.constrain(inner, shifted(&ranges, distance, maximum));
        };
        let mirrored = [outcomes[2], outcomes[1], outcomes[0]];
        match (self.get(left), self.get(right)) {
            (_, Term::Constant(bound)) => self.constrain(left, around(bound, outcomes, integer)),
            (Term::Constant(bound), _) => self.constrain(right, around(bound, mirrored, integer)),
            _ => {
                let order = self.add(Term::Order(left.min(right), left.max(right)), false);
                let outcomes = if left <= right { outcomes } else { mirrored };
                let possible = (0..3).zip(outcomes).filter(|(_, holds)| *holds);
                (order, possible.map(|(at, _)| (at, at)).collect())
            }
        }
    }
}

/// For a comparison whose result lies in `results`: whether less, equal and greater are possible.
fn outcomes(operation: BinOp, results: &Ranges) -> Option<[bool; 3]> {
    let truths = match operation {
        BinOp::Lt => [1, 0, 0],
        BinOp::Le => [1, 1, 0],
        BinOp::Eq => [0, 1, 0],
        BinOp::Ne => [1, 0, 1],
        BinOp::Ge => [0, 1, 1],
        BinOp::Gt => [0, 0, 1],
        _ => return None,
    };
    Some(truths.map(|truth| (results.iter()).any(|&(low, high)| (low..=high).contains(&truth))))
}

fn around(bound: u128, [less, equal, greater]: [bool; 3], integer: Integer) -> Ranges {
    let maximum = integer.maximum;
    // Flipping the sign bit puts signed integers in the order of their bit patterns.
    let sign = if integer.signed { maximum / 2 + 1 } else { 0 };
    let bound = bound ^ sign;
    let parts = [
        (less && bound > 0).then(|| (0, bound - 1)),
        equal.then_some((bound, bound)),
        (greater && bound < maximum).then(|| (bound + 1, maximum)),
    ];
    shifted(&parts.into_iter().flatten().collect(), sign, maximum)
}

fn shifted(ranges: &Ranges, distance: u128, maximum: u128) -> Ranges {
    let mut moved = Vec::new();
    for &(low, high) in ranges {
        let [low, high] = [low, high].map(|end| end.wrapping_add(distance) & maximum);
        match low <= high {
            true => moved.push((low, high)),
            false => moved.extend([(0, high), (low, maximum)]),
        }
    }
    moved.sort_unstable();
    moved
}

/// The patterns up to `maximum` that are none of `cases`.
pub fn all_but(cases: &[u128], maximum: u128) -> Ranges {
    let mut cases = cases.to_vec();
    cases.sort_unstable();
    let (mut ranges, mut next) = (Vec::new(), Some(0));
    for case in cases {
        ranges.extend(next.filter(|low| *low < case).map(|low| (low, case - 1)));
        next = case.checked_add(1);
    }
    ranges.extend(next.filter(|low| *low <= maximum).map(|low| (low, maximum)));
    ranges
}
