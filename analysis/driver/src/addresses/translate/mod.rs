//! Reads one instance's MIR into a body. The entry point is [`describe`].

mod addresses;
mod assembly;
mod branches;
mod places;
mod statements;
mod terminators;

use cordon_summaries::{Doubt, Node, Op};
use rustc_data_structures::fx::{FxHashMap, FxIndexSet};
use rustc_middle::mir::visit::{PlaceContext, Visitor};
use rustc_middle::mir::{
    self, BasicBlock, BasicBlockData, Local, Location, Place, PlaceElem, Promoted, RETURN_PLACE,
};
use rustc_middle::ty::{Instance, InstanceKind, TypingEnv};

use super::builder::{Builder, Value};
use super::integers::Fate;
use super::versions::Versions;
use crate::compiler;
use crate::compiler::locations::locate;
use crate::compiler::marks;
use crate::instances::takes_tuple;

/// Every place that the program's own code follows a pointer to, in a fixed order.
struct Derefs<'tcx>(Vec<(Location, Place<'tcx>, usize)>);

impl<'tcx> Derefs<'tcx> {
    fn of(mir: &mir::Body<'tcx>) -> Self {
        let mut derefs = Derefs(Vec::new());
        for (block, data) in mir.basic_blocks.iter_enumerated() {
            derefs.visit_basic_block_data(block, data);
        }
        derefs
            .0
            .retain(|(at, ..)| !mir.source_info(*at).span.is_dummy());
        derefs
    }
}

impl<'tcx> Visitor<'tcx> for Derefs<'tcx> {
    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, at: Location) {
        let derefs = place
            .projection
            .iter()
            .enumerate()
            .filter(|(_, step)| *step == PlaceElem::Deref && context.is_use());
        self.0
            .extend(derefs.map(|(length, _)| (at, *place, length)));
    }
}

/// The places behind a pointer that are read, written or borrowed. A raw borrow is none of these.
struct Accesses<'tcx>(Vec<(Location, Place<'tcx>)>);

impl<'tcx> Visitor<'tcx> for Accesses<'tcx> {
    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, at: Location) {
        if place.is_indirect() && context.is_use() && !context.is_address_of() {
            self.0.push((at, *place));
        }
    }
}

pub fn count_derefs(mir: &mir::Body<'_>) -> u32 {
    Derefs::of(mir).0.len() as u32
}

/// Whose variables a body has.
#[derive(Clone, Copy)]
enum Frame {
    /// A function's that can be rewritten.
    Written,
    /// Those of code that the compiler makes.
    Shim,
    /// An initialiser's, which end up in the program's file.
    Constant,
}

struct Translation<'b, 'a, 'tcx> {
    builder: &'b mut Builder<'a, 'tcx>,
    mir: &'b mir::Body<'tcx>,
    frame: Frame,
    at: Location,
    versions: Versions,
    fates: FxHashMap<Local, Fate>,
    values: FxHashMap<(Local, u32), Value<'tcx>>,
    /// The objects of the locals whose address is taken.
    slots: FxHashMap<(Local, u32), Node>,
    /// Holds the pointers between which a distance is taken.
    distances: Option<Node>,
}

pub fn describe<'tcx>(
    builder: &mut Builder<'_, 'tcx>,
    instance: Instance<'tcx>,
    promoted: Option<Promoted>,
) {
    let (cx, tcx, def) = (builder.cx, builder.cx.tcx, instance.def_id());
    let generic = match promoted {
        Some(index) => Some(&tcx.promoted_mir(def)[index]),
        None if tcx.is_static(def)
            && !cx
                .shapes
                .leads_to_heap(instance.ty(tcx, TypingEnv::fully_monomorphized())) =>
        {
            return;
        }
        None => cx.mir(instance),
    };
    let Some(generic) = generic else { return };
    let Some(mir) = cx.instantiate(instance, generic.clone()) else {
        return;
    };

    let is_written = promoted.is_none()
        && matches!(instance.def, InstanceKind::Item(_))
        && tcx.def_kind(def).is_fn_like();
    match is_written {
        true => builder.body.function = Some(compiler::stable_key(tcx, def)),
        false => builder.body.heap = Some(builder.node()),
    }
    let type_of = |local: Local| mir.local_decls[local].ty;
    let versions = Versions::of(
        &mir,
        // A pointer to a cell outlives an assignment to the variable.
        |local| {
            cx.shapes.has_pointers(type_of(local))
                && type_of(local).is_freeze(tcx, TypingEnv::fully_monomorphized())
        },
        |local| cx.drop_matters(type_of(local)),
    );
    let fates = cx.address_fates(instance, generic);
    let mut translation = Translation {
        builder,
        mir: &mir,
        frame: match instance.def {
            _ if is_written => Frame::Written,
            InstanceKind::Item(_) => Frame::Constant,
            _ => Frame::Shim,
        },
        at: Location::START,
        versions,
        fates,
        values: FxHashMap::default(),
        slots: FxHashMap::default(),
        distances: None,
    };
    translation.interface(promoted.is_none() && takes_tuple(tcx, instance));
    if is_written && compiler::is_naked(tcx, def) {
        let body = &translation.builder.body;
        for value in Vec::from_iter(body.params.iter().chain([&body.result]).flatten().copied()) {
            translation.builder.lose(value, Doubt::Assembly);
        }
    }
    translation.blocks();
    if is_written {
        translation.derefs();
    }
}

