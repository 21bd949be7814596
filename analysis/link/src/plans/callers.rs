//! Finds the functions whose callers cannot choose a heap for them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::placement::Site;
use crate::objects::Program;
use crate::outcome::FunctionId;

/// More instances than this that call each other do not follow their callers, which bounds the cost.
const MAX_RECURSION: usize = 16;

/// The functions that some call reaches without setting a heap for them.
pub fn pinned_functions(programs: &[Program<'_>]) -> FxHashSet<FunctionId> {
    let mut functions = FxHashSet::default();
    for calls in programs.iter().map(|program| &program.calls) {
        let mut pinned = vec![false; calls.instances.len()];
        let mut pending = calls.uncalled.clone();
        for caller in &calls.instances {
            for (call, &callee) in caller.body.calls.iter().zip(&caller.callees) {
                let has_no_site = call.deferred || caller.function.is_some() && call.site.is_none();
                let is_tangled = calls.components[caller.component].len() > MAX_RECURSION;
                pending.extend(callee.filter(|callee| {
                    has_no_site
                        || is_tangled && calls.instances[*callee].component == caller.component
                }));
            }
        }
        while let Some(member) = pending.pop() {
            let instance = &calls.instances[member];
            match instance.function {
                _ if std::mem::replace(&mut pinned[member], true) => {}
                Some(function) => drop(functions.insert(function)),
                None => pending.extend(instance.callees.iter().flatten()),
            }
        }
    }
    functions
}

/// The functions that std calls, or that share a call with other code, as a trait's methods do.
/// What they allocated under their caller's heap would join what that other code does.
pub fn indirectly_called_functions(programs: &[Program<'_>]) -> FxHashSet<FunctionId> {
    let mut functions = FxHashSet::default();
    let mut callees: FxHashMap<Site, Option<FunctionId>> = FxHashMap::default();
    for instances in programs.iter().map(|program| &program.calls.instances) {
        for caller in instances {
            for (call, callee) in caller.body.calls.iter().zip(&caller.callees) {
                let callee = callee.and_then(|callee| instances[callee].function);
                match caller.function.zip(call.site) {
                    Some(site) if *callees.entry(site).or_insert(callee) == callee => {}
                    Some(site) => functions.extend(callee.into_iter().chain(callees[&site])),
                    None => functions.extend(callee),
                }
            }
        }
    }
    functions
}
