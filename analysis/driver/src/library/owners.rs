//! `cordon-driver --owners SYSROOT CANDIDATES.rs`: lists the stable functions of std that take or
//! return an owner of memory, as one line of JSON each. tests/sweep makes its cases from them.
//!
//! Each function in that file's module `lists` is one list of types to try as type arguments, written as
//! references. Its own parameter stands for the type that a bound asks for, so `&Vec<X>` answers
//! `I: IntoIterator<Item = char>` with `Vec<char>`. A closure is printed as a function pointer.

use std::collections::BTreeMap;

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_driver::{Callbacks, Compilation};
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_hir::{LangItem, Safety};
use rustc_interface::interface::Compiler;
use rustc_middle::ty::print::{PrintTraitRefExt, with_no_trimmed_paths};
use rustc_middle::ty::{
    self, Clause, EarlyBinder, GenericArg, GenericArgs, GenericArgsRef, GenericParamDefKind, Ty,
    TyCtxt, TypeVisitableExt, TypingEnv,
};
use rustc_span::sym;
use rustc_trait_selection::traits::impossible_predicates;
use serde_json::{Value, json};

use super::survey::public_items;

pub struct Survey;

impl Callbacks for Survey {
    fn after_analysis(&mut self, _: &Compiler, tcx: TyCtxt<'_>) -> Compilation {
        let lists: Vec<DefId> = (tcx.hir_body_owners().map(DefId::from))
            .filter(|def| {
                tcx.opt_item_name(tcx.parent(*def))
                    .is_some_and(|it| it.as_str() == "lists")
            })
            .collect();
        let mut possible = FxHashMap::default();
        for def in stable_functions(tcx) {
            let env = TypingEnv::post_analysis(tcx, def);
            let declared = signature(tcx, def, GenericArgs::identity_for_item(tcx, def), env);
            let types = declared.inputs_and_output.iter().flat_map(Ty::walk);
            let owners: Vec<String> = (types.filter_map(|arg| arg.as_type()))
                .filter(|ty| is_owner(tcx, *ty, env))
                .filter_map(|ty| {
                    Some(with_no_trimmed_paths!(
                        tcx.def_path_str(ty.ty_adt_def()?.did())
                    ))
                })
                .collect();
            if owners.is_empty() {
                continue;
            }
            let instances: BTreeMap<String, Value> = (lists.iter())
                .filter_map(|list| {
                    let args = Search::new(tcx, def, *list, &mut possible).extend(Vec::new())?;
                    let env = TypingEnv::fully_monomorphized();
                    Some((
                        tcx.item_name(*list).to_string(),
                        describe(tcx, def, args, env),
                    ))
                })
                .collect();
            let bounds: Vec<String> = (clauses(tcx, def).iter())
                .filter_map(|clause| clause.as_trait_clause())
                .map(|bound| tcx.item_name(bound.def_id()).to_string())
                .collect();
            let function = json!({
                "declared": describe(tcx, def, GenericArgs::identity_for_item(tcx, def), env),
                "unsafe": declared.safety.is_unsafe(),
                "bounds": bounds,
                "owners": owners,
                "instances": instances,
            });
            println!("{function}");
        }
        Compilation::Stop
    }
}

/// Free functions, inherent methods, the provided methods of traits, and the methods of each
/// implementation that names only what a stable program can name.
fn stable_functions(tcx: TyCtxt<'_>) -> Vec<DefId> {
    let is_stable = |def: DefId| tcx.lookup_stability(def).is_some_and(|it| it.is_stable());
    let items: Vec<DefId> = (public_items(tcx).into_iter())
        .filter(|def| is_stable(*def) && !tcx.is_doc_hidden(*def))
        .collect();
    let known: FxHashSet<DefId> = items.iter().copied().collect();
    let is_nameable = |arg: GenericArg<'_>| match arg.as_type().map(|ty| *ty.kind()) {
        Some(ty::Adt(adt, _)) => known.contains(&adt.did()) || is_allocator(tcx, adt.did()),
        Some(ty::Never | ty::Float(ty::FloatTy::F16 | ty::FloatTy::F128)) => false,
        _ => true,
    };
    let mut found = Vec::new();
    for &def in &items {
        match tcx.def_kind(def) {
            DefKind::Fn => found.push(def),
            DefKind::AssocFn if tcx.associated_item(def).defaultness(tcx).has_value() => {
                found.push(def)
            }
            DefKind::Trait => {
                let implementations = tcx.all_impls(def).filter(|it| {
                    let header = tcx.impl_trait_ref(*it).instantiate_identity();
                    !it.is_local() && header.args.iter().flat_map(|it| it.walk()).all(is_nameable)
                });
                let methods = implementations.flat_map(|it| tcx.associated_item_def_ids(it));
                found.extend(methods.filter(|method| {
                    tcx.def_kind(**method) == DefKind::AssocFn
                        && (tcx.trait_item_of(**method)).is_some_and(|it| known.contains(&it))
                }));
            }
            _ => {}
        }
    }
    found
}

fn is_allocator(tcx: TyCtxt<'_>, def: DefId) -> bool {
    tcx.is_lang_item(def, LangItem::GlobalAlloc)
}

