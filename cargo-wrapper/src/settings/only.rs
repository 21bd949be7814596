//! The `only` setting: which packages alone may reach something.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, anyhow, bail};
use cordon_link::Restriction;
use cordon_summaries::CrateSummary;
use serde_json::Value;

use super::Settings;
use crate::program::{Analysis, diagnostic};
use crate::shell;

/// If the workspace and a package both restrict a name, each has a rule, and both must hold.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rule {
    pub name: String,
    pub packages: BTreeSet<String>,
}

pub fn parse(value: &Value) -> Result<Vec<Rule>> {
    const EXAMPLE: &str = r#"as in `only = { "server::Key" = ["ring"] }`"#;
    let Value::Object(table) = value else {
        bail!("`only` must be a table from names to lists of packages, {EXAMPLE}");
    };
    let rule = |(name, packages): (&String, &Value)| {
        let packages = serde_json::from_value(packages.clone())
            .map_err(|_| anyhow!("`only` must give `{name}` a list of packages, {EXAMPLE}"))?;
        let name = name.clone();
        Ok(Rule { name, packages })
    };
    table.iter().map(rule).collect()
}

impl Settings {
    fn restricted(&self) -> impl Iterator<Item = &String> {
        self.only.iter().map(|rule| &rule.name)
    }

    /// One for each rule, in their order.
    pub fn restrictions(&self, summaries: &[CrateSummary]) -> Result<Vec<Restriction>> {
        if self.only.is_empty() {
            return Ok(Vec::new());
        }
        let (types, owning) = (self.private_types(), self.owning_types(summaries));
        let matches = self.resolve("only", self.restricted(), summaries, &owning)?;
        let restriction = |(rule, (_, functions)): (&Rule, _)| Restriction {
            functions,
            owner: (0..)
                .zip(&types)
                .find_map(|(at, it)| (*it == rule.name).then_some(at)),
            packages: rule.packages.clone(),
        };
        Ok(self.only.iter().zip(matches).map(restriction).collect())
    }

    /// Fails, with each chain, if a package can reach something that it may not.
    pub fn enforce_only(&self, analysis: &Analysis) -> Result<()> {
        if self.only.is_empty() {
            return Ok(());
        }
        let owning = self.owning_types(&analysis.summaries);
        for (name, functions) in
            self.resolve("only", self.restricted(), &analysis.summaries, &owning)?
        {
            super::allocations_named("only", name, &functions, &owning, analysis)?;
        }
        let rules: Vec<&Rule> = self.only.iter().collect();
        // A library and its unit tests hold the same code.
        let mut breaches = BTreeMap::new();
        for breach in &analysis.linked.breaches {
            let site = analysis.site(&breach.allocation);
            let key = (site, &rules[breach.restriction].name, &breach.package);
            breaches.entry(key).or_insert(breach);
        }
        for ((_, name, _), breach) in &breaches {
            shell::relay(&diagnostic::breach(analysis, breach, name));
        }
        let sites: BTreeSet<_> = breaches.keys().map(|(site, ..)| site).collect();
        if !sites.is_empty() {
            bail!(
                "{} would be within reach of a package that `only` does not name",
                shell::count(sites.len(), "allocation site")
            );
        }
        Ok(())
    }
}
