//! Describes how addresses move through a crate. The entry point is [`summarise_crate`].
//!
//! Bodies are monomorphic, so the compiler resolves every trait call. A crate describes its own
//! non-generic functions and each generic instance that they need, wherever that is defined.

mod builder;
mod calls;
mod casts;
mod dependence;
mod exceptions;
mod integers;
mod model;
mod opaque;
mod ownership;
mod reach;
mod shape;
mod table;
mod translate;
mod versions;

use std::cell::RefCell;
use std::rc::Rc;

use cordon_summaries::{Body, CrateKind, CrateSummary, Key};
use rustc_hir::def::DefKind;
use rustc_hir::def_id::{DefId, LOCAL_CRATE};
use rustc_middle::middle::codegen_fn_attrs::CodegenFnAttrFlags;
use rustc_middle::mir::{self, Promoted};
use rustc_middle::ty::{self, EarlyBinder, Instance, InstanceKind, Ty, TyCtxt, TypingEnv};
use rustc_session::config::CrateType;

use self::builder::Builder;
use self::shape::{Memo, Shapes, memoised};
use crate::compiler::session::session;
use crate::names;

/// Something that has a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject<'tcx> {
    Instance(Instance<'tcx>),
    Promoted(Instance<'tcx>, Promoted),
    /// Stands for the outside world, which calls an exported function or reads a static.
    Outside(DefId),
}

/// The types of a body's parameters and result. A closure takes its arguments as one tuple.
#[derive(Clone)]
struct Signature<'tcx> {
    inputs: Rc<[Ty<'tcx>]>,
    output: Ty<'tcx>,
}

struct Context<'tcx> {
    tcx: TyCtxt<'tcx>,
    shapes: Shapes<'tcx>,
    reach: reach::Cache<'tcx>,
    returns_address: Memo<Instance<'tcx>, bool>,
    signatures: Memo<Instance<'tcx>, Signature<'tcx>>,
    keys: Memo<Subject<'tcx>, Key>,
    /// Each with the length of the chain of instances that led to it.
    pending: RefCell<Vec<(Subject<'tcx>, usize)>>,
    depth: std::cell::Cell<usize>,
}

pub fn summarise_crate(tcx: TyCtxt<'_>, unit: &str) -> CrateSummary {
    let context = Context {
        tcx,
        shapes: Shapes::new(tcx),
        reach: reach::Cache::default(),
        returns_address: Memo::default(),
        signatures: Memo::default(),
        keys: Memo::default(),
        pending: RefCell::default(),
        depth: Default::default(),
    };
    let is_program = tcx.crate_types().contains(&CrateType::Executable);
    let (functions, files) = table::functions(tcx);
    let ((entry_points, public), dependences) = match session().job.dependences {
        true => (Default::default(), dependence::describe(&context)),
        false => (context.request_roots(is_program), Default::default()),
    };
    let package = |variable: &str| std::env::var(variable).unwrap_or_default();
    CrateSummary {
        unit: unit.to_owned(),
        name: tcx.crate_name(LOCAL_CRATE).to_string(),
        package: package("CARGO_PKG_NAME"),
        version: package("CARGO_PKG_VERSION"),
        kind: if is_program {
            CrateKind::Program
        } else {
            CrateKind::Library
        },
        dependencies: linked_units(tcx),
        source_hash: crate::compiler::source_hash::source_hash(tcx),
        declares_allocator: tcx.has_global_allocator(LOCAL_CRATE),
        files,
        functions,
        bodies: context.describe_pending(),
        entry_points,
        public,
        dependences,
    }
}

fn linked_units(tcx: TyCtxt<'_>) -> Vec<String> {
    let linked = (tcx.crates(()).iter().copied())
        .filter(|krate| !names::is_std(tcx, *krate) && !tcx.crate_dep_kind(*krate).macros_only());
    let units =
        linked.map(|krate| format!("{}{}", tcx.crate_name(krate), tcx.extra_filename(krate)));
    let mut units: Vec<String> = units.collect();
    units.sort_unstable();
    units
}

impl<'tcx> Context<'tcx> {
    /// Returns the entry points and the public functions.
    fn request_roots(&self, is_program: bool) -> (Vec<Key>, Vec<Key>) {
        let tcx = self.tcx;
        let (mut entry_points, mut public) = (Vec::new(), Vec::new());
        if let Some((main, _)) = tcx.entry_fn(()) {
            entry_points.push(self.request(Subject::Outside(main)));
        }
        for def in tcx.hir_body_owners() {
            if !self.is_described_once(def.to_def_id()) {
                continue;
            }
            let attributes = tcx.codegen_fn_attrs(def);
            let used = CodegenFnAttrFlags::USED_COMPILER | CodegenFnAttrFlags::USED_LINKER;
            let is_exported = attributes.contains_extern_indicator()
                || attributes.flags.intersects(used)
                || attributes.link_section.is_some();
            if is_exported
                && !attributes
                    .flags
                    .contains(CodegenFnAttrFlags::RUSTC_STD_INTERNAL_SYMBOL)
            {
                entry_points.push(self.request(Subject::Outside(def.to_def_id())));
            }
            if !is_program {
                let key = self.request(Subject::Instance(Instance::mono(tcx, def.to_def_id())));
                if tcx.effective_visibilities(()).is_exported(def) {
                    public.push(key);
                }
            }
        }
        (entry_points, public)
    }

    /// A static or a non-generic function, whose own crate describes it for all others.
    fn is_described_once(&self, def: DefId) -> bool {
        let tcx = self.tcx;
        matches!(
            tcx.def_kind(def),
            DefKind::Fn | DefKind::AssocFn | DefKind::Static { .. }
        ) && !tcx.generics_of(def).requires_monomorphization(tcx)
            && !tcx
                .instantiate_and_check_impossible_predicates((def, Instance::mono(tcx, def).args))
    }

    /// The key of a body, which some crate's summary will hold.
    fn request(&self, subject: Subject<'tcx>) -> Key {
        memoised(&self.keys, subject, || {
            let is_upstream = matches!(subject, Subject::Instance(Instance { def: InstanceKind::Item(def), .. })
                if !def.is_local() && !names::is_std(self.tcx, def.krate) && self.is_described_once(def));
            if !is_upstream {
                self.pending
                    .borrow_mut()
                    .push((subject, self.depth.get() + 1));
            }
            match subject {
                Subject::Instance(instance) => names::stable_key(self.tcx, instance),
                Subject::Promoted(instance, index) => {
                    names::stable_key(self.tcx, (instance, index))
                }
                Subject::Outside(def) => names::stable_key(self.tcx, (def, "outside")),
            }
        })
    }

    fn describe_pending(&self) -> Vec<Body> {
        /// Only an endless instantiation gets this deep, which rustc rejects if it is ever used.
        const DEPTH_LIMIT: usize = 2000;
        let mut bodies = Vec::new();
        while let Some((subject, depth)) = self.next_pending() {
            if depth > DEPTH_LIMIT {
                continue;
            }
            self.depth.set(depth);
            let mut builder = Builder::new(self, self.request(subject));
            match subject {
                Subject::Outside(def) => builder.outside(def),
                Subject::Instance(instance) if self.is_modelled(instance) => {
                    model::describe(&mut builder, instance)
                }
                Subject::Instance(instance) => translate::describe(&mut builder, instance, None),
                Subject::Promoted(instance, index) => {
                    translate::describe(&mut builder, instance, Some(index))
                }
            }
            bodies.push(builder.body);
        }
        bodies
    }

    fn next_pending(&self) -> Option<(Subject<'tcx>, usize)> {
        self.pending.borrow_mut().pop()
    }

    /// Std's own code, known by its signature. Everything else is read from its MIR.
    fn is_modelled(&self, instance: Instance<'tcx>) -> bool {
        match instance.def {
            InstanceKind::Item(def) => {
                names::is_std(self.tcx, def.krate) && !self.tcx.is_constructor(def)
            }
            InstanceKind::Intrinsic(_)
            | InstanceKind::DropGlue(_, None)
            | InstanceKind::FnPtrAddrShim(..) => true,
            InstanceKind::DropGlue(_, Some(ty)) | InstanceKind::CloneShim(_, ty) => {
                !self.shapes.is_foreign_to_std(ty)
            }
            InstanceKind::ClosureOnceShim { .. } => {
                !self.shapes.is_foreign_to_std(instance.args.type_at(0))
            }
            _ => false,
        }
    }

    fn resolve(&self, def: DefId, args: ty::GenericArgsRef<'tcx>) -> Option<Instance<'tcx>> {
        Instance::try_resolve(self.tcx, TypingEnv::fully_monomorphized(), def, args)
            .ok()
            .flatten()
    }

    fn instantiate<T: ty::TypeFoldable<TyCtxt<'tcx>> + Clone>(
        &self,
        instance: Instance<'tcx>,
        value: T,
    ) -> Option<T> {
        let env = TypingEnv::fully_monomorphized();
        instance
            .try_instantiate_mir_and_normalize_erasing_regions(
                self.tcx,
                env,
                EarlyBinder::bind(value),
            )
            .ok()
    }

    fn mir(&self, instance: Instance<'tcx>) -> Option<&'tcx mir::Body<'tcx>> {
        let tcx = self.tcx;
        let is_available = match instance.def {
            InstanceKind::Intrinsic(_) | InstanceKind::Virtual(..) => false,
            InstanceKind::Item(def) if tcx.def_kind(def).is_fn_like() => tcx.is_mir_available(def),
            InstanceKind::Item(def) if tcx.is_constructor(def) => true,
            InstanceKind::Item(def) => !tcx.is_foreign_item(def) && !tcx.is_trivial_const(def),
            _ => true,
        };
        is_available.then(|| tcx.instance_mir(instance.def))
    }

    fn signature(&self, instance: Instance<'tcx>) -> Signature<'tcx> {
        let tcx = self.tcx;
        memoised(&self.signatures, instance, || {
            let def = instance.def_id();
            if matches!(
                tcx.def_kind(def),
                DefKind::Fn | DefKind::AssocFn | DefKind::Ctor(..)
            ) {
                let declared = tcx.instantiate_bound_regions_with_erased(
                    tcx.fn_sig(def).instantiate(tcx, instance.args),
                );
                let declared =
                    tcx.try_normalize_erasing_regions(TypingEnv::fully_monomorphized(), declared);
                return declared.map_or(
                    Signature {
                        inputs: Rc::new([]),
                        output: tcx.types.unit,
                    },
                    Signature::of,
                );
            }
            let mir = tcx.instance_mir(instance.def);
            let local = |local: mir::Local| {
                self.instantiate(instance, mir.local_decls[local].ty)
                    .unwrap_or(tcx.types.unit)
            };
            let mut inputs: Vec<Ty<'tcx>> = mir.args_iter().map(local).collect();
            if takes_tuple(tcx, instance) {
                inputs = vec![inputs[0], Ty::new_tup(tcx, &inputs[1..])];
            }
            Signature {
                inputs: inputs.into(),
                output: local(mir::RETURN_PLACE),
            }
        })
    }
}

impl<'tcx> Signature<'tcx> {
    fn of(signature: ty::FnSig<'tcx>) -> Self {
        Signature {
            inputs: signature.inputs().into(),
            output: signature.output(),
        }
    }

    fn of_pointer(tcx: TyCtxt<'tcx>, pointer: Ty<'tcx>) -> Self {
        let env = TypingEnv::fully_monomorphized();
        Signature::of(tcx.normalize_erasing_late_bound_regions(env, pointer.fn_sig(tcx)))
    }

    fn types(&self) -> impl Iterator<Item = Ty<'tcx>> {
        self.inputs.iter().copied().chain([self.output])
    }
}

/// A closure's MIR has one parameter for each argument, though its callers pass a tuple.
fn takes_tuple<'tcx>(tcx: TyCtxt<'tcx>, instance: Instance<'tcx>) -> bool {
    match instance.def {
        InstanceKind::Item(def) => tcx.def_kind(def) == DefKind::Closure && !tcx.is_coroutine(def),
        InstanceKind::ConstructCoroutineInClosureShim { .. } => true,
        _ => false,
    }
}
