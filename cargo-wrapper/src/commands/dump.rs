//! `dump`, for Cordon's own developers: a function's summary, its plan and its rewritten MIR.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Result, ensure};
use cordon_link::FunctionId;
use cordon_summaries::{Body, Function, Key, text};

use crate::program::{Analysis, function_names, functions};
use crate::project::Project;
use crate::request::Invocation;
use crate::{pipeline, shell};

/// `name` is spelt as in the settings, and covers the closures inside.
pub fn run(invocation: &Invocation, name: &str) -> Result<()> {
    let is_wanted = |it: &Function| function_names::covers(name, &function_names::plain(&it.path));
    let project = Project::locate(&invocation.flags)?;
    let (analysis, listings) = pipeline::list(invocation, &project, is_wanted)?;
    ensure!(!listings.is_empty(), "no function is named `{name}`");

    let bodies = analysis.summaries.iter().flat_map(|it| &it.bodies);
    let bodies: HashMap<Key, &Body> = bodies.map(|body| (body.key, body)).collect();
    let mut wanted = Vec::from_iter(functions(&analysis.summaries).filter(|it| is_wanted(it.1)));
    wanted.sort_by_key(|(_, it)| (it.location.line, it.location.column, &it.path));
    for (id, function) in wanted {
        shell::print(&summaries(function, &bodies))?;
        shell::print(&plan(&analysis, id))?;
        let listing = &listings[&function.key];
        shell::print(&format!("rewritten {}\n{listing}\n", function.path))?;
    }
    Ok(())
}

/// One for each set of type arguments that the program uses.
fn summaries(function: &Function, bodies: &HashMap<Key, &Body>) -> String {
    let name_of = |key: Key| {
        bodies
            .get(&key)
            .map_or("?".to_owned(), |it| it.name.clone())
    };
    let instances = bodies
        .values()
        .filter(|it| it.function == Some(function.key));
    let sorted: BTreeMap<&str, &Body> = instances.map(|it| (it.name.as_str(), *it)).collect();
    (sorted.into_iter())
        .map(|(name, body)| format!("summary of {name}\n{}\n", text::body(body, name_of)))
        .collect()
}

fn plan(analysis: &Analysis, id: FunctionId) -> String {
    let function = analysis.function(id);
    let lines = text::plan(&analysis.linked.plans[id.krate as usize], function);
    format!("plan for {}\n{lines}\n", function.path)
}
