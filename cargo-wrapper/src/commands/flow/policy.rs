//! The policies under `metadata.cordon.flow`. The entry point is [`read`].

use std::collections::BTreeSet;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cordon_link::flow::Marks;
use cordon_summaries::CrateSummary;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::paths::{self, INPUT_SOURCE, OUTPUT_SINK, UNSAFE_SINK};
use crate::program::{Place, function_names};
use crate::project::Project;
use crate::settings::{FLOW, suggest};

#[derive(Default)]
pub struct Policy {
    pub name: String,
    sources: Vec<String>,
    sinks: Vec<String>,
    sanitizers: Vec<String>,
    pub implicit: bool,
    pub allowances: Vec<Allowance>,
}

/// Findings that someone has looked at and accepts.
pub struct Allowance {
    /// `FILE:LINE`, or the path of a function, type or module that holds the sink.
    pub at: String,
    pub reason: String,
}

impl Allowance {
    pub fn applies(&self, sink: &Place, function: &[String]) -> bool {
        self.at == format!("{}:{}", sink.file, sink.line) || paths::is_named(&self.at, function)
    }
}

/// The workspace's policies and those of the selected packages, or else the built-in one.
pub fn read(project: &Project) -> Result<Vec<Policy>> {
    let mut policies = Vec::new();
    let workspace = &project.metadata.workspace_metadata;
    add(&mut policies, workspace, "workspace")?;
    for package in project.selected() {
        add(&mut policies, &package.metadata, "package")
            .with_context(|| format!("in {}", package.manifest_path))?;
    }
    if policies.is_empty() {
        policies.push(Policy {
            name: "input-to-unsafe".to_owned(),
            sources: vec![INPUT_SOURCE.to_owned()],
            sinks: vec![UNSAFE_SINK.to_owned()],
            ..Policy::default()
        });
    }
    Ok(policies)
}

fn add(policies: &mut Vec<Policy>, metadata: &Value, owner: &str) -> Result<()> {
    let section = format!("{owner}.metadata.cordon.{FLOW}");
    let named = match &metadata["cordon"][FLOW] {
        Value::Null => return Ok(()),
        Value::Object(named) if named.values().all(Value::is_object) => named,
        _ => bail!("[{section}] must hold named policies, as in [{section}.secrets]"),
    };
    for (name, table) in named {
        let policy = Policy::parse(name, table).with_context(|| format!("in [{section}.{name}]"));
        policies.push(policy?);
    }
    Ok(())
}

fn known_keys<'a>(table: &'a Value, keys: &[&str]) -> Result<&'a Map<String, Value>> {
    let table = table.as_object().context("expected a table")?;
    if let Some(key) = table.keys().find(|key| !keys.contains(&key.as_str())) {
        bail!("unknown key `{key}`{}", suggest(key, keys.iter().copied()));
    }
    Ok(table)
}

fn entry<T: DeserializeOwned + Default>(
    table: &Map<String, Value>,
    key: &str,
    expected: &str,
) -> Result<T> {
    let value = table.get(key).cloned().map(serde_json::from_value);
    (value.unwrap_or_else(|| Ok(T::default()))).map_err(|_| anyhow!("`{key}` must be {expected}"))
}

impl Policy {
    fn parse(name: &str, table: &Value) -> Result<Policy> {
        let keys = ["sources", "sinks", "sanitizers", "implicit", "allow"];
        let table = known_keys(table, &keys)?;
        let paths = |key| entry::<Vec<String>>(table, key, "a list of paths, as in [\"app::f\"]");
        let mut policy = Policy {
            name: name.to_owned(),
            sources: paths("sources")?,
            sinks: paths("sinks")?,
            sanitizers: paths("sanitizers")?,
            implicit: entry(table, "implicit", "true or false")?,
            allowances: Vec::new(),
        };
        ensure!(!policy.sources.is_empty(), "`sources` is missing or empty");
        ensure!(!policy.sinks.is_empty(), "`sinks` is missing or empty");
        for allowance in entry::<Vec<Value>>(table, "allow", "a list of tables")? {
            let allowance = known_keys(&allowance, &["at", "reason"]).context("in `allow`")?;
            let [at, reason] = ["at", "reason"].map(|it| entry::<String>(allowance, it, "text"));
            let (at, reason) = (at?, reason?);
            ensure!(!at.is_empty(), "each entry of `allow` needs `at`");
            ensure!(
                !reason.trim().is_empty(),
                "allowing `{at}` needs a `reason`"
            );
            policy.allowances.push(Allowance { at, reason });
        }
        Ok(policy)
    }

    pub fn unsafe_is_sink(&self) -> bool {
        self.sinks.iter().any(|sink| sink == UNSAFE_SINK)
    }

    /// `names` are all the paths of one function or macro.
    pub fn marks(&self, names: &[String]) -> Marks {
        Marks {
            source: self.sources.iter().any(|it| paths::is_source(it, names)),
            sink: self.sinks.iter().any(|it| paths::is_sink(it, names)),
            sanitizer: self.sanitizers.iter().any(|it| paths::is_named(it, names)),
        }
    }
}

/// A path that matches nothing would silently check nothing.
pub fn check_paths(policies: &[Policy], summaries: &[CrateSummary]) -> Result<()> {
    let called = summaries.iter().flat_map(|it| &it.dependences.names);
    let written = summaries.iter().flat_map(|it| &it.functions);
    let names: Vec<&String> = called.flatten().chain(written.map(|it| &it.path)).collect();
    for policy in policies {
        let lists = [
            ("sources", &policy.sources, &[INPUT_SOURCE][..]),
            ("sinks", &policy.sinks, &[UNSAFE_SINK, OUTPUT_SINK]),
            ("sanitizers", &policy.sanitizers, &[]),
        ];
        for (key, listed, built_in) in lists {
            let is_sink = key == "sinks";
            // A macro has no result that could be marked.
            let names = || (names.iter()).filter(|name| is_sink || !name.ends_with('!'));
            let is_known = |path: &&String| {
                built_in.contains(&path.as_str())
                    || is_sink && paths::is_built_in_sink(path)
                    || names().any(|name| paths::matches(path, name))
            };
            if let Some(path) = listed.iter().find(|path| !is_known(path)) {
                let plain = names().map(|it| function_names::plain(it.trim_end_matches('!')));
                let plain = BTreeSet::from_iter(plain);
                let scopes = plain.iter().flat_map(|name| function_names::scopes(name));
                bail!(
                    "`{key}` of the policy `{}` names `{path}`, which matches no function that the program defines or calls{}{}",
                    policy.name,
                    if is_sink { ", and no macro" } else { "" },
                    suggest(path, scopes.chain(built_in.iter().copied()))
                );
            }
        }
    }
    Ok(())
}
