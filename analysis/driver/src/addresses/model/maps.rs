//! Keeps a map's keys apart from its values where both have one type. The entry point is [`with_sides`].
//!
//! A map's methods are written for any `K` and `V`, so they cannot turn the one into the other. To
//! see which of the two a `String` in the signature is, the signature is made again with each
//! wrapped in arrays of odd lengths. An array has the nodes of its element, so nothing else changes.

use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TyCtxt, TypingEnv};

use crate::addresses::builder::Builder;
use crate::addresses::calls::Interface;
use crate::compiler;
use crate::library::Item;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Key,
    Value,
}

impl Side {
    const BOTH: [Side; 2] = [Side::Key, Side::Value];

    /// Wraps the type twice, which no program does with these lengths.
    fn mark<'tcx>(self, tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> Ty<'tcx> {
        let length = 7001 + self as u64;
        Ty::new_array(tcx, Ty::new_array(tcx, ty, length), 0)
    }

    /// The side that a type is marked with, and the type itself.
    pub fn of<'tcx>(tcx: TyCtxt<'tcx>, marked: Ty<'tcx>) -> Option<(Side, Ty<'tcx>)> {
        let ty::Array(inner, _) = *marked.kind() else {
            return None;
        };
        let ty = inner.builtin_index()?;
        let mut sides = Side::BOTH.into_iter();
        Some((sides.find(|side| side.mark(tcx, ty) == marked)?, ty))
    }
}

/// The same call, with its types marked if it is to a method of a map.
pub fn with_sides<'tcx>(
    builder: &Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
    mut call: Interface<'tcx>,
) -> Interface<'tcx> {
    if let Some(types) = marked_signature(builder, instance) {
        let values = call.args.iter_mut().chain([&mut call.result]);
        values.zip(types).for_each(|(value, ty)| value.ty = *ty);
    }
    call
}

fn marked_signature<'tcx>(
    builder: &Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
) -> Option<&'tcx [Ty<'tcx>]> {
    let (cx, tcx) = (builder.cx, builder.cx.tcx);
    let InstanceKind::Item(def) = instance.def else {
        return None;
    };
    let ty::Adt(map, declared) = *compiler::owner_type(tcx, def)?.peel_refs().kind() else {
        return None;
    };
    if !Item::MapType.has(tcx, map.did()) {
        return None;
    }
    let (mut args, mut others) = (instance.args.to_vec(), instance.args.to_vec());
    for (side, parameter) in Side::BOTH.into_iter().zip(declared.types()) {
        let ty::Param(parameter) = parameter.kind() else {
            return None;
        };
        let at = parameter.index as usize;
        args[at] = side.mark(tcx, args[at].expect_ty()).into();
        others[at] = tcx.types.unit.into();
    }
    // A function of std, such as `Arc::clone`, could make a value from a key unseen.
    let mut others = (others.iter().flat_map(|arg| arg.walk())).filter_map(|arg| arg.as_type());
    if others.any(|ty| ty.is_fn() || ty.is_closure() && !cx.shapes.is_the_programs(ty)) {
        return None;
    }
    let signature = tcx.fn_sig(def).instantiate(tcx, tcx.mk_args(&args));
    let signature = tcx.instantiate_bound_regions_with_erased(signature);
    let signature = tcx.try_normalize_erasing_regions(TypingEnv::fully_monomorphized(), signature);
    Some(signature.ok()?.inputs_and_output.as_slice())
}
