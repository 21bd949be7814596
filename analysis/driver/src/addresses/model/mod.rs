//! Derives the body of a std function from its types. The entry point is [`describe`].
//!
//! Std cannot look inside the program's types, nor turn one kind of content into another. So each
//! address in the signature, or in that of a callback, is filed by what it points at, and goes only
//! where the same is pointed at. Ownership then rules out most moves: a borrow never becomes an
//! owner, and nothing is moved out from behind a shared reference.

mod callbacks;
mod connect;
mod maps;
mod temporaries;

use cordon_summaries::{Label, Node, Op};
use rustc_data_structures::fx::{FxHashSet, FxIndexMap};
use rustc_hir::def::DefKind;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TypingEnv};

use self::maps::Side;
use super::builder::{Builder, Value};
use super::calls::Interface;
use super::exceptions;
use crate::compiler;
use crate::library::Item;
use crate::library::shape::{Hop, Pointer};

/// What lies at an address: a type that std cannot take apart, behind so many more pointers.
type Content<'tcx> = (Ty<'tcx>, u8);

/// Where in the call a value stands.
#[derive(Clone, Copy, Default)]
struct Position {
    /// Std receives the value, or gives it, or both.
    receives: bool,
    gives: bool,
    /// The value as a whole comes into std, whatever is written through it.
    incoming: bool,
    /// Behind a shared reference, with no cell on the way.
    frozen: bool,
    /// Part of a callback's argument.
    in_callback: bool,
    /// May be a temporary that std allocated for the length of the call.
    scratch: bool,
    /// Inside a type parameter of which std can make no new values.
    moved_only: bool,
    /// Behind a raw pointer in one of std's borrowing types, which may stand for a shared reference.
    may_be_borrowed: bool,
    /// Inside the key or the value of a map.
    side: Option<Side>,
}

impl Position {
    fn input() -> Self {
        Position {
            receives: true,
            incoming: true,
            ..Position::default()
        }
    }

    fn output() -> Self {
        Position {
            gives: true,
            ..Position::default()
        }
    }

    /// Whether std could hand a value on from the one place to the other.
    fn meets(self, other: Position) -> bool {
        self.side
            .zip(other.side)
            .is_none_or(|(one, other)| one == other)
    }

    fn writable(self) -> Self {
        Position {
            receives: true,
            gives: true,
            frozen: false,
            ..self
        }
    }
}

#[derive(Clone, Copy)]
struct Occurrence {
    object: Node,
    pointer: Pointer,
    at: Position,
    /// The memory behind an untyped pointer.
    memory: Option<Node>,
    /// The home of the trait object that it points at.
    home: Option<Node>,
    is_to_slice: bool,
}

impl Occurrence {
    /// Whether it can hand over, or take, the ownership of its object.
    fn owns(&self) -> bool {
        matches!(
            self.pointer,
            Pointer::Owned | Pointer::Counted | Pointer::Raw
        ) && !self.at.frozen
            || self.pointer == Pointer::Counted
    }

    fn may_be(&self, source: &Occurrence) -> bool {
        match (self.pointer, source.pointer) {
            _ if !self.at.meets(source.at) => false,
            (Pointer::Kept | Pointer::Internal, other) => other == self.pointer,
            (Pointer::Text, _) => true,
            (_, Pointer::Text) => self.at.in_callback && !self.owns(),
            (Pointer::Raw, _) => true,
            _ if self.owns() && !self.at.may_be_borrowed => source.owns(),
            _ => true,
        }
    }
}

struct Model<'b, 'a, 'tcx> {
    builder: &'b mut Builder<'a, 'tcx>,
    heap: Node,
    /// The type arguments that std only moves.
    moved_only: Vec<Ty<'tcx>>,
    /// Nothing that such a value holds can get out of it, to a callback or a formatter.
    moves_whole: bool,
    pointers: FxIndexMap<Content<'tcx>, Vec<Occurrence>>,
    /// The values that std cannot take apart, by type.
    atoms: FxIndexMap<Ty<'tcx>, Vec<(Node, Position)>>,
}

