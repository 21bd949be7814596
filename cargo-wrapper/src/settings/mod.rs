//! `[workspace.metadata.cordon]` and `[package.metadata.cordon]`.

mod only;
mod spelling;

use std::collections::BTreeSet;

use anyhow::{Context, Result, anyhow, bail};
use cordon_link::{Allocation, FunctionId};
use cordon_summaries::{CrateSummary, Heap, Op};
use serde_json::Value;

use crate::program::{self, Analysis, diagnostic, function_names};
use crate::project::Project;
use crate::request::{Invocation, Verb};
use crate::{process, shell};

pub use spelling::suggest;

/// The table of policies, which only `cargo cordon flow` reads.
pub const FLOW: &str = "flow";

const KEEP_ON_STACK: &str = "keep-on-stack";

#[derive(Debug, Default, Hash)]
pub struct Settings {
    pub trust: BTreeSet<String>,
    pub keeps_on_stack: bool,
    share: BTreeSet<String>,
    private: BTreeSet<String>,
    only: BTreeSet<only::Rule>,
    /// The crates that some build of the workspace may hold.
    known_crates: BTreeSet<String>,
}

impl Settings {
    /// The workspace's settings, with those of the selected packages.
    pub fn read(project: &Project, invocation: &Invocation) -> Result<Settings> {
        let mut settings = Settings::default();
        let table = &project.metadata.workspace_metadata["cordon"];
        settings
            .add(table)
            .context("in [workspace.metadata.cordon]")?;
        for package in project.selected() {
            let origin = || format!("in [package.metadata.cordon] of {}", package.manifest_path);
            settings
                .add(&package.metadata["cordon"])
                .with_context(origin)?;
        }
        if settings.trust.len()
            + settings.share.len()
            + settings.private.len()
            + settings.only.len()
            > 0
        {
            settings.check_packages(project, invocation)?;
        }
        Ok(settings)
    }

    fn add(&mut self, table: &Value) -> Result<()> {
        let table = match table {
            Value::Null => return Ok(()),
            Value::Object(table) => table,
            _ => bail!("expected a table"),
        };
        for (key, value) in table {
            let list = match key.as_str() {
                "trust" => &mut self.trust,
                "share" => &mut self.share,
                "private" => &mut self.private,
                "only" => {
                    self.only.extend(only::parse(value)?);
                    continue;
                }
                KEEP_ON_STACK => {
                    let wrong = || anyhow!("`{key}` must be `true` or `false`");
                    self.keeps_on_stack |= value.as_bool().ok_or_else(wrong)?;
                    continue;
                }
                FLOW => continue,
                _ => bail!(
                    "unknown setting `{key}`{}",
                    suggest(
                        key,
                        ["trust", "share", "private", "only", KEEP_ON_STACK, FLOW]
                    )
                ),
            };
            let names: Vec<String> = serde_json::from_value(value.clone()).map_err(|_| {
                anyhow!("`{key}` must be a list of strings, as in `{key} = [\"name\"]`")
            })?;
            list.extend(names);
        }
        Ok(())
    }

    fn check_packages(&mut self, project: &Project, invocation: &Invocation) -> Result<()> {
        let allowed = self.only.iter().flat_map(|rule| &rule.packages);
        let named: BTreeSet<String> = self.trust.iter().chain(allowed).cloned().collect();
        let mut packages = locked_packages(project);
        if invocation.verb == Verb::Install {
            // It resolves the dependencies anew, and must write no lock file among fetched sources.
            packages.extend(named.iter().cloned());
        } else if packages.is_empty() || !named.is_subset(&packages) {
            // The lock file may be older than the manifest.
            let passed = ["manifest-path", "config", "locked", "offline", "frozen"];
            process::capture(
                process::cargo()
                    .args(["fetch", "--target", &project.target])
                    .args(invocation.flags.only(&passed)),
            )?;
            packages = locked_packages(project);
        }
        if let Some(name) = named.difference(&packages).next() {
            let key = if self.trust.contains(name) {
                "trust"
            } else {
                "only"
            };
            let help = suggest(name, packages.iter().map(String::as_str));
            bail!(
                "`{key}` names `{name}`, which is not a package of this workspace or a dependency{help}"
            );
        }
        let targets = project
            .metadata
            .packages
            .iter()
            .flat_map(|package| &package.targets);
        let names = packages.iter().chain(targets.map(|target| &target.name));
        self.known_crates = names.map(|name| name.replace('-', "_")).collect();
        Ok(())
    }

    pub fn shared_functions(&self, summaries: &[CrateSummary]) -> Result<Vec<FunctionId>> {
        let matches = self.resolve("share", &self.share, summaries, &[])?;
        let functions: BTreeSet<FunctionId> =
            matches.into_iter().flat_map(|(_, found)| found).collect();
        Ok(functions.into_iter().collect())
    }

