//! Calls to code in another language. The entry point is [`Builder::call_foreign`].

use cordon_summaries::{Access, Label, Node, Op};
use rustc_data_structures::fx::FxHashSet;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Mutability, Ty, TypingEnv};

use super::builder::{Builder, Value};
use super::calls::Interface;
use crate::compiler;

impl<'tcx> Builder<'_, 'tcx> {
    /// Foreign code may keep and follow anything. It may write through a `const` pointer only if
    /// Rust could, which [`Access::MutableAlias`] tells.
    pub fn call_foreign(&mut self, function: DefId, call: &Interface<'tcx>) {
        let tcx = self.cx.tcx;
        let (mut given, mut shown) = (Vec::from_iter(call.result.node), Vec::new());
        self.note_carried_behind(call.result.ty);
        for &arg in &call.args {
            self.note_carried_behind(arg.ty);
            match (arg.node, *arg.ty.kind()) {
                (
                    Some(pointer),
                    ty::RawPtr(pointee, Mutability::Not) | ty::Ref(_, pointee, Mutability::Not),
                ) if pointee.is_freeze(tcx, TypingEnv::fully_monomorphized()) => {
                    self.access(pointer, Access::ForeignRead);
                    let behind = self.target(arg.node, pointee).node;
                    given.extend(behind.or_else(|| self.memory(arg)));
                    shown.push(self.object(pointer));
                }
                _ => given.extend(self.copy(arg).node),
            }
        }
        for &value in call.args.iter().chain([&call.result]) {
            self.note_code(value, &mut FxHashSet::default());
        }
        let symbol = compiler::link_name(tcx, function).to_string();
        if call.result.ty.is_ptr_sized_integral() {
            let symbol = symbol.clone();
            self.op(Op::ForeignWord { symbol });
        }
        self.op(Op::Foreign {
            symbol,
            operation: self.operation,
            given,
            shown,
        });
    }

    /// A value that belongs to the foreign item `def`, which is not called here.
    pub fn note_foreign(&mut self, def: DefId, value: Node) {
        self.op(Op::Foreign {
            symbol: compiler::link_name(self.cx.tcx, def).to_string(),
            operation: None,
            given: vec![value],
            shown: Vec::new(),
        });
    }

    /// Notes the function pointers that C can find in a value, by which one library may run another's code.
    pub fn note_code(&mut self, value: Value<'tcx>, seen: &mut FxHashSet<Ty<'tcx>>) {
        let shapes = &self.cx.shapes;
        match value.node {
            Some(node) if value.ty.is_fn_ptr() => _ = self.child(node, Label::CODE),
            Some(node) if shapes.seal(value.ty).is_none() && seen.insert(value.ty) => {
                for part in shapes.parts(value.ty).iter() {
                    let inner = self.part(node, part);
                    self.note_code(inner, seen);
                }
            }
            _ => {}
        }
    }
}