pub fn describe<'tcx>(builder: &mut Builder<'_, 'tcx>, instance: Instance<'tcx>) {
    let cx = builder.cx;
    let (signature, reach) = (cx.signature(instance), cx.reach(instance));
    let heap = builder.node();
    let args: Vec<Value<'tcx>> = signature
        .inputs
        .iter()
        .map(|ty| builder.fresh(*ty))
        .collect();
    let call = Interface {
        args,
        result: builder.fresh(signature.output),
        heap: Some(heap),
    };
    builder.body.params = call.args.iter().map(|arg| arg.node).collect();
    (builder.body.result, builder.body.heap) = (call.result.node, call.heap);
    if reach.allocates || !reach.indirect.is_empty() {
        builder.op(Op::Fill { heap });
    }
    builder.drop_objects(reach.objects_dropped.iter().copied(), None);
    if exceptions::apply(builder, instance, &call) {
        return;
    }

    let call = maps::with_sides(builder, instance, call);
    let lends_out = reach.calls_out()
        || signature
            .types()
            .any(|ty| cx.shapes.mentions(ty, Pointer::Text));
    let moved_only = moved_only_types(builder, instance);
    let mut model = Model {
        builder,
        heap,
        moved_only,
        moves_whole: !lends_out,
        pointers: FxIndexMap::default(),
        atoms: FxIndexMap::default(),
    };
    model.visit(call.result, Position::output());
    let gives_raw = model
        .occurrences()
        .any(|occurrence| occurrence.pointer == Pointer::Raw && !occurrence.at.receives);
    // Lifetimes say nothing of raw pointers, of formatters, or of what callbacks are lent.
    let obeys_lifetimes = !gives_raw && !lends_out;
    for (at, &arg) in call.args.iter().enumerate() {
        match *arg.ty.kind() {
            // What is written through the raw pointer lands behind the argument.
            ty::Ref(_, pointee, _)
                if gives_raw && cx.shapes.as_pointer(call.result.ty).is_some() =>
            {
                model.visit_pointer(arg.node, Pointer::Unique, &[], pointee, Position::input());
            }
            ty::Ref(_, pointee, mutability)
                if obeys_lifetimes && is_transient(model.builder, instance, at) =>
            {
                let inner = if mutability.is_mut() {
                    Position::input().writable()
                } else {
                    Position {
                        frozen: true,
                        ..Position::input()
                    }
                };
                let target = model.builder.target(arg.node, pointee);
                model.visit(target, inner);
            }
            _ => drop(model.visit(arg, Position::input())),
        }
    }
    model.call_back(&reach);
    model.show_integers_to_hashers(&reach);
    model.reuse_buffers(&reach);
    model.carry_memory(&call);
    model.note_other_memory(instance, &call);
    model.connect(&call, &reach);
}

impl<'tcx> Model<'_, '_, 'tcx> {
    fn occurrences(&self) -> impl Iterator<Item = &Occurrence> {
        self.pointers.values().flatten()
    }

    /// Whether std can only move such a value whole, or call it.
    fn is_atom(&self, ty: Ty<'tcx>) -> bool {
        let shapes = &self.builder.cx.shapes;
        let stays_whole =
            self.moves_whole && self.moved_only.contains(&ty) && shapes.has_pointers(ty);
        stays_whole || shapes.is_the_programs(ty) || ty.is_trait() || ty.is_fn_ptr()
    }

    /// Std turns buffers of its one-byte types into one another: text, `c_char`, `NonZeroU8`.
    fn leaf(&self, ty: Ty<'tcx>) -> Content<'tcx> {
        let cx = self.builder.cx;
        let is_byte = ty.is_str() || cx.size(ty).is_some_and(|it| it.bytes() == 1);
        (if is_byte { cx.tcx.types.u8 } else { ty }, 0)
    }

    /// Files the addresses in a value, and returns what the value itself consists of.
    fn visit(&mut self, value: Value<'tcx>, mut at: Position) -> Vec<Content<'tcx>> {
        let (cx, ty) = (self.builder.cx, value.ty);
        if let Some((side, ty)) = Side::of(cx.tcx, ty) {
            let side = Some(side);
            return self.visit(Value { ty, ..value }, Position { side, ..at });
        }
        at.moved_only |= self.moved_only.contains(&ty);
        if self.is_atom(ty) {
            let class = cx.code_class(ty);
            if let Some(node) = value.node {
                self.atoms.entry(class).or_default().push((node, at));
            }
            return vec![(class, 0)];
        }
        let mut contents = Vec::new();
        for part in cx.shapes.parts(ty).iter() {
            let holds = !part.is_inline() || cx.shapes.has_pointers(part.ty);
            let node = value
                .node
                .filter(|_| holds)
                .map(|node| self.builder.field(node, part.label));
            let borrows = ty.is_adt() && part.pointers().any(|it| it == Pointer::Unique);
            let at = Position {
                may_be_borrowed: at.may_be_borrowed || borrows,
                ..at
            };
            contents.extend(self.visit_hops(node, &part.hops, part.ty, at));
        }
        if contents.is_empty() {
            contents.push(self.leaf(ty));
        }
        let mut seen = FxHashSet::default();
        contents.retain(|content| seen.insert(*content));
        contents
    }

    fn visit_hops(
        &mut self,
        node: Option<Node>,
        hops: &[Hop],
        ty: Ty<'tcx>,
        at: Position,
    ) -> Vec<Content<'tcx>> {
        match hops {
            [] => self.visit(Value { node, ty }, at),
            [Hop::Cell, rest @ ..] => self.visit_hops(node, rest, ty, at.writable()),
            [Hop::Through(pointer), rest @ ..] => self.visit_pointer(node, *pointer, rest, ty, at),
        }
    }

    fn visit_pointer(
        &mut self,
        node: Option<Node>,
        pointer: Pointer,
        rest: &[Hop],
        ty: Ty<'tcx>,
        at: Position,
    ) -> Vec<Content<'tcx>> {
        let behind = match pointer {
            Pointer::Writer | Pointer::FutureWriter => {
                if pointer == Pointer::Writer || at.incoming {
                    let writes = pointer == Pointer::Writer && at.incoming;
                    self.builder.op(Op::Format {
                        heap: self.heap,
                        writes,
                    });
                }
                return Vec::new();
            }
            Pointer::Owned => at,
            Pointer::Counted => Position {
                frozen: false,
                ..at
            },
            Pointer::Shared | Pointer::Text | Pointer::Kept | Pointer::Internal => {
                Position { frozen: true, ..at }
            }
            Pointer::Unique if at.frozen => at,
            Pointer::Unique | Pointer::Raw => at.writable(),
        };
        let goes_on =
            rest.iter().any(|hop| *hop != Hop::Cell) || self.builder.cx.shapes.has_pointers(ty);
        let target = node
            .filter(|_| goes_on)
            .map(|node| self.builder.child(node, Label::Target));
        let contents = self.visit_hops(
            target,
            rest,
            ty,
            Position {
                scratch: false,
                ..behind
            },
        );
        if let Some(node) = node {
            let object = self.builder.object(node);
            if pointer == Pointer::Kept {
                self.builder.op(Op::Global {
                    value: object,
                    key: compiler::plain_key("stdin"),
                });
            }
            // A raw pointer is copied out of a shared reference like any number.
            let at = Position {
                frozen: at.frozen && pointer != Pointer::Raw,
                ..at
            };
            let is_untyped = pointer == Pointer::Raw && target.is_none();
            let memory = is_untyped.then(|| self.builder.child(node, Label::Target));
            let is_last = rest.iter().all(|hop| *hop == Hop::Cell);
            let pointee = Value {
                node: target.filter(|_| is_last),
                ty,
            };
            if pointer == Pointer::Owned && at.receives {
                self.builder.house_closures(object, pointee);
            }
            let home = (pointer == Pointer::Counted)
                .then(|| self.home_of(pointee))
                .flatten();
            let tail =
                (self.builder.cx.tcx).struct_tail_for_codegen(ty, TypingEnv::fully_monomorphized());
            for content in &contents {
                self.pointers.entry(*content).or_default().push(Occurrence {
                    object,
                    pointer,
                    at,
                    memory,
                    home,
                    is_to_slice: tail.is_slice() || tail.is_str(),
                });
            }
        }
        contents
            .into_iter()
            .map(|(ty, depth)| (ty, depth + 1))
            .collect()
    }