/// An owner can lead to the heap. In `core`, where nothing allocates, it must also have something
/// to drop, which leaves out the views of slices.
fn is_owner<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>, env: TypingEnv<'tcx>) -> bool {
    let ty::Adt(adt, _) = ty.kind() else {
        return false;
    };
    let is_view = tcx.crate_name(adt.did().krate) == sym::core
        && !tcx.is_lang_item(adt.did(), LangItem::Pin)
        && !ty.needs_drop(tcx, env);
    let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
    while let Some(ty) = pending.pop().filter(|_| !is_view) {
        let ty = tcx.try_normalize_erasing_regions(env, ty).unwrap_or(ty);
        match *ty.kind() {
            _ if !seen.insert(ty) => {}
            ty::Param(_) | ty::Alias(..) | ty::Dynamic(..) | ty::RawPtr(..) => return true,
            ty::Adt(adt, args) => pending.extend(adt.all_fields().map(|it| it.ty(tcx, args))),
            _ => pending.extend(ty.walk().skip(1).filter_map(|arg| arg.as_type())),
        }
    }
    false
}

fn clauses<'tcx>(tcx: TyCtxt<'tcx>, def: DefId) -> Vec<Clause<'tcx>> {
    tcx.predicates_of(def).instantiate_identity(tcx).predicates
}

fn signature<'tcx>(
    tcx: TyCtxt<'tcx>,
    def: DefId,
    args: GenericArgsRef<'tcx>,
    env: TypingEnv<'tcx>,
) -> ty::FnSig<'tcx> {
    let declared = tcx.fn_sig(def).instantiate(tcx, args);
    let declared = tcx.instantiate_bound_regions_with_erased(declared);
    (tcx.try_normalize_erasing_regions(env, declared)).unwrap_or(declared)
}

/// What it takes to spell a call: `<owner as trait>::name::<arguments>(inputs) -> output`.
fn describe<'tcx>(
    tcx: TyCtxt<'tcx>,
    def: DefId,
    args: GenericArgsRef<'tcx>,
    env: TypingEnv<'tcx>,
) -> Value {
    let text = |arg: GenericArg<'tcx>| {
        let normal = tcx.try_normalize_erasing_regions(env, arg);
        with_no_trimmed_paths!(normal.unwrap_or(arg).to_string())
    };
    let parent = tcx.parent(def);
    let (owner, of_trait) = match tcx.def_kind(parent) {
        DefKind::Impl { of_trait } => (
            Some(tcx.type_of(parent).instantiate(tcx, args)),
            of_trait.then(|| tcx.impl_trait_ref(parent).instantiate(tcx, args)),
        ),
        DefKind::Trait => (
            Some(args.type_at(0)),
            Some(ty::TraitRef::from_assoc(tcx, parent, args)),
        ),
        _ => (None, None),
    };
    let arguments: Vec<String> = (tcx.generics_of(def).own_params.iter())
        .filter(|it| !matches!(it.kind, GenericParamDefKind::Lifetime) && !it.kind.is_synthetic())
        .map(|param| text(args[param.index as usize]))
        .collect();
    let types = signature(tcx, def, args, env);
    with_no_trimmed_paths!(json!({
        "owner": owner.map(|ty| text(ty.into())),
        "trait": of_trait.map(|it| it.print_only_trait_path().to_string()),
        "name": owner.map_or_else(|| tcx.def_path_str(def), |_| tcx.item_name(def).to_string()),
        "arguments": arguments,
        "inputs": Vec::from_iter(types.inputs().iter().map(|ty| text((*ty).into()))),
        "output": text(types.output().into()),
    }))
}

/// Looks for the first type arguments, from one list of candidates, that meet a function's bounds.
struct Search<'a, 'tcx> {
    tcx: TyCtxt<'tcx>,
    def: DefId,
    clauses: Vec<Clause<'tcx>>,
    candidates: Vec<Ty<'tcx>>,
    possible: &'a mut FxHashMap<Clause<'tcx>, bool>,
    /// A bound that nothing meets would have every choice for the earlier parameters tried.
    tries_left: u32,
}

impl<'a, 'tcx> Search<'a, 'tcx> {
    fn new(
        tcx: TyCtxt<'tcx>,
        def: DefId,
        list: DefId,
        possible: &'a mut FxHashMap<Clause<'tcx>, bool>,
    ) -> Self {
        let list = tcx.instantiate_bound_regions_with_erased(tcx.fn_sig(list).skip_binder());
        let candidates = list
            .inputs()
            .iter()
            .filter_map(|it| it.builtin_deref(false));
        Search {
            tcx,
            def,
            clauses: clauses(tcx, def),
            candidates: candidates.collect(),
            possible,
            tries_left: 1000,
        }
    }

