//! Lists the allocation sites, each with its heaps and the reason for them. The entry point is [`Sites::all`].

use std::collections::BTreeMap;

use super::compartments::Assignment;
use super::placement::{Member, Placement, Site};
use crate::objects::Program;
use crate::objects::graph::UseKind;
use crate::outcome::{Allocation, FunctionId, Reason};

#[derive(Clone, Copy)]
pub struct Sites<'a> {
    pub programs: &'a [Program<'a>],
    pub placement: &'a Placement,
    pub assignment: &'a Assignment,
}

impl<'a> Sites<'a> {
    /// The instances that can be rewritten.
    pub fn members(self) -> impl Iterator<Item = (Member, FunctionId)> + 'a {
        self.programs.iter().enumerate().flat_map(|(at, program)| {
            let members = program.calls.instances.iter().enumerate();
            members.filter_map(move |(member, instance)| Some(((at, member), instance.function?)))
        })
    }

    /// The sites at which an instance calls into std to allocate.
    pub fn direct(self, (at, member): Member) -> impl Iterator<Item = u32> + 'a {
        let uses = self.programs[at].graph.uses[member].iter();
        uses.filter_map(|used| match used.kind {
            UseKind::Allocate { site, direct: true } => Some(site),
            _ => None,
        })
    }

    pub fn all(self) -> Vec<Allocation> {
        let mut found: BTreeMap<Site, Allocation> = BTreeMap::new();
        for (member, function) in self.members() {
            for site in self.direct(member).map(|site| (function, site)) {
                let allocation = found.entry(site).or_insert_with(|| self.one(member, site));
                allocation.heaps |= self.assignment.heaps(member, site);
            }
        }
        // The reason may lie in an instance whose call at that site is not into std.
        for (member, function) in self.members() {
            for site in self.placement.sites(member).map(|site| (function, site)) {
                if let Some(allocation) = found.get_mut(&site).filter(|it| it.reason.is_none()) {
                    allocation.reason = self.reason(member, site);
                }
            }
        }
        found.into_values().collect()
    }

    /// What one instance's site allocates, even if it is a callee that calls into std.
    pub fn one(self, member: Member, site: Site) -> Allocation {
        Allocation {
            function: site.0,
            site: site.1,
            heap: self.placement.most_exposed(site),
            heaps: self.assignment.heaps(member, site),
            follows_caller: self.placement.fixed(site).is_none(),
            reason: self.reason(member, site),
        }
    }

    fn reason(self, member: Member, site: Site) -> Option<Reason> {
        let Program {
            calls,
            graph,
            demand,
            ..
        } = &self.programs[member.0];
        let object = self.placement.witness(demand, member, site)?;
        let mut reason = demand.reason(calls, graph, object);
        // With no call between, the cause is in the very call that allocates.
        if reason.function.is_none() {
            (reason.function, reason.call) = (Some(site.0), Some(site.1));
        }
        Some(reason)
    }
}