    /// The names in `private` and `only` that may be types, as their capital letter tells. The driver
    /// notes what such values own, so a change to them compiles everything again.
    pub fn private_types(&self) -> Vec<String> {
        let is_type = |name: &&String| {
            (name.rsplit("::").next()).is_some_and(|last| last.starts_with(char::is_uppercase))
        };
        let names = (self.private.iter()).chain(self.only.iter().map(|rule| &rule.name));
        let types: BTreeSet<&String> = names.filter(is_type).collect();
        types.into_iter().cloned().collect()
    }

    /// Those of them that the program makes, and that own something.
    fn owning_types(&self, summaries: &[CrateSummary]) -> Vec<String> {
        let types = self.private_types();
        if types.is_empty() {
            return types;
        }
        let bodies = summaries.iter().flat_map(|summary| &summary.bodies);
        let owners = bodies.flat_map(|body| &body.ops).filter_map(|op| match op {
            Op::Owned { owner, .. } => Some(*owner as usize),
            _ => None,
        });
        let owners: BTreeSet<usize> = owners.collect();
        owners.into_iter().map(|at| types[at].clone()).collect()
    }

    /// Fails, with each chain, if something that must stay private does not.
    pub fn enforce_private(&self, analysis: &Analysis) -> Result<()> {
        let Analysis {
            summaries, linked, ..
        } = analysis;
        let (types, owning) = (self.private_types(), self.owning_types(summaries));
        let mut exposed = 0;
        for (name, functions) in self.resolve("private", &self.private, summaries, &owning)? {
            let mut allocations =
                allocations_named("private", name, &functions, &owning, analysis)?;
            let owned = linked
                .owned
                .iter()
                .filter(|(owner, _)| types[*owner as usize] == name);
            allocations.extend(owned.map(|(_, allocation)| allocation));
            allocations.retain(|allocation| allocation.heap != Heap::Private);
            allocations.sort_by_key(|allocation| (allocation.function, allocation.site));
            allocations.dedup_by_key(|allocation| (allocation.function, allocation.site));
            for allocation in allocations {
                shell::relay(&diagnostic::broken_promise(analysis, allocation, name));
                exposed += 1;
            }
        }
        if exposed > 0 {
            bail!(
                "{} that must stay private would not",
                shell::count(exposed, "allocation site")
            );
        }
        Ok(())
    }

    fn resolve<'a>(
        &self,
        key: &str,
        wanted: impl IntoIterator<Item = &'a String>,
        summaries: &[CrateSummary],
        types: &[String],
    ) -> Result<Vec<(&'a str, BTreeSet<FunctionId>)>> {
        let wanted = Vec::from_iter(wanted);
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let functions: Vec<(FunctionId, String)> = program::functions(summaries)
            .map(|(id, function)| (id, function_names::plain(&function.path)))
            .collect();
        let mut matches = Vec::new();
        for setting in wanted {
            let covered = functions
                .iter()
                .filter(|(_, name)| function_names::covers(setting, name));
            let covered: BTreeSet<FunctionId> = covered.map(|&(id, _)| id).collect();
            let krate = setting.split("::").next().unwrap_or_default();
            let is_for_another_build = self.known_crates.contains(krate)
                && !summaries.iter().any(|summary| summary.name == krate);
            if covered.is_empty() && !is_for_another_build && !types.contains(setting) {
                let scopes: BTreeSet<&str> = functions
                    .iter()
                    .flat_map(|(_, name)| function_names::scopes(name))
                    .collect();
                bail!(
                    "`{key}` names `{setting}`, which matches no function, type or module{}",
                    suggest(setting, scopes)
                );
            }
            matches.push((setting.as_str(), covered));
        }
        Ok(matches)
    }
}

/// The sites in the functions that a name covers. A name that guards nothing is a mistake.
fn allocations_named<'a>(
    key: &str,
    name: &str,
    functions: &BTreeSet<FunctionId>,
    owning_types: &[String],
    Analysis { linked, .. }: &'a Analysis,
) -> Result<Vec<&'a Allocation>> {
    let mut allocations: Vec<_> = linked.allocations.iter().collect();
    allocations.retain(|allocation| functions.contains(&allocation.function));
    let is_reachable =
        |id: &FunctionId| linked.functions[id.krate as usize][id.function as usize].reachable;
    let owns = owning_types.iter().any(|owner| owner == name);
    if allocations.is_empty() && !owns && functions.iter().any(is_reachable) {
        bail!(
            "`{key}` names `{name}`, which holds no allocation site: name the function that allocates"
        );
    }
    Ok(allocations)
}

fn locked_packages(project: &Project) -> BTreeSet<String> {
    let read = || -> Option<BTreeSet<String>> {
        let text =
            std::fs::read_to_string(project.metadata.workspace_root.join("Cargo.lock")).ok()?;
        let lock: toml::Table = text.parse().ok()?;
        let packages = lock.get("package")?.as_array()?.iter();
        packages
            .map(|package| Some(package.get("name")?.as_str()?.to_owned()))
            .collect()
    };
    read().unwrap_or_default()
}
