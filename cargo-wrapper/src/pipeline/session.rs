//! One hardened target folder, locked, and what happens in it between the passes.

use std::fs::File;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use cordon_link::Options;
use cordon_summaries::{CrateSummary, FileError, Job, Pass, Plan, Store};
use rayon::prelude::*;

use super::cargo::{Cargo, Form};

use super::relay::{self, Outcome};
use super::units::{self, Unit};
use super::{build_scripts, unchecked_libraries};
use crate::program::{Analysis, Described};
use crate::request::Isolation;
use crate::settings::Settings;
use crate::setup::Tools;
use crate::shims::Shims;
use crate::{files, shell};

pub struct Session<'a> {
    cargo: Cargo<'a>,
    settings: Settings,
    tools: Tools,
    shims: Shims,
    store_folder: PathBuf,
    store: Store,
    dependences: bool,
    _lock: File,
}

impl<'a> Session<'a> {
    pub fn open(cargo: Cargo<'a>, settings: Settings) -> Result<Self> {
        let mode = cargo.invocation.mode;
        let tools = Tools::provide(&cargo.toolchain, &cargo.project.target, mode)?;
        let lock = files::lock(&cargo.folder.join("cordon.lock"), "the hardened build")?;
        let c_flags = (mode.isolation != Isolation::Mpk).then(|| tools.c_flags.clone());
        let shims = Shims::install(
            &cargo.folder,
            cargo.project,
            &cargo.toolchain.rustdoc,
            c_flags,
        )?;
        let store_folder = cargo.target_output().join(".cordon");
        let store = Store::new(&store_folder);
        let session = Session {
            cargo,
            settings,
            tools,
            shims,
            store_folder,
            store,
            dependences: false,
            _lock: lock,
        };
        session.discard_outdated()?;
        Ok(session)
    }

    /// Cargo's fingerprints cover neither the driver, the runtime, the settings, nor what the shims add.
    fn discard_outdated(&self) -> Result<()> {
        let output = self.cargo.target_output();
        let (stamp, identity) = (output.join(".cordon-c"), self.shims.c_compilers.identity());
        if !files::holds(&stamp, &identity) {
            files::remove(&stamp)?;
            files::remove(&output)?;
            files::write(&stamp, identity)?;
        }
        let stamp = self.store_folder.join("tools");
        let identity = files::digest((
            &self.tools.identity,
            &self.settings.trust,
            self.settings.private_types(),
        ));
        if !files::holds(&stamp, &identity) {
            files::remove(&stamp)?;
            units::remove_all(&output)?;
            files::remove(&self.store_folder)?;
            files::write(&stamp, identity)?;
        }
        Ok(())
    }

    pub fn command(&self, pass: Pass, form: Form) -> Result<Command> {
        let job = Job {
            pass,
            sysroot: self.cargo.toolchain.sysroot.clone(),
            store: self.store_folder.clone(),
            runtime: self.tools.runtime.clone(),
            trusted: self.settings.trust.iter().cloned().collect(),
            dependences: self.dependences,
            private_types: self.settings.private_types(),
        };
        self.cargo
            .hardened(form, &job, &self.tools.driver, &self.shims)
    }

    pub fn pass(&self, pass: Pass) -> Result<Outcome> {
        relay::run(
            self.command(pass, Form::BuildOnly)?,
            pass,
            &self.cargo.invocation.flags,
        )
    }

    /// Runs the first pass and writes the plans. The outcome is a failure only if cargo keeps going.
    pub fn plan(&self) -> Result<Outcome> {
        let (outcome, units) = self.summarise()?;
        let stamp = self.store_folder.join("linked");
        if files::holds(&stamp, self.link_identity(&units))
            && !units.iter().any(Unit::is_placeholder)
        {
            return Ok(outcome);
        }
        let (units, summaries) = self.load(units)?;
        let analysis = self.link(summaries, Options::default())?;
        self.settings.enforce_private(&analysis)?;
        let plans = units.par_iter().zip(&analysis.linked.plans);
        plans.try_for_each(|(unit, plan)| self.adopt(unit, plan))?;

        for summary in analysis
            .summaries
            .iter()
            .filter(|summary| summary.declares_allocator)
        {
            shell::note(format_args!(
                "the #[global_allocator] of `{}` was replaced by Cordon's",
                summary.name
            ));
        }
        if self.cargo.invocation.mode.isolation != Isolation::Mpk {
            unchecked_libraries::name_uncovered(
                &outcome.build_scripts,
                &self.cargo.target_output(),
            )?;
        }
        files::write(&stamp, self.link_identity(&units))?;
        Ok(outcome)
    }

