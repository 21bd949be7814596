//! Which package each source file belongs to. The entry point is [`Packages::new`].

use std::collections::{HashMap, HashSet};

use crate::program::Described;
use crate::project::Project;

pub struct Packages<'a> {
    /// Each with whether the package is the user's own.
    by_file: HashMap<&'a str, (&'a str, bool)>,
}

impl<'a> Packages<'a> {
    /// The user's own are the members of the workspace, and any package that the command selects.
    pub fn new(described: &'a Described, project: &Project) -> Self {
        let own = project
            .metadata
            .workspace_packages()
            .into_iter()
            .chain(project.selected());
        let own: HashSet<_> = own
            .map(|it| (it.name.to_string(), it.version.to_string()))
            .collect();
        let mut by_file = HashMap::new();
        // A crate's graphs also hold the generic code of those below it, which come first.
        let mut crates = Vec::from_iter(&described.summaries);
        crates.sort_by_key(|summary| summary.dependencies.len());
        for summary in crates {
            let is_own = own.contains(&(summary.package.clone(), summary.version.clone()));
            for file in summary.files.iter().chain(&summary.dependences.files) {
                (by_file.entry(file.as_str())).or_insert((summary.package.as_str(), is_own));
            }
        }
        Packages { by_file }
    }

    pub fn of(&self, file: &str) -> &'a str {
        self.by_file.get(file).map_or("", |it| it.0)
    }

    pub fn is_own(&self, file: &str) -> bool {
        self.by_file.get(file).is_some_and(|it| it.1)
    }
}
