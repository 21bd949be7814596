//! Chooses the heap of each call that can allocate. The entry point is [`place`].
//!
//! A function is compiled once for all of its callers and type arguments. Where they agree on a
//! call's heap, the call switches to it. Where they differ, the call keeps the heap that its
//! caller set, and the choice moves up to the callers' calls.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use cordon_summaries::{DROP_SITE, Heap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::callers::{indirectly_called_functions, pinned_functions};
use super::signatures::{LOST, OPEN, OfObjects, Signature, Signatures};
use crate::objects::Program;
use crate::objects::demand::{Demand, FILLED, MAKES_FORMATTER, WRITES_FORMATTER, heap_for};
use crate::objects::graph::{CallId, UseKind};
use crate::objects::values::Id;
use crate::objects::worklist::Bits;
use crate::outcome::FunctionId;

/// A call as it is written.
pub type Site = (FunctionId, u32);
/// A program, and one of its instances.
pub type Member = (usize, usize);

#[derive(Clone, Copy)]
struct Choice {
    least: Heap,
    most: Heap,
    least_signature: Signature,
    signature: Signature,
    follows_caller: bool,
    allocates: bool,
}

/// What an instance needs of the heap that it is called under.
#[derive(Clone, Default, PartialEq)]
struct Needs {
    /// The demand on its allocations that no caller can change.
    floor: u8,
    signature: Signature,
    /// An object that has that demand, to explain it by.
    witness: Option<Id>,
    /// The objects of its interface that those allocations become.
    objects: BTreeSet<Id>,
    /// False for a site that only runs code which sets its own heap.
    allocates: bool,
}

pub struct Placement {
    choices: FxHashMap<Site, Choice>,
    /// By program and instance: what runs under the caller's heap, and what each site allocates.
    needs: Vec<Vec<Option<Needs>>>,
    sites: Vec<Vec<BTreeMap<u32, Needs>>>,
}

