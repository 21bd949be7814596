//! Finds the blocks that an instance can reach. The entry point is [`live_blocks`].
//!
//! Containers often make up an address for a type of no size. For every other type that branch is
//! dead, and following it would send all of their contents to the arena.

use rustc_index::IndexVec;
use rustc_index::bit_set::DenseBitSet;
use rustc_middle::mir::visit::{PlaceContext, Visitor};
use rustc_middle::mir::{
    BasicBlock, BinOp, Body, Local, Location, Operand, Rvalue, START_BLOCK, TerminatorKind, UnOp,
};
use rustc_middle::ty::TypingEnv;

use crate::instances::Instances;
use crate::library::Item;

pub fn live_blocks<'tcx>(cx: &Instances<'tcx>, mir: &Body<'tcx>) -> DenseBitSet<BasicBlock> {
    let mut constants = Constants {
        cx,
        mir,
        writes: IndexVec::from_elem(Writes::None, &mir.local_decls),
    };
    mir.args_iter()
        .for_each(|arg| constants.writes[arg] = Writes::Several);
    for (block, data) in mir.basic_blocks.iter_enumerated() {
        constants.visit_basic_block_data(block, data);
    }
    let mut live = DenseBitSet::new_empty(mir.basic_blocks.len());
    let mut pending = vec![START_BLOCK];
    while let Some(block) = pending.pop() {
        let terminator = mir[block].terminator();
        if !live.insert(block) {
            continue;
        }
        if let TerminatorKind::SwitchInt { discr, targets } = &terminator.kind
            && let Some(value) = constants.value(discr, 0)
        {
            pending.push(targets.target_for_value(value));
        } else {
            pending.extend(terminator.successors());
        }
    }
    live
}

#[derive(Clone, Copy)]
enum Writes {
    None,
    One(Location),
    Several,
}

struct Constants<'a, 'tcx> {
    cx: &'a Instances<'tcx>,
    mir: &'a Body<'tcx>,
    writes: IndexVec<Local, Writes>,
}

impl<'tcx> Visitor<'tcx> for Constants<'_, 'tcx> {
    fn visit_local(&mut self, local: Local, context: PlaceContext, at: Location) {
        self.writes[local] = match self.writes[local] {
            Writes::None if context.is_place_assignment() => Writes::One(at),
            _ if context.is_mutating_use() || context.may_observe_address() => Writes::Several,
            unchanged => unchanged,
        };
    }
}

impl<'tcx> Constants<'_, 'tcx> {
    /// A flag or a size that is known when the instance is compiled.
    fn value(&self, operand: &Operand<'tcx>, depth: u8) -> Option<u128> {
        const DEPTH_LIMIT: u8 = 6;
        let (tcx, env) = (self.cx.tcx, TypingEnv::fully_monomorphized());
        let ty = operand.ty(self.mir, tcx);
        if depth == DEPTH_LIMIT || !ty.is_bool() && !ty.is_usize() {
            return None;
        }
        if let Some(constant) = operand.constant() {
            return constant.const_.try_eval_bits(tcx, env);
        }
        let Writes::One(at) = self.writes[operand.place()?.as_local()?] else {
            return None;
        };
        let Some(statement) = self.mir.stmt_at(at).left() else {
            let TerminatorKind::Call { func, .. } = &self.mir[at.block].terminator().kind else {
                return None;
            };
            let (_, args) = (func.const_fn_def()).filter(|(def, _)| Item::SizeOf.has(tcx, *def))?;
            return Some(self.cx.size(args.type_at(0))?.bytes().into());
        };
        let value = |operand: &Operand<'tcx>| self.value(operand, depth + 1);
        match &statement.kind.as_assign()?.1 {
            Rvalue::Use(source) => value(source),
            Rvalue::UnaryOp(UnOp::Not, source) if ty.is_bool() => Some(value(source)? ^ 1),
            Rvalue::BinaryOp(op, operands) => {
                let holds = match op {
                    BinOp::Eq => u128::eq,
                    BinOp::Ne => u128::ne,
                    BinOp::Gt => u128::gt,
                    _ => return None,
                };
                Some(holds(&value(&operands.0)?, &value(&operands.1)?).into())
            }
            _ => None,
        }
    }
}
