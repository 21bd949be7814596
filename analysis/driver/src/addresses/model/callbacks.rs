//! The calls that a std function makes into the program's code.

use cordon_summaries::Label;
use rustc_data_structures::fx::FxHashSet;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty};

use super::{Model, Occurrence, Position};
use crate::addresses::calls::{INVOKE, Interface, method_label};
use crate::instances::reach::Reach;
use crate::instances::{Signature, takes_tuple};
use crate::library::Item;
use crate::library::shape::Pointer;

impl<'tcx> Model<'_, '_, 'tcx> {
    /// Std gives a hasher the memory of a slice of integers, as bytes.
    pub fn show_integers_to_hashers(&mut self, reach: &Reach<'tcx>) {
        let tcx = self.builder.cx.tcx;
        let direct = reach
            .callbacks
            .keys()
            .filter_map(|it| tcx.trait_item_of(it.def_id()));
        let indirect = reach
            .indirect
            .iter()
            .filter_map(|(_, method)| Some((*method)?.0));
        let mut traits = direct
            .chain(indirect)
            .filter_map(|method| tcx.trait_of_assoc(method));
        if !traits.any(|def| Item::Hasher.has(tcx, def)) {
            return;
        }
        let integers = self
            .pointers
            .iter()
            .filter(|((ty, depth), _)| ty.is_integral() && *depth == 0);
        let sources = integers
            .flat_map(|(_, class)| class)
            .filter(|it| it.at.receives);
        let bytes = self.pointers.get(&(tcx.types.u8, 0)).into_iter().flatten();
        for sink in bytes.filter(|it| it.at.in_callback && it.pointer == Pointer::Shared) {
            sources
                .clone()
                .for_each(|source| self.builder.flow(source.object, sink.object));
        }
    }

    /// Files both sides of a call that std makes.
    fn visit_callee(&mut self, call: &Interface<'tcx>, scratch: impl Fn(usize) -> bool) {
        for (at, &arg) in call.args.iter().enumerate() {
            self.visit(
                arg,
                Position {
                    in_callback: true,
                    scratch: scratch(at),
                    ..Position::output()
                },
            );
        }
        self.visit(call.result, Position::input());
    }

    pub fn call_back(&mut self, reach: &Reach<'tcx>) {
        let (cx, tcx) = (self.builder.cx, self.builder.cx.tcx);
        for (&callback, &deferred) in &reach.callbacks {
            let signature = cx.signature(callback);
            let args = signature
                .inputs
                .iter()
                .map(|ty| self.builder.fresh(*ty))
                .collect();
            let call = Interface {
                args,
                result: self.builder.fresh(signature.output),
                heap: Some(self.heap),
            };
            // Comparisons, readers and destructors may be handed a buffer of precompiled code's.
            // Only generic code calls a closure or an iterator, and `temporaries` sees its buffers.
            let is_closure = takes_tuple(tcx, callback)
                || !matches!(
                    callback.def,
                    InstanceKind::Item(_) | InstanceKind::DropGlue(..)
                );
            let takes_itself_mutably = signature
                .inputs
                .first()
                .is_some_and(|ty| ty.ref_mutability() == Some(ty::Mutability::Mut));
            self.visit_callee(&call, |at| {
                deferred || !(is_closure || at == 0 && takes_itself_mutably)
            });
            self.builder.call_unseen(callback, call, deferred);
        }
        for &(code, from) in &reach.made {
            self.make(code, from);
        }
        // A callee's signature can bring in more trait objects.
        let mut done = FxHashSet::default();
        while let Some(&(code, method)) = reach
            .indirect
            .iter()
            .find(|call| self.atoms.contains_key(&cx.code_class(call.0)) && done.insert(**call))
        {
            self.call_indirectly(code, method);
        }
    }

    fn make(&mut self, code: Ty<'tcx>, from: Ty<'tcx>) {
        let made = self.builder.fresh(code);
        self.visit(made, Position::input().writable());
        if !code.is_trait() {
            return self.builder.make_function_pointer(made, from);
        }
        let (concrete, holder) = (self.builder.fresh(from), self.builder.node());
        let at = Position::input().writable();
        // The concrete value lies wherever the trait object does, or was lent to std as it is.
        let contents = self
            .visit(concrete, at)
            .into_iter()
            .chain([(self.builder.cx.code_class(code), 0)]);
        let at = Position {
            in_callback: true,
            scratch: true,
            frozen: true,
            ..Position::output()
        };
        for content in contents.collect::<Vec<_>>() {
            self.pointers.entry(content).or_default().push(Occurrence {
                object: holder,
                pointer: Pointer::Shared,
                at,
                memory: None,
                home: None,
                is_to_slice: false,
            });
        }
        self.builder.hide(self.heap, concrete);
        self.builder.make_trait_object(made, concrete, Some(holder));
    }

    fn call_indirectly(
        &mut self,
        code: Ty<'tcx>,
        method: Option<(rustc_hir::def_id::DefId, ty::GenericArgsRef<'tcx>)>,
    ) {
        let cx = self.builder.cx;
        let owner = self.builder.fresh(code);
        self.visit(owner, Position::output());
        let calls: Vec<(Label, usize, Signature<'tcx>)> = match code.is_trait() {
            true => (method
                .map_or_else(|| cx.methods(code, code), |method| vec![method])
                .into_iter())
            .map(|(def, args)| {
                (
                    method_label(cx.tcx, def),
                    1,
                    cx.signature(Instance::new_raw(def, args)),
                )
            })
            .collect(),
            false => vec![(INVOKE, 0, Signature::of_pointer(cx.tcx, code))],
        };
        for (label, skip, signature) in calls {
            let record = self.builder.record(
                owner.node.expect("code is a pointer"),
                label,
                skip,
                &signature,
            );
            self.visit_callee(&record, |_| {
                label != INVOKE && signature.inputs.last().is_some_and(|ty| ty.is_ref())
            });
            self.builder
                .flow(self.heap, record.heap.expect("a record has a heap"));
        }
    }
}
