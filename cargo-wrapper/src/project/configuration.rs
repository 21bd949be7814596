//! The few values of cargo's configuration that Cordon must know. Cargo has no stable command that
//! prints them, so they are read as its manual describes: files, `include`, variables and `--config`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use toml::{Table, Value};

use crate::request::CargoFlags;

pub struct Configuration {
    /// The strongest comes first.
    layers: Vec<Layer>,
}

struct Layer {
    table: Table,
    /// What its relative paths start from.
    base: PathBuf,
}

/// The keys of `[build]` that Cordon asks for.
const BUILD_KEYS: [&str; 5] = [
    "target",
    "build-dir",
    "rustc",
    "rustc-wrapper",
    "rustc-workspace-wrapper",
];

impl Configuration {
    /// As cargo would see it from `folder`.
    pub fn load(folder: &Path, flags: &CargoFlags) -> Result<Configuration> {
        let here = env::current_dir()?;
        let mut found = Configuration { layers: Vec::new() };
        for setting in Vec::from_iter(flags.values("config")).into_iter().rev() {
            if Path::new(setting).is_file() {
                found.add_file(&here.join(setting), &[])?;
            } else {
                let table = setting.parse();
                let table = table
                    .with_context(|| format!("`--config {setting}` is neither a file nor TOML"))?;
                found.add(table, &here, &here, &[])?;
            }
        }
        let set = BUILD_KEYS.iter().filter_map(|&key| {
            let value = env::var(variable_name(&["cargo", "build", key])).ok()?;
            Some((key.to_owned(), Value::from(value)))
        });
        let table = Table::from_iter([("build".to_owned(), Value::Table(set.collect()))]);
        found.layers.push(Layer { table, base: here });
        for path in cargo_config2::Walk::new(folder) {
            found.add_file(&path, &[])?;
        }
        Ok(found)
    }

    /// `chain` holds the files that led to this one.
    fn add_file(&mut self, path: &Path, chain: &[PathBuf]) -> Result<()> {
        let mut attempt = || {
            let real = path.canonicalize()?;
            ensure!(!chain.contains(&real), "it includes itself");
            let table = fs::read_to_string(path)?.parse()?;
            let folder = path.parent().unwrap_or(path);
            self.add(
                table,
                folder,
                folder.parent().unwrap_or(folder),
                &[chain, &[real]].concat(),
            )
        };
        attempt()
            .with_context(|| format!("cannot read cargo's configuration in {}", path.display()))
    }

    /// A file overrides those that it includes, and a later one of those overrides an earlier.
    fn add(
        &mut self,
        mut table: Table,
        folder: &Path,
        base: &Path,
        chain: &[PathBuf],
    ) -> Result<()> {
        let included = table.remove("include");
        self.layers.push(Layer {
            table,
            base: base.to_owned(),
        });
        for entry in included.iter().filter_map(Value::as_array).flatten().rev() {
            let name = entry.get("path").unwrap_or(entry).as_str();
            let path = folder.join(name.context("an entry of `include` has no path")?);
            if path.exists() || !is_set(entry, "optional") {
                self.add_file(&path, chain)?;
            }
        }
        Ok(())
    }

    fn values(&self, key: &[&str]) -> impl Iterator<Item = (&Value, &Layer)> {
        self.layers.iter().filter_map(move |layer| {
            let (first, rest) = key.split_first()?;
            let value =
                (rest.iter()).try_fold(layer.table.get(*first)?, |table, part| table.get(part))?;
            Some((value, layer))
        })
    }

    /// Cargo joins the lists of all layers, and takes the strongest of single values.
    pub fn targets(&self) -> Vec<String> {
        let values: Vec<&Value> = self
            .values(&["build", "target"])
            .map(|(value, _)| value)
            .collect();
        match values.first() {
            Some(Value::String(target)) => vec![target.clone()],
            _ => {
                let listed = values.into_iter().filter_map(Value::as_array).flatten();
                listed.filter_map(Value::as_str).map(String::from).collect()
            }
        }
    }

    pub fn has_build_dir(&self) -> bool {
        self.values(&["build", "build-dir"]).next().is_some()
    }

    /// `rustc` or one of its wrappers. A variable such as `RUSTC_WRAPPER` overrides every layer.
    pub fn tool(&self, key: &str) -> Option<String> {
        let configured = || Some(self.values(&["build", key]).next()?.0.as_str()?.to_owned());
        let tool = env::var(variable_name(&[key])).ok().or_else(configured);
        tool.filter(|tool| !tool.is_empty())
    }

    /// A variable as build scripts see it: the `[env]` table counts too.
    pub fn variable(&self, name: &str) -> Option<String> {
        let inherited = env::var(name).ok();
        let configured = || {
            let (entry, layer) = self.values(&["env", name]).next()?;
            let value = entry.get("value").unwrap_or(entry).as_str()?;
            let applies = inherited.is_none() || is_set(entry, "force");
            applies.then(|| match is_set(entry, "relative") {
                true => layer.base.join(value).display().to_string(),
                false => value.to_owned(),
            })
        };
        configured().or(inherited)
    }

    /// The conditions of the `[target.'cfg(…)']` tables that name a linker.
    pub fn linker_conditions(&self) -> Vec<&str> {
        let tables = self
            .values(&["target"])
            .filter_map(|(tables, _)| tables.as_table());
        let with_linker = tables
            .flatten()
            .filter(|(_, table)| table.get("linker").is_some());
        with_linker
            .filter_map(|(key, _)| key.strip_prefix("cfg(")?.strip_suffix(')'))
            .collect()
    }
}

fn is_set(entry: &Value, key: &str) -> bool {
    entry.get(key).and_then(Value::as_bool) == Some(true)
}

fn variable_name(key: &[&str]) -> String {
    key.join("_").replace('-', "_").to_uppercase()
}