    pub fn describe_dependences(mut self) -> Result<Described> {
        self.dependences = true;
        let (summaries, libraries) = self.summaries_and_library_roots()?;
        Ok(Described {
            summaries,
            libraries,
            root: self.cargo.project.metadata.workspace_root.clone().into(),
        })
    }

    fn summaries_and_library_roots(&self) -> Result<(Vec<CrateSummary>, Vec<usize>)> {
        let (outcome, units) = self.summarise()?;
        outcome.stop_on_failure()?;
        let (units, summaries) = self.load(units)?;
        let is_used = |unit: &Unit| {
            summaries
                .iter()
                .any(|summary| summary.dependencies.contains(&unit.name))
        };
        let is_root = |&index: &usize| units[index].is_requested_library && !is_used(&units[index]);
        let library_roots = (0..units.len()).filter(is_root).collect();
        Ok((summaries, library_roots))
    }

    pub fn analyse(&self, coarse: bool) -> Result<Analysis> {
        let (summaries, library_roots) = self.summaries_and_library_roots()?;
        self.link(
            summaries,
            Options {
                library_roots,
                coarse,
                ..Options::default()
            },
        )
    }

    fn summarise(&self) -> Result<(Outcome, Vec<Unit>)> {
        let output = self.cargo.target_output();
        units::remove_those_without_metadata(&output, &self.store)?;
        build_scripts::thaw(&self.cargo.folder)?;
        let outcome = self.pass(Pass::Summarise)?;
        build_scripts::freeze(&outcome)?;
        if !self.cargo.invocation.flags.has("keep-going") || outcome.artifacts.is_empty() {
            outcome.stop_on_failure()?;
        }
        let units = units::find(&outcome.artifacts, &output)?;
        Ok((outcome, units))
    }

    /// Reads the summaries, and has those made again that cannot be read.
    fn load(&self, mut units: Vec<Unit>) -> Result<(Vec<Unit>, Vec<CrateSummary>)> {
        let read = |units: &[Unit]| -> Vec<_> {
            units
                .par_iter()
                .map(|unit| self.store.read_summary(&unit.name))
                .collect()
        };
        let mut summaries = read(&units);
        let mut stale = false;
        for (unit, summary) in units.iter().zip(&summaries) {
            match summary {
                Err(error @ FileError::Stale(..)) => {
                    shell::note(format_args!("{error}, so it is made again"))
                }
                Ok(summary) if summary.unit != unit.name => {
                    shell::note(format_args!(
                        "the summary of {} is another crate's, so it is made again",
                        unit.name
                    ));
                }
                _ => continue,
            }
            unit.remove_outputs()?;
            stale = true;
        }
        if stale {
            units = self.summarise()?.1;
            summaries = read(&units);
        }
        Ok((units, summaries.into_iter().collect::<Result<_, _>>()?))
    }

    fn link(&self, summaries: Vec<CrateSummary>, mut options: Options) -> Result<Analysis> {
        options.shared = self.settings.shared_functions(&summaries)?;
        shell::status(
            "Placing",
            format_args!(
                "the allocations of {}",
                shell::count(summaries.len(), "crate")
            ),
        );
        let linked = cordon_link::link(&summaries, &options);
        ensure!(
            linked.plans.len() == summaries.len(),
            "the link step did not plan every crate"
        );
        let root = self.cargo.project.metadata.workspace_root.clone().into();
        Ok(Analysis {
            summaries,
            linked,
            root,
        })
    }

    fn adopt(&self, unit: &Unit, plan: &Plan) -> Result<()> {
        if unit.is_placeholder() || self.store.read_plan(&unit.name).ok().as_ref() != Some(plan) {
            // In this order, an interruption cannot leave old code beside a new plan.
            unit.remove_outputs()?;
            self.store.write_plan(&unit.name, plan)?;
        }
        Ok(())
    }

    /// Covers all that the link step reads and writes, and the link step itself.
    fn link_identity(&self, units: &[Unit]) -> String {
        let versions = units.iter().map(|unit| {
            let paths = [
                self.store.summary_path(&unit.name),
                self.store.plan_path(&unit.name),
            ];
            (&unit.name, paths.map(|path| files::version(&path)))
        });
        let wrapper = std::env::current_exe()
            .ok()
            .and_then(|path| files::version(&path));
        files::digest((versions.collect::<Vec<_>>(), &self.settings, wrapper))
    }
}
