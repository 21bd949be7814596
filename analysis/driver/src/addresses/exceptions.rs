//! The std functions that do more, or less, than their signatures say.

use cordon_summaries::{Access, Doubt, Erasure, Op, Stray};
use rustc_hir::def::DefKind;
use rustc_middle::ty::{self, Instance, Ty};

use super::builder::{Builder, Value};
use super::calls::Interface;
use crate::library::Item;
use crate::library::unsafe_functions::raw_pointee;

/// Describes a call that is a cast in all but spelling, and returns false for any other.
pub fn as_cast<'tcx>(
    builder: &mut Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
    call: &Interface<'tcx>,
) -> bool {
    let (tcx, shapes, result) = (builder.cx.tcx, &builder.cx.shapes, call.result);
    let is = |group: Item| group.has(tcx, instance.def_id());
    match &call.args[..] {
        _ if is(Item::FromExposed) => {
            builder.make_from_integer(result);
        }
        // The program says that it will make a pointer from an integer. `addr` comes here only
        // when it is called through a pointer, where its result cannot be followed.
        [pointer] if is(Item::Expose) || is(Item::Address) => {
            builder.give_away(*pointer, Doubt::Integer);
        }
        [pointer] if is(Item::CastPointer) => {
            builder.cast_pointer(result, *pointer);
        }
        [slice] if is(Item::AlignTo) => {
            for part in shapes.parts(result.ty).iter() {
                let piece = builder.part(result.node.expect("three slices"), part);
                builder.cast_pointer(piece, *slice);
            }
        }
        [source] if is(Item::TransmuteCopy) => {
            let source = builder.target(source.node, instance.args.type_at(0));
            builder.transmute(result, source);
        }
        _ => return false,
    }
    true
}

/// Describes what the signature leaves out. Returns true if nothing is left to describe.
pub fn apply<'tcx>(
    builder: &mut Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
    call: &Interface<'tcx>,
) -> bool {
    if as_cast(builder, instance, call) {
        return true;
    }
    let tcx = builder.cx.tcx;
    let def = instance.def_id();
    let is = |group: Item| group.has(tcx, def);
    let (args, result) = (&call.args[..], call.result);
    note_pointer_use(builder, instance, call);
    if builder.describe_waker(instance, call) {
        return true;
    }

    match args {
        _ if is(Item::KeepsUntyped) => {
            for &value in args.iter().chain([&result]) {
                builder.escape(value, Doubt::KeptByStd);
                // A panic's payload comes back by a downcast.
                builder.match_by_type(Erasure::Offer, value);
            }
        }
        // The closure gets the address as an integer.
        [pointer, _] if is(Item::MapAddress) => builder.give_away(*pointer, Doubt::Integer),
        // The test harness names its threads, and tests can read the names.
        _ if is(Item::TestMain) => {
            let object = call.heap.expect("a model has a heap");
            builder.op(Op::Unsafe {
                object,
                access: Access::Read,
                operation: None,
            });
        }
        // The value stays alive with no owner, to be rebuilt from a raw pointer, even a `const` one.
        [owner] if is(Item::GivesUpOwnership) => {
            let owner = owner.ty.builtin_deref(false).map_or(*owner, |pointee| {
                if owner.ty.is_ref() {
                    builder.target(owner.node, pointee)
                } else {
                    *owner
                }
            });
            if let Some(value) = owner.node {
                builder.op(Op::GivenUp { value });
            }
        }
        [object] if is(Item::Downcast) => {
            let concrete = instance
                .args
                .types()
                .last()
                .expect("the type to downcast to");
            downcast(builder, *object, result, concrete);
        }
        // Comparing raw pointers looks at neither pointee.
        _ if is(Item::Compare) && !builder.cx.reach(instance).calls_out() => {
            return true;
        }
        _ => {}
    }
    false
}

/// What a function does with a raw pointer, besides handing it on.
fn note_pointer_use<'tcx>(
    builder: &mut Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
    call: &Interface<'tcx>,
) {
    let (tcx, def) = (builder.cx.tcx, instance.def_id());
    let is = |group: Item| group.has(tcx, def);
    if let Some(pointer) = call.result.node.filter(|_| is(Item::MakeNumber)) {
        let object = builder.object(pointer);
        builder.op(Op::Number { object });
    }
    let strays = [
        (Item::StepByBytes, Stray::Anywhere),
        (Item::StepByElements, Stray::ToNeighbour),
        (Item::MeasureOffset, Stray::Measured),
    ];
    if let Some((_, how)) = strays.into_iter().find(|row| is(row.0)) {
        for &pointer in &call.args {
            match (builder.memory(pointer), pointer.node) {
                // Once it has moved, nothing says which value it points at.
                (Some(memory), _) if how != Stray::Measured => builder.use_as_bytes(Some(memory)),
                (_, Some(node)) => builder.stray(node, how),
                _ => {}
            }
        }
    }
    // Only an unsafe function follows a raw pointer, and these move no bytes to or from it.
    let moves_nothing = is(Item::TouchNoNewMemory) || is(Item::Free) || is(Item::WriteBytes);
    if !matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn) || moves_nothing {
        return;
    }
    let declared = tcx.fn_sig(def).skip_binder().skip_binder();
    for (ty, arg) in declared.inputs().iter().zip(&call.args) {
        if declared.safety.is_unsafe() && raw_pointee(tcx, *ty).is_some() {
            let memory = builder.memory(*arg);
            builder.use_as_bytes(memory);
        }
    }
}

/// The result is the trait object's memory under another type.
fn downcast<'tcx>(
    builder: &mut Builder<'_, 'tcx>,
    object: Value<'tcx>,
    result: Value<'tcx>,
    concrete: Ty<'tcx>,
) {
    let shapes = &builder.cx.shapes;
    let sources: Vec<Value<'tcx>> = builder.inline_values(object);
    for value in builder.inline_values(result) {
        let pointee = shapes.as_pointer(value.ty).map(|(_, pointee)| pointee);
        if pointee == Some(concrete) {
            for source in sources
                .iter()
                .filter(|source| shapes.as_pointer(source.ty).is_some())
            {
                if let (Some(from), Some(to)) = (source.node, value.node) {
                    builder.flow_pointer(from, to);
                }
            }
            let target = builder.target(value.node, concrete);
            builder.match_by_type(Erasure::Restore, target);
        } else if value.ty == shapes.peel(concrete) && !matches!(object.ty.kind(), ty::Ref(..)) {
            builder.match_by_type(
                Erasure::Restore,
                Value {
                    ty: concrete,
                    ..value
                },
            );
        }
    }
}
