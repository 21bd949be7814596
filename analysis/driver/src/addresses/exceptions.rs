//! The std functions that do more, or less, than their signatures say.

use cordon_summaries::{Access, Doubt, Erasure, Op};
use rustc_middle::ty::{self, Instance, Ty};

use super::builder::{Builder, Value};
use super::calls::Interface;
use crate::library::Item;

/// Describes what the signature leaves out. Returns true if nothing is left to describe.
pub fn apply<'tcx>(
    builder: &mut Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
    call: &Interface<'tcx>,
) -> bool {
    let (tcx, shapes) = (builder.cx.tcx, &builder.cx.shapes);
    let def = instance.def_id();
    let is = |group: Item| group.has(tcx, def);
    let (args, result) = (&call.args[..], call.result);
    let mut escape_all = |doubt: Doubt| {
        args.iter()
            .chain([&result])
            .for_each(|value| builder.escape(*value, doubt))
    };

    match args {
        _ if is(Item::FromExposed) => {
            let lost = builder.through_integer(result, true);
            builder.escape(lost, Doubt::Integer);
            return true;
        }
        _ if is(Item::KeepsUntyped) => escape_all(Doubt::KeptByStd),
        // The test harness names its threads, and tests can read the names.
        _ if is(Item::TestMain) => {
            let object = call.heap.expect("a model has a heap");
            builder.op(Op::Unsafe {
                object,
                access: Access::Read,
                operation: None,
            });
        }
        [pointer] if is(Item::CastPointer) => {
            builder.cast_pointer(result, *pointer);
            return true;
        }
        [slice] if is(Item::AlignTo) => {
            for part in shapes.parts(result.ty).iter() {
                let piece = builder.part(result.node.expect("three slices"), part);
                builder.cast_pointer(piece, *slice);
            }
            return true;
        }
        [source] if is(Item::TransmuteCopy) => {
            let source = builder.target(source.node, instance.args.type_at(0));
            builder.transmute(result, source);
            return true;
        }
        // The value stays alive with no owner, to be rebuilt from a raw pointer.
        [owner] if is(Item::GivesUpOwnership) => {
            let owner = owner.ty.builtin_deref(false).map_or(*owner, |pointee| {
                if owner.ty.is_ref() {
                    builder.target(owner.node, pointee)
                } else {
                    *owner
                }
            });
            if let (Some(node), Some(_)) = (owner.node, shapes.as_pointer(owner.ty)) {
                builder.access(node, Access::MutableAlias);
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
            builder.retype_exactly(Erasure::Restore, target);
        } else if value.ty == shapes.peel(concrete) && !matches!(object.ty.kind(), ty::Ref(..)) {
            builder.retype_exactly(
                Erasure::Restore,
                Value {
                    ty: concrete,
                    ..value
                },
            );
        }
    }
}
