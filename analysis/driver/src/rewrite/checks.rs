//! Inserts a check wherever trust changes hands: at a raw dereference, at an unsafe std call that
//! touches memory, where a pointer goes to foreign code, and where a reference or owner is forged.

use rustc_middle::mir::visit::{MutatingUseContext, NonMutatingUseContext, PlaceContext, Visitor};
use rustc_middle::mir::{
    AggregateKind, CastKind, Local, Location, Operand, Place, PlaceElem, Rvalue, Statement,
    Terminator, TerminatorKind,
};
use rustc_middle::ty::{self, Mutability, Ty};
use rustc_span::Spanned;

use super::denials::call_check;
use super::editor::Editor;
use super::forged::check_value;
use super::{gates, lanes, validity};
use crate::compiler;
use crate::compiler::session::session;
use crate::library::Item;
use crate::library::unsafe_functions::{self, Effect, Use};
use crate::library::vectors::vector_element;

/// A check that has to wait until a call has returned.
pub enum Afterwards<'tcx> {
    Value(Place<'tcx>),
    /// Holds a pointer to the vector.
    Vector(Place<'tcx>),
}

pub fn before_statement<'tcx>(editor: &mut Editor<'_, 'tcx>, statement: &Statement<'tcx>) {
    let mut uses = PlaceUses::default();
    uses.visit_statement(statement, Location::START);
    check_raw_derefs(editor, uses);
}

/// The destination of a read from a union, which may make a reference out of anything.
pub fn forged_by_statement<'tcx>(
    editor: &Editor<'_, 'tcx>,
    statement: &Statement<'tcx>,
) -> Option<Place<'tcx>> {
    let (destination, Rvalue::Use(source)) = statement.kind.as_assign()? else {
        return None;
    };
    let in_union = is_in_union(editor, source.place()?);
    (in_union && !session().trusted).then_some(*destination)
}

/// A pointer argument that `may_be_number` gets no check, since the callee may never follow it.
pub fn before_terminator<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    terminator: &Terminator<'tcx>,
    may_be_number: impl Fn(usize) -> bool,
) -> Vec<Afterwards<'tcx>> {
    let mut uses = PlaceUses::default();
    uses.visit_terminator(terminator, Location::START);
    check_raw_derefs(editor, uses);

    let TerminatorKind::Call {
        args, destination, ..
    } = &terminator.kind
    else {
        return Vec::new();
    };
    lanes::check(editor, terminator);
    let mut afterwards = Vec::new();
    for effect in call_effects(editor, terminator) {
        match effect {
            Effect::One(usage, at) => {
                let pointer = const_pointer(editor, &args[at].node);
                editor.omits_checks = may_be_number(at);
                check_one(editor, usage, pointer);
                editor.omits_checks = false;
            }
            Effect::Many(usage, at, count) => check_many(editor, usage, &args[at], &args[count]),
            Effect::Result => afterwards.push(Afterwards::Value(*destination)),
            Effect::Length => {
                let vector = editor.place_of(&args[0].node);
                afterwards.push(Afterwards::Vector(
                    editor.address_of(editor.tcx.mk_place_deref(vector)),
                ));
            }
        }
    }
    afterwards
}

pub fn after_call<'tcx>(editor: &mut Editor<'_, 'tcx>, afterwards: &[Afterwards<'tcx>]) {
    for check in afterwards {
        match *check {
            Afterwards::Value(place) => check_value(editor, place),
            Afterwards::Vector(pointer) => check_vector(editor, pointer),
        }
    }
}