    /// The home of the trait object that an unsized value ends in.
    fn home_of(&mut self, value: Value<'tcx>) -> Option<Node> {
        let (tcx, env) = (self.builder.cx.tcx, TypingEnv::fully_monomorphized());
        if value.node.is_none() || !tcx.struct_tail_for_codegen(value.ty, env).is_trait() {
            return None;
        }
        let values = self.builder.inline_values(value);
        let object = values.into_iter().find(|it| it.ty.is_trait())?.node?;
        Some(self.builder.child(object, Label::HOME))
    }
}

/// Whether a reference argument's lifetime appears nowhere else, so that the call cannot keep it.
fn is_transient<'tcx>(builder: &Builder<'_, 'tcx>, instance: Instance<'tcx>, at: usize) -> bool {
    let (tcx, def) = (builder.cx.tcx, instance.def_id());
    if !matches!(instance.def, InstanceKind::Item(_))
        || !matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn)
    {
        return false;
    }
    let declared = tcx.fn_sig(def).skip_binder().skip_binder();
    let ty::Ref(region, ..) = *declared.inputs()[at].kind() else {
        return false;
    };
    let uses = (declared.inputs_and_output.iter())
        .filter(|ty| ty.walk().any(|arg| arg.as_region() == Some(region)))
        .count();
    region.is_bound() && uses == 1
}

/// The type arguments of a function whose bounds give it no way to make a value of them.
fn moved_only_types<'tcx>(builder: &Builder<'_, 'tcx>, instance: Instance<'tcx>) -> Vec<Ty<'tcx>> {
    let tcx = builder.cx.tcx;
    let InstanceKind::Item(def) = instance.def else {
        return Vec::new();
    };
    let bounds = tcx
        .predicates_of(def)
        .instantiate(tcx, instance.args)
        .predicates;
    let is_allocator = |ty: Ty<'tcx>| Item::GlobalAllocator.has_type(tcx, ty);
    let only_inspects = (bounds.iter().filter_map(|bound| bound.as_trait_clause()))
        .filter(|bound| !is_allocator(bound.self_ty().skip_binder()))
        .all(|bound| Item::InspectingBound.has(tcx, bound.def_id()));
    if only_inspects && !tcx.is_closure_like(def) {
        // Any function can drop a value, and dropping these fills a buffer inside them.
        let types = instance.args.types();
        types.filter(|ty| !builder.cx.drop_allocates(*ty)).collect()
    } else {
        Vec::new()
    }
}
