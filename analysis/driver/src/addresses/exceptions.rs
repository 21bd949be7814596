//! The std functions that do more, or less, than their signatures say.

use cordon_summaries::{Access, Doubt, Erasure, Op};
use rustc_middle::ty::{self, Instance, Ty};

use super::builder::{Builder, Value};
use super::calls::Interface;
use super::shape::Pointer;
use crate::names;

/// Describes what the signature leaves out. Returns true if nothing is left to describe.
pub fn apply<'tcx>(
    builder: &mut Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
    call: &Interface<'tcx>,
) -> bool {
    let (tcx, shapes) = (builder.cx.tcx, &builder.cx.shapes);
    let def = instance.def_id();
    let (Some(name), owner) = (tcx.opt_item_name(def), names::owner_name(tcx, def)) else {
        return false;
    };
    let (args, result) = (&call.args[..], call.result);
    let is_pointer =
        |value: &Value<'tcx>| matches!(shapes.as_pointer(value.ty), Some((Pointer::Raw, _)));
    let mut escape_all = |doubt: Doubt| {
        args.iter()
            .chain([&result])
            .for_each(|value| builder.escape(*value, doubt))
    };

    match (
        owner.as_ref().map_or("", |owner| owner.as_str()),
        name.as_str(),
        args,
    ) {
        (_, "with_exposed_provenance" | "with_exposed_provenance_mut", _) => {
            let lost = builder.through_integer(result, true);
            builder.escape(lost, Doubt::Integer);
            return true;
        }
        (_, "resume_unwind" | "panic_any" | "begin_panic", _) | ("Builder", "name", _) => {
            escape_all(Doubt::KeptByStd)
        }
        ("RawWaker" | "RawWakerVTable", "new", _) | ("Waker", "new" | "data", _) => {
            escape_all(Doubt::KeptByStd)
        }
        // The test harness names its threads, and tests can read the names.
        (_, "test_main_static" | "test_main_static_abort", _) => {
            let object = call.heap.expect("a model has a heap");
            builder.op(Op::Unsafe {
                object,
                access: Access::Read,
                operation: None,
            });
        }
        (_, "cast", [pointer]) if is_pointer(pointer) => {
            builder.cast_pointer(result, *pointer);
            return true;
        }
        (_, "align_to" | "align_to_mut", [slice]) => {
            for part in shapes.parts(result.ty).iter() {
                let piece = builder.part(result.node.expect("three slices"), part);
                builder.cast_pointer(piece, *slice);
            }
            return true;
        }
        (_, "transmute_copy", [source]) => {
            let source = builder.target(source.node, instance.args.type_at(0));
            builder.transmute(result, source);
            return true;
        }
        // The value stays alive with no owner, to be rebuilt from a raw pointer.
        (_, "forget", [owner])
        | ("ManuallyDrop", "new", [owner])
        | ("Rc" | "Arc" | "Weak", "into_raw" | "as_ptr", [owner]) => {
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
        (_, name, [object]) if name.starts_with("downcast") => {
            let concrete = instance
                .args
                .types()
                .last()
                .expect("the type to downcast to");
            downcast(builder, *object, result, concrete);
        }
        // Comparing raw pointers looks at neither pointee.
        (
            _,
            "eq" | "ne" | "cmp" | "partial_cmp" | "lt" | "le" | "gt" | "ge" | "addr_eq" | "ptr_eq",
            _,
        ) if !builder.cx.reach(instance).calls_out() => {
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