fn call_effects<'tcx>(editor: &Editor<'_, 'tcx>, call: &Terminator<'tcx>) -> Vec<Effect> {
    let tcx = editor.tcx;
    let TerminatorKind::Call {
        func,
        args,
        destination,
        ..
    } = &call.kind
    else {
        return Vec::new();
    };
    let inputs = || {
        args.iter()
            .map(|arg| editor.operand_type(&arg.node))
            .collect::<Vec<_>>()
    };
    if gates::leaves_rust(editor, call) {
        return unsafe_functions::assumed_effects(tcx, &inputs());
    }
    let Some((def, _)) = editor.callee(func) else {
        // The pointer may be to an unsafe function of std, which has no checks inside.
        let is_unsafe = editor.operand_type(func).fn_sig(tcx).safety().is_unsafe();
        if !is_unsafe || session().trusted {
            return Vec::new();
        }
        let inputs = inputs();
        let mut effects = unsafe_functions::assumed_effects(tcx, &inputs);
        effects.push(Effect::Result);
        if let [vector, length] = inputs[..]
            && let ty::Ref(_, vector, Mutability::Mut) = *vector.kind()
            && vector_element(tcx, vector).is_some()
            && length == tcx.types.usize
        {
            effects.push(Effect::Length);
        }
        return effects;
    };
    if session().trusted
        || !compiler::is_std(tcx, def.krate)
        || tcx.fn_sig(def).skip_binder().safety().is_safe()
    {
        return Vec::new();
    }
    let inputs = inputs();
    let mut effects = unsafe_functions::effects(tcx, def)
        .unwrap_or_else(|| unsafe_functions::assumed_effects(tcx, &inputs));
    let source = args.first().and_then(|it| it.node.place()?.as_local());
    if Item::ReadOne.has(tcx, def) && source.is_some_and(|it| may_forge(editor, it, Use::Read)) {
        effects.push(Effect::Result);
    }
    // A transmute that only changes lifetimes forges no address.
    if inputs.first() == Some(&editor.place_type(*destination)) && tcx.intrinsic(def).is_some() {
        effects.retain(|effect| *effect != Effect::Result);
    }
    effects
}

/// Checks the vector or string behind the reference in `receiver`, ahead of a safe use.
pub fn check_header<'tcx>(editor: &mut Editor<'_, 'tcx>, receiver: Place<'tcx>) {
    if let ty::Ref(_, pointee, _) = *editor.place_type(receiver).kind()
        && let Some(element) = vector_element(editor.tcx, pointee)
    {
        let pointer = editor.address_of(editor.tcx.mk_place_deref(receiver));
        let args = vec![as_vector(editor, pointer, element), editor.location_text()];
        editor.call("check_vec_header", &[element], args);
    }
}

pub fn check_vector<'tcx>(editor: &mut Editor<'_, 'tcx>, pointer: Place<'tcx>) {
    if let Some(element) = vector_element(editor.tcx, pointee(editor, pointer)) {
        let vector = as_vector(editor, pointer, element);
        call_check(editor, "check_vec", &[element], vec![vector]);
    }
}

/// A pointer to a vector or a string, as the runtime takes it.
fn as_vector<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    pointer: Place<'tcx>,
    element: Ty<'tcx>,
) -> Operand<'tcx> {
    let callee = editor.runtime_function("check_vec", &[element]);
    let signature = editor.operand_type(&callee).fn_sig(editor.tcx);
    let expected = signature.input(0).skip_binder();
    let cast = Rvalue::Cast(CastKind::PtrToPtr, Operand::Copy(pointer), expected);
    Operand::Copy(editor.assign(cast))
}

#[derive(Default)]
struct PlaceUses<'tcx>(Vec<(Place<'tcx>, Option<Use>)>);

impl<'tcx> Visitor<'tcx> for PlaceUses<'tcx> {
    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, _: Location) {
        let usage = match context {
            PlaceContext::NonUse(_)
            | PlaceContext::NonMutatingUse(
                NonMutatingUseContext::FakeBorrow | NonMutatingUseContext::PlaceMention,
            ) => {
                return;
            }
            PlaceContext::NonMutatingUse(NonMutatingUseContext::RawBorrow)
            | PlaceContext::MutatingUse(MutatingUseContext::RawBorrow) => None,
            PlaceContext::NonMutatingUse(NonMutatingUseContext::SharedBorrow) => Some(Use::Share),
            PlaceContext::NonMutatingUse(_) => Some(Use::Read),
            PlaceContext::MutatingUse(_) => Some(Use::Write),
        };
        if !place.projection.is_empty() {
            self.0.push((*place, usage));
        }
    }

    fn visit_statement(&mut self, statement: &Statement<'tcx>, location: Location) {
        if !matches!(
            statement.kind,
            rustc_middle::mir::StatementKind::FakeRead(_)
        ) {
            self.super_statement(statement, location);
        }
    }
}