impl<'tcx> Translation<'_, '_, 'tcx> {
    fn interface(&mut self, takes_tuple: bool) {
        let mut params: Vec<Value<'tcx>> = self
            .mir
            .args_iter()
            .map(|local| self.local(local, false))
            .collect();
        if takes_tuple {
            params = vec![params[0], self.builder.pack(&params[1..])];
        }
        self.builder.body.params = params.iter().map(|param| param.node).collect();
        self.builder.body.result = self.local(RETURN_PLACE, false).node;
    }

    fn blocks(&mut self) {
        let live = branches::live_blocks(self.builder.cx, self.mir);
        for (block, data) in
            mir::traversal::preorder(self.mir).filter(|(block, _)| live.contains(*block))
        {
            let marks = marks::read(data);
            self.note_byte_accesses(block, data);
            for (statement_index, statement) in data.statements.iter().enumerate() {
                self.at = Location {
                    block,
                    statement_index,
                };
                self.with_location(|this| this.statement(statement));
            }
            self.at = self.mir.terminator_loc(block);
            self.builder.operation = marks.operation;
            self.with_location(|this| this.terminator(&data.terminator().kind, marks));
            self.builder.operation = None;
        }
    }

    /// Says where in the source the current statement stands, if it may lose something.
    fn with_location(&mut self, describe: impl FnOnce(&mut Self)) {
        let first = self.builder.body.ops.len();
        describe(self);
        let body = &mut self.builder.body;
        let may_lose = |op: &Op| {
            matches!(
                op,
                Op::Escape { .. } | Op::View { .. } | Op::Opened { .. } | Op::Distance { .. }
            )
        };
        let span = self.mir.source_info(self.at).span.source_callsite();
        if body.ops[first..].iter().any(may_lose) && self.mir.span.source_callsite().contains(span)
        {
            let location = Some(locate(
                self.builder.cx.tcx,
                span,
                &mut FxIndexSet::default(),
            ));
            body.ops.insert(first, Op::At { location });
            body.ops.push(Op::At { location: None });
        }
    }

    /// Whatever is read or written through an untyped pointer may be part of an address.
    fn note_byte_accesses(&mut self, block: BasicBlock, data: &BasicBlockData<'tcx>) {
        let mut accesses = Accesses(Vec::new());
        accesses.visit_basic_block_data(block, data);
        for (at, place) in accesses.0 {
            let mut steps = place.iter_projections();
            let Some((pointer, _)) = steps.rfind(|it| it.1 == PlaceElem::Deref) else {
                continue;
            };
            let cx = self.builder.cx;
            if cx.shapes.is_untyped(pointer.ty(self.mir, cx.tcx).ty) {
                self.at = at;
                let (pointer, _) = self.project(pointer.local, pointer.projection);
                let memory = self.builder.memory(pointer);
                self.builder.use_as_bytes(memory);
            }
        }
    }

    fn derefs(&mut self) {
        for (index, (at, place, length)) in (0..).zip(Derefs::of(self.mir).0) {
            self.at = at;
            if let Some(pointer) = self
                .project(place.local, &place.projection[..length])
                .0
                .node
            {
                let object = self.builder.object(pointer);
                self.builder.op(Op::Deref { object, index });
            }
        }
    }
}