    fn extend(&mut self, chosen: Vec<GenericArg<'tcx>>) -> Option<GenericArgsRef<'tcx>> {
        let tcx = self.tcx;
        self.tries_left = self.tries_left.checked_sub(1)?;
        let identity = GenericArgs::identity_for_item(tcx, self.def);
        let args = tcx.mk_args_from_iter(
            chosen
                .iter()
                .copied()
                .chain(identity.iter().skip(chosen.len())),
        );
        if !self.may_hold(args) {
            return None;
        }
        let Some(next) = identity.get(chosen.len()) else {
            let args = args
                .iter()
                .map(|arg| self.closure(arg, args).unwrap_or(arg));
            // One closure's signature may name another.
            let args = tcx.mk_args_from_iter(args);
            let args = EarlyBinder::bind(args).instantiate(tcx, args);
            return (!args.has_param() && self.may_hold(args)).then_some(args);
        };
        let choices = match next.kind() {
            ty::GenericArgKind::Lifetime(_) => vec![tcx.lifetimes.re_erased.into()],
            ty::GenericArgKind::Const(_) => vec![ty::Const::from_target_usize(tcx, 2).into()],
            // Its signature may name later parameters, so it is filled in last.
            ty::GenericArgKind::Type(_) if self.closure(*next, args).is_some() => vec![*next],
            ty::GenericArgKind::Type(param) => self.choices(param, args),
        };
        (choices.into_iter()).find_map(|choice| self.extend([&chosen[..], &[choice]].concat()))
    }

    /// Those that no other parameter has taken come first, so that keys differ from values.
    fn choices(&self, param: Ty<'tcx>, args: GenericArgsRef<'tcx>) -> Vec<GenericArg<'tcx>> {
        let (tcx, env) = (self.tcx, TypingEnv::fully_monomorphized());
        if let Some(default) = self.default_of(param) {
            return vec![default];
        }
        let asked = self
            .projections(param, args)
            .filter_map(|it| it.term().skip_binder().as_type());
        let inner = (asked.chain(self.candidates.iter().copied()))
            .find(|ty| !ty.has_param() && !ty.has_escaping_bound_vars() && ty.is_sized(tcx, env));
        let fill = |ty: &Ty<'tcx>| Some(EarlyBinder::bind(*ty).instantiate(tcx, &[inner?.into()]));
        let choices = self
            .candidates
            .iter()
            .filter_map(fill)
            .map(GenericArg::from);
        let mut choices: Vec<_> = choices.collect();
        choices.sort_by_key(|choice| args.contains(choice));
        choices
    }

    /// A parameter that stands for an allocator or a hasher takes the default of that place.
    fn default_of(&self, param: Ty<'tcx>) -> Option<GenericArg<'tcx>> {
        let tcx = self.tcx;
        let declared = tcx.fn_sig(self.def).skip_binder().skip_binder();
        let asked = (self.clauses.iter())
            .filter_map(|it| it.as_projection_clause()?.term().skip_binder().as_type());
        let mut types = declared
            .inputs_and_output
            .iter()
            .chain(asked)
            .flat_map(Ty::walk);
        types.find_map(|arg| {
            let ty::Adt(adt, args) = arg.as_type()?.kind() else {
                return None;
            };
            let at = args.iter().position(|arg| arg == param.into())?;
            let default = tcx
                .generics_of(adt.did())
                .param_at(at, tcx)
                .default_value(tcx)?;
            Some(default.skip_binder()).filter(|it| it.as_type().is_some_and(Ty::is_adt))
        })
    }

    /// The bounds such as `Item = T` on a parameter.
    fn projections(
        &self,
        param: Ty<'tcx>,
        args: GenericArgsRef<'tcx>,
    ) -> impl Iterator<Item = ty::PolyProjectionPredicate<'tcx>> {
        (self
            .clauses
            .iter()
            .filter_map(|it| it.as_projection_clause()))
        .filter(move |it| it.skip_binder().self_ty() == param)
        .map(move |it| EarlyBinder::bind(it).instantiate(self.tcx, args))
    }

    /// The function pointer that meets a parameter's `Fn` bound, if it has one.
    fn closure(
        &self,
        arg: GenericArg<'tcx>,
        args: GenericArgsRef<'tcx>,
    ) -> Option<GenericArg<'tcx>> {
        let tcx = self.tcx;
        let bound = (self.projections(arg.as_type()?, args))
            .find(|it| tcx.is_lang_item(it.item_def_id(), LangItem::FnOnceOutput))?;
        let ty::Tuple(inputs) = bound.skip_binder().projection_term.args.type_at(1).kind() else {
            return None;
        };
        let output = bound.skip_binder().term.as_type()?;
        let abi = rustc_abi::ExternAbi::Rust;
        let signature = tcx.mk_fn_sig(inputs.iter(), output, false, Safety::Safe, abi);
        Some(Ty::new_fn_ptr(tcx, bound.rebind(signature)).into())
    }

    /// Whether each bound holds whose parameters are all chosen.
    fn may_hold(&mut self, args: GenericArgsRef<'tcx>) -> bool {
        let tcx = self.tcx;
        self.clauses.iter().all(|clause| {
            let clause = EarlyBinder::bind(*clause).instantiate(tcx, args);
            let clause = tcx.erase_and_anonymize_regions(clause);
            let is_possible = || !impossible_predicates(tcx, vec![clause]);
            clause.has_param() || *self.possible.entry(clause).or_insert_with(is_possible)
        })
    }
}