fn check_raw_derefs<'tcx>(editor: &mut Editor<'_, 'tcx>, uses: PlaceUses<'tcx>) {
    if session().trusted {
        return;
    }
    for &(place, usage) in &uses.0 {
        // `*p += 1` reads and writes one place, and the write's check covers both.
        if usage == Some(Use::Read) && uses.0.contains(&(place, Some(Use::Write))) {
            continue;
        }
        let derefs: Vec<usize> = (0..place.projection.len())
            .filter(|at| place.projection[*at] == PlaceElem::Deref)
            .collect();
        let prefix = |length: usize| {
            Place::from(place.local).project_deeper(&place.projection[..length], editor.tcx)
        };
        let mut accesses = Vec::new();
        for (nth, &at) in derefs.iter().enumerate() {
            let is_static = at == 0 && editor.body.local_decls[place.local].is_ref_to_static();
            if is_static || !editor.place_type(prefix(at)).is_raw_ptr() {
                continue;
            }
            // Up to the next dereference, the place only yields the pointer that it follows.
            match derefs.get(nth + 1) {
                Some(&next) => accesses.push((Use::Read, prefix(next), at)),
                None => accesses.extend(usage.map(|usage| (usage, place, at))),
            }
        }
        let is_unchecked =
            accesses.last().is_some_and(|it| it.1 == place) || is_in_union(editor, place);
        for (usage, accessed, at) in accesses {
            let pointer = editor.address_of(accessed);
            check_one(editor, usage, pointer);
            if at == 0 && may_forge(editor, place.local, usage) {
                check_value(editor, accessed);
            }
        }
        if is_unchecked && usage == Some(Use::Read) && session().plan.is_some() {
            validity::of_read(editor, editor.place_type(place), |it| it.address_of(place));
        }
    }
}

/// Whether the references that are found through this pointer may be none that safe code made. A
/// borrow after a cast is nearly always of a wrapper, and a mutable one may be of empty memory.
fn may_forge(editor: &Editor<'_, '_>, pointer: Local, usage: Use) -> bool {
    let is_moved = || editor.pointers.is_moved_by_bytes(pointer);
    match usage {
        Use::Read => is_moved() || editor.pointers.is_retyped(editor.tcx, editor.body, pointer),
        Use::Share => is_moved(),
        Use::Write => false,
    }
}

fn is_in_union<'tcx>(editor: &Editor<'_, 'tcx>, place: Place<'tcx>) -> bool {
    place.iter_projections().any(|(base, _)| {
        let ty = base.ty(&editor.body.local_decls, editor.tcx).ty;
        ty.ty_adt_def()
            .is_some_and(|adt| adt.is_union() && !compiler::is_std(editor.tcx, adt.did().krate))
    })
}

fn pointee<'tcx>(editor: &Editor<'_, 'tcx>, pointer: Place<'tcx>) -> Ty<'tcx> {
    editor.place_type(editor.tcx.mk_place_deref(pointer))
}

/// A raw pointer or a `NonNull`, as a `*const`.
pub fn const_pointer<'tcx>(editor: &mut Editor<'_, 'tcx>, operand: &Operand<'tcx>) -> Place<'tcx> {
    let ty = editor.operand_type(operand);
    let pointee =
        unsafe_functions::raw_pointee(editor.tcx, ty).expect("effects name only pointers");
    let kind = if ty.is_raw_ptr() {
        CastKind::PtrToPtr
    } else {
        CastKind::Transmute
    };
    editor.assign(Rvalue::Cast(
        kind,
        operand.to_copy(),
        Ty::new_imm_ptr(editor.tcx, pointee),
    ))
}

fn check_name(usage: Use) -> &'static str {
    match usage {
        Use::Read => "check_read",
        Use::Write => "check_write",
        Use::Share => "check_shared",
    }
}

pub fn check_one<'tcx>(editor: &mut Editor<'_, 'tcx>, usage: Use, pointer: Place<'tcx>) {
    let tcx = editor.tcx;
    let pointee = pointee(editor, pointer);
    let element = match *pointee.kind() {
        ty::Slice(element) => element,
        ty::Str => tcx.types.u8,
        ty::Foreign(_) => return,
        _ => {
            return call_check(
                editor,
                check_name(usage),
                &[pointee],
                vec![Operand::Copy(pointer)],
            );
        }
    };
    let slice = Ty::new_imm_ptr(tcx, Ty::new_slice(tcx, element));
    let pointer = editor.assign(Rvalue::Cast(
        CastKind::PtrToPtr,
        Operand::Copy(pointer),
        slice,
    ));
    call_check(
        editor,
        &format!("{}_slice", check_name(usage)),
        &[element],
        vec![Operand::Copy(pointer)],
    );
}

fn check_many<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    usage: Use,
    pointer: &Spanned<Operand<'tcx>>,
    count: &Spanned<Operand<'tcx>>,
) {
    let pointer = const_pointer(editor, &pointer.node);
    let slice = Ty::new_slice(editor.tcx, pointee(editor, pointer));
    let kind = Box::new(AggregateKind::RawPtr(slice, Mutability::Not));
    let parts = [Operand::Copy(pointer), count.node.to_copy()]
        .into_iter()
        .collect();
    let slice = editor.assign(Rvalue::Aggregate(kind, parts));
    check_one(editor, usage, slice);
}