pub fn place(programs: &[Program<'_>], signatures: &Signatures) -> Placement {
    let counts = || programs.iter().map(|program| program.calls.instances.len());
    let mut placement = Placement {
        choices: FxHashMap::default(),
        needs: counts().map(|count| vec![None; count]).collect(),
        sites: counts().map(|count| vec![BTreeMap::new(); count]).collect(),
    };
    let pinned = pinned_functions(programs);
    placement.settle(programs, signatures, |function, choice| {
        choice.least != choice.most && !pinned.contains(&function)
    });

    // All the calls that follow one function's caller share a heap. So calls that differ only in
    // their compartments follow where that can expose nothing further: alone, or with their like.
    let mut barred = indirectly_called_functions(programs);
    barred.extend(pinned);
    let following = placement.choices.iter().filter(|it| it.1.follows_caller);
    barred.extend(following.map(|(site, _)| site.0));
    let mut followers: FxHashMap<FunctionId, (Heap, Signature)> = FxHashMap::default();
    placement.settle(programs, signatures, |function, choice| {
        let kind = (choice.most, choice.signature);
        choice.most != Heap::Private
            && choice.least_signature != choice.signature
            && choice.least_signature & (LOST | OPEN) == 0
            && !barred.contains(&function)
            && *followers.entry(function).or_insert(kind) == kind
    });
    placement
}

impl Placement {
    /// Weighs every site until nothing changes. `may_follow` says whether a site is to follow its caller.
    fn settle(
        &mut self,
        programs: &[Program<'_>],
        signatures: &Signatures,
        mut may_follow: impl FnMut(FunctionId, &Choice) -> bool,
    ) {
        let mut instances_of: FxHashMap<FunctionId, Vec<Member>> = FxHashMap::default();
        let mut callers: FxHashMap<Member, Vec<Member>> = FxHashMap::default();
        let mut pending: VecDeque<Member> = VecDeque::new();
        for (at, program) in programs.iter().enumerate() {
            for &member in program.calls.components.iter().flatten() {
                let instance = &program.calls.instances[member];
                pending.push_back((at, member));
                if let Some(id) = instance.function {
                    instances_of.entry(id).or_default().push((at, member));
                }
                for &callee in instance.callees.iter().flatten() {
                    callers.entry((at, callee)).or_default().push((at, member));
                }
            }
        }

        let mut is_pending: FxHashSet<Member> = pending.iter().copied().collect();
        while let Some(member @ (at, instance)) = pending.pop_front() {
            is_pending.remove(&member);
            let before = self.needs[at][instance].clone();
            let mut affected: Vec<Member> = Vec::new();
            let signatures = &signatures.programs[at];
            if let Some(function) = self.decide(&programs[at], signatures, member, &mut may_follow)
            {
                affected.extend(&instances_of[&function]);
            }
            if self.needs[at][instance] != before {
                affected.extend(callers.get(&member).into_iter().flatten());
            }
            pending.extend(affected.into_iter().filter(|it| is_pending.insert(*it)));
        }
    }

    /// Weighs one instance's sites. Returns its function if one of them now follows the caller.
    fn decide(
        &mut self,
        program: &Program<'_>,
        signatures: &OfObjects,
        (at, member): Member,
        may_follow: &mut impl FnMut(FunctionId, &Choice) -> bool,
    ) -> Option<FunctionId> {
        let function = program.calls.instances[member].function;
        let sites = self.gather(program, at, member);
        let mut changed = None;
        for (&site, allocated) in &sites {
            if let Some(function) = function {
                let own = Choice {
                    least: heap_for(allocated.join(allocated.floor, &program.demand.least)),
                    most: heap_for(allocated.join(allocated.floor, &program.demand.most)),
                    least_signature: allocated.join(allocated.signature, &signatures.least),
                    signature: allocated.join(allocated.signature, &signatures.most),
                    follows_caller: false,
                    allocates: allocated.allocates,
                };
                let choice = self.choices.entry((function, site)).or_insert(own);
                choice.take_in(own);
                if !choice.follows_caller && may_follow(function, choice) {
                    choice.follows_caller = true;
                    changed = Some(function);
                }
                if !choice.follows_caller {
                    continue;
                }
            }
            let needs = self.needs[at][member].get_or_insert_default();
            needs.signature |= allocated.join(allocated.signature, &signatures.own);
            pass_up(program, allocated, needs);
        }
        self.sites[at][member] = sites;
        changed
    }

    /// What each site allocates: by itself, or in a callee that follows it.
    fn gather(&self, program: &Program<'_>, at: usize, member: usize) -> BTreeMap<u32, Needs> {
        let (instance, graph) = (&program.calls.instances[member], &program.graph);
        let mut sites: BTreeMap<u32, Needs> = BTreeMap::new();
        for used in &graph.uses[member] {
            if let UseKind::Allocate { site, direct } = used.kind {
                let bits = program.demand.most[used.object as usize];
                let needs = sites.entry(site).or_default();
                needs.objects.insert(used.object);
                needs.allocates |= direct
                    || site == DROP_SITE
                    || bits & (FILLED | MAKES_FORMATTER | WRITES_FORMATTER) != 0;
            }
        }
        for (index, (call, callee)) in (0..).zip(instance.body.calls.iter().zip(&instance.callees))
        {
            let Some(needs) = callee.and_then(|callee| self.needs[at][callee].as_ref()) else {
                continue;
            };
            // In code that cannot be rewritten, all calls are one site.
            let site = sites.entry(call.site.unwrap_or(0)).or_default();
            site.raise(needs.floor, needs.witness);
            site.signature |= needs.signature;
            site.allocates = true;
            // Within a recursion, the callee's objects are the caller's own.
            if callee.is_some_and(|callee| {
                program.calls.instances[callee].component == instance.component
            }) {
                site.objects.extend(&needs.objects);
            }
            let this_call = CallId {
                caller: member as u32,
                call: index,
            };
            let links = program.graph.links_of(this_call).iter();
            site.objects.extend(
                links
                    .filter(|link| needs.objects.contains(&link.inner))
                    .map(|link| link.outer),
            );
        }
        sites
    }

    /// The heap that a site switches to, if it has one of its own.
    pub fn fixed(&self, site: Site) -> Option<Heap> {
        self.choices
            .get(&site)
            .filter(|choice| !choice.follows_caller)
            .map(|choice| choice.most)
    }

    /// The sites that have a heap of their own, each with its kind and signature.
    pub fn fixed_sites(&self) -> impl Iterator<Item = (Site, Heap, Signature)> {
        let fixed = self.choices.iter().filter(|it| !it.1.follows_caller);
        fixed.map(|(site, choice)| (*site, choice.most, choice.signature))
    }

    pub fn most_exposed(&self, site: Site) -> Heap {
        self.choices[&site].most
    }

    /// Whether the instance allocates anything under its caller's heap.
    pub fn follows_caller(&self, (at, member): Member) -> bool {
        self.needs[at][member].is_some()
    }

    pub fn sites(&self, (at, member): Member) -> impl Iterator<Item = u32> {
        self.sites[at][member].keys().copied()
    }

    /// As [`Self::fixed`], but a site that allocates nothing has no need of the private heap.
    fn switch(&self, site: Site) -> Option<Heap> {
        self.fixed(site)
            .filter(|heap| *heap != Heap::Private || self.choices[&site].allocates)
    }

    /// The objects that each of an instance's sites allocates.
    pub fn objects(&self, (at, member): Member) -> impl Iterator<Item = (u32, Id)> {
        self.sites[at][member]
            .iter()
            .flat_map(|(site, allocated)| allocated.objects.iter().map(|id| (*site, *id)))
    }

    /// The calls that hand on a writer's heap. Only at run time is it known whose buffer a `fmt`
    /// implementation fills.
    pub fn formatting(&self, programs: &[Program<'_>]) -> FxHashSet<Site> {
        let mut sites = FxHashSet::default();
        for program in programs {
            for (instance, uses) in program.calls.instances.iter().zip(&program.graph.uses) {
                for used in uses {
                    let (Some(function), UseKind::Allocate { site, .. }) =
                        (instance.function, used.kind)
                    else {
                        continue;
                    };
                    let bits = program.demand.own[used.object as usize];
                    let may_be_exposed = self.choices[&(function, site)].most != Heap::Private;
                    if bits & WRITES_FORMATTER != 0 || bits & MAKES_FORMATTER != 0 && may_be_exposed
                    {
                        sites.insert((function, site));
                    }
                }
            }
        }
        sites
    }

    /// The switches to compile in. One to the private heap is left out where that is current anyway.
    pub fn switches(
        &self,
        programs: &[Program<'_>],
        formatting: &FxHashSet<Site>,
    ) -> Vec<(FunctionId, u32, Heap)> {
        let mut may_run_exposed: FxHashSet<FunctionId> = FxHashSet::default();
        for calls in programs.iter().map(|program| &program.calls) {
            let callees =
                |member: usize| {
                    let caller = &calls.instances[member];
                    caller.body.calls.iter().zip(&caller.callees).filter_map(
                        move |(call, callee)| {
                            let site = call.site.unwrap_or(DROP_SITE);
                            let heap = caller.function.and_then(|function| {
                                let writers = formatting
                                    .contains(&(function, site))
                                    .then_some(Heap::Arena);
                                writers.or(self.switch((function, site)))
                            });
                            Some((call.deferred, heap, (*callee)?))
                        },
                    )
                };
            let starts = (0..calls.instances.len()).flat_map(callees);
            let mut pending: Vec<usize> = starts
                .filter(|(deferred, heap, _)| *deferred || *heap > Some(Heap::Private))
                .map(|call| call.2)
                .collect();
            let mut seen = vec![false; calls.instances.len()];
            while let Some(member) = pending.pop() {
                if !std::mem::replace(&mut seen[member], true) {
                    may_run_exposed.extend(calls.instances[member].function);
                    pending.extend(
                        callees(member)
                            .filter(|(_, heap, _)| heap.is_none())
                            .map(|call| call.2),
                    );
                }
            }
        }
        let fixed = self
            .choices
            .keys()
            .filter_map(|site| Some((site.0, site.1, self.switch(*site)?)));
        fixed
            .filter(|(function, _, heap)| {
                *heap != Heap::Private || may_run_exposed.contains(function)
            })
            .collect()
    }

    /// The object that explains why one instance's site is as exposed as it is, if that instance does.
    pub fn witness(&self, demand: &Demand, (at, member): Member, site: Site) -> Option<Id> {
        let heap = self.most_exposed(site);
        let allocated = (self.sites[at][member].get(&site.1)).filter(|_| heap != Heap::Private)?;
        if heap_for(allocated.join(allocated.floor, &demand.most)) != heap {
            return None;
        }
        let exposure = |id: &&Id| heap_for(demand.most[**id as usize]);
        let mut candidates = allocated.objects.iter().chain(&allocated.witness);
        let strongest = candidates.clone().max_by_key(exposure);
        candidates
            .find(|id| exposure(id) == heap)
            .or(strongest)
            .copied()
    }
}

/// Restates a site's allocations in terms that the instance's callers can see.
fn pass_up(program: &Program<'_>, allocated: &Needs, needs: &mut Needs) {
    let graph = &program.graph;
    needs.raise(allocated.floor, allocated.witness);
    allocated
        .objects
        .iter()
        .for_each(|id| needs.raise(program.demand.own[*id as usize], Some(*id)));
    let mut seen: FxHashSet<Id> = allocated.objects.iter().copied().collect();
    let mut pending: Vec<Id> = allocated.objects.iter().copied().collect();
    while let Some(id) = pending.pop() {
        if graph.global[id as usize] {
            continue;
        }
        if graph.links_by_inner.of(id).next().is_some() {
            needs.objects.insert(id);
        }
        pending.extend(
            graph
                .edges_from
                .of(id)
                .map(|edge| graph.edges[edge].to)
                .filter(|to| seen.insert(*to)),
        );
    }
}

impl Choice {
    fn take_in(&mut self, other: Choice) {
        self.least = self.least.min(other.least);
        self.most = self.most.max(other.most);
        self.least_signature &= other.least_signature;
        self.signature |= other.signature;
        self.allocates |= other.allocates;
    }
}

impl Needs {
    /// `floor`, with the bits of each object.
    fn join<B: Bits>(&self, floor: B, by_node: &[B]) -> B {
        (self.objects.iter()).fold(floor, |bits, id| bits | by_node[*id as usize])
    }

    fn raise(&mut self, bits: u8, witness: Option<Id>) {
        if heap_for(self.floor | bits) > heap_for(self.floor) {
            self.witness = witness
                .filter(|_| heap_for(bits) != Heap::Private)
                .or(self.witness);
        }
        self.floor |= bits;
    }
}
