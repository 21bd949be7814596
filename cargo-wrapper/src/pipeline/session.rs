//! The passes in one folder, and what happens between them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use cordon_link::Options;
use cordon_summaries::{CrateSummary, FileError, Function, Job, Key, Pass, Plan};
use rayon::prelude::*;

use super::cargo::{Cargo, Form};
use super::relay::{self, Outcome};
use super::units::{self, Unit, Unmatched};
use super::workplace::Workplace;
use super::{Ready, caveats, unchecked_libraries};
use crate::program::{Analysis, Described, Sources, short_paths, wording};
use crate::request::Isolation;
use crate::settings::Settings;
use crate::setup::Tools;
use crate::shims::{Shims, native};
use crate::{files, shell};

pub struct Session<'a> {
    cargo: Cargo<'a>,
    settings: Settings,
    tools: Tools,
    shims: Shims,
    workplace: Workplace,
    dependences: bool,
    names_bodies: bool,
    /// What the build scripts of the last first pass have compiled.
    native: RefCell<native::Compiled>,
}

impl<'a> Session<'a> {
    pub fn open(cargo: Cargo<'a>, settings: Settings) -> Result<Self> {
        let mode = cargo.invocation.mode;
        let tools = Tools::provide(&cargo.toolchain, &cargo.project.target, mode)?;
        let mut workplace = Workplace::open(&cargo.folders, cargo.target_output())?;
        let c_flags = (mode.isolation != Isolation::Mpk).then(|| tools.c_flags.clone());
        let shims = Shims::install(
            &cargo.folders.build,
            cargo.project,
            &cargo.toolchain,
            &tools.driver,
            c_flags,
        )?;
        workplace.discard_outdated(
            shims.c_compilers.identity(),
            (&tools.identity, &settings.trust, settings.private_types()),
        )?;
        Ok(Session {
            cargo,
            settings,
            tools,
            shims,
            workplace,
            dependences: false,
            names_bodies: false,
            native: RefCell::default(),
        })
    }

    fn command(&self, pass: Pass, form: Form) -> Result<Command> {
        let job = Job {
            pass,
            sysroot: self.cargo.toolchain.sysroot.clone(),
            store: self.workplace.store_folder.clone(),
            runtime: self.tools.runtime.clone(),
            trusted: self.settings.trust.iter().cloned().collect(),
            dependences: self.dependences,
            names_bodies: self.names_bodies,
            private_types: self.settings.private_types(),
            rustc: self.cargo.toolchain.rustc.clone(),
            rustc_shim: self.shims.rustc(),
        };
        self.cargo
            .hardened(form, &job, &self.tools.driver, &self.shims)
    }

    /// A pass that only builds.
    pub fn pass(&self, pass: Pass) -> Result<Outcome> {
        let command = self.command(pass, Form::BuildOnly)?;
        let outcome = relay::run(command, pass, &self.cargo.invocation.flags);
        files::remove(&self.cargo.scratch_root())?;
        outcome
    }

    /// The second pass, as the user gave the command.
    pub fn into_second_pass(self) -> Result<Ready> {
        Ok(Ready {
            command: self.command(Pass::Rewrite, Form::AsGiven)?,
            mark: self.cargo.mark(),
            lock: Some(self.workplace.lock),
        })
    }

    /// Runs the first pass and writes the plans. The outcome is a failure only if cargo keeps going.
    pub fn plan(&self) -> Result<Outcome> {
        let Cargo {
            invocation,
            project,
            ..
        } = self.cargo;
        let (outcome, units) = self.summarise()?;
        caveats::of_crates(invocation, project, &outcome.artifacts, &units)?;
        let stamp = self.workplace.store_folder.join("linked");
        if files::holds(&stamp, self.link_identity(&units))
            && !units.iter().any(Unit::is_placeholder)
        {
            return Ok(outcome);
        }
        let (units, summaries) = self.load(units)?;
        let analysis = self.link(summaries, Options::default())?;
        self.settings.enforce_private(&analysis)?;
        self.settings.enforce_only(&analysis)?;
        self.write_plans(&units, &analysis.linked.plans)?;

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

    fn write_plans(&self, units: &[Unit], plans: &[Plan]) -> Result<()> {
        (units.par_iter().zip(plans)).try_for_each(|(unit, plan)| adopt(unit, plan))?;
        Ok((self.workplace.store).write_linked(&units.iter().map(Unit::identity).collect())?)
    }

    pub fn list(
        mut self,
        is_wanted: impl Fn(&Function) -> bool,
    ) -> Result<(Analysis, HashMap<Key, String>)> {
        self.names_bodies = true;
        let (units, summaries) = self.all_summaries()?;
        let mut analysis = self.link(summaries, Options::default())?;
        for (plan, summary) in analysis.linked.plans.iter_mut().zip(&analysis.summaries) {
            let wanted = summary.functions.iter().filter(|it| is_wanted(it));
            plan.listed = wanted.map(|it| it.key).collect();
        }
        self.write_plans(&units, &analysis.linked.plans)?;
        self.pass(Pass::Rewrite)?.stop_on_failure()?;
        let mut listings = HashMap::new();
        for &key in analysis.linked.plans.iter().flat_map(|plan| &plan.listed) {
            // The functions of a global allocator are replaced, and not rewritten.
            let text = fs::read_to_string(self.workplace.store.listing_path(key));
            listings.insert(
                key,
                text.unwrap_or_else(|error| format!("    none: {error}\n")),
            );
        }
        Ok((analysis, listings))
    }

    pub fn describe_dependences(mut self) -> Result<Unread<'a>> {
        self.dependences = true;
        let (outcome, units) = self.summarise()?;
        outcome.stop_on_failure()?;
        Ok(Unread {
            session: self,
            units,
        })
    }

    /// Fails if any crate does, even if cargo keeps going.
    fn all_summaries(&self) -> Result<(Vec<Unit>, Vec<CrateSummary>)> {
        let (outcome, units) = self.summarise()?;
        outcome.stop_on_failure()?;
        self.load(units)
    }

    fn summaries_and_library_roots(&self) -> Result<(Vec<CrateSummary>, Vec<usize>)> {
        let (units, summaries) = self.all_summaries()?;
        let library_roots = Self::library_roots(&units, &summaries);
        Ok((summaries, library_roots))
    }

    fn library_roots(units: &[Unit], summaries: &[CrateSummary]) -> Vec<usize> {
        let is_used = |unit: &Unit| {
            summaries
                .iter()
                .any(|summary| summary.dependencies.contains(&unit.compilation.unit))
        };
        let is_root =
            |&index: &usize| units[index].is_requested_library() && !is_used(&units[index]);
        (0..units.len()).filter(is_root).collect()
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
        self.workplace.discard_those_without_metadata()?;
        let output = self.cargo.target_output();
        // Each kind of doubt is settled by one more pass.
        for _ in 0..3 {
            let outcome = self.pass(Pass::Summarise)?;
            if !self.cargo.invocation.flags.has("keep-going") || outcome.artifacts.is_empty() {
                outcome.stop_on_failure()?;
            }
            match native::of_build(&outcome.build_scripts, &output) {
                Ok(native) => *self.native.borrow_mut() = native,
                Err(error) => {
                    shell::note(format_args!("{error}, so every crate is compiled again"));
                    self.workplace.start_afresh()?;
                    continue;
                }
            }
            let recorded = self.workplace.compilations()?;
            match units::find(
                &outcome.artifacts,
                &recorded,
                &self.workplace.store,
                &output,
            ) {
                Ok(units) => return Ok((outcome, units)),
                Err(Unmatched::Ambiguous(candidates)) => {
                    candidates.into_iter().try_for_each(units::remove_outputs)?
                }
                Err(Unmatched::Unrecorded) => {
                    shell::note(
                        "an output has no record in the store, so every crate is compiled again",
                    );
                    self.workplace.start_afresh()?;
                }
            }
        }
        bail!(
            "cannot tell which compilation made each of cargo's outputs, so they cannot be hardened"
        )
    }

    /// Reads the summaries, and has those made again that cannot be read.
    fn load(&self, mut units: Vec<Unit>) -> Result<(Vec<Unit>, Vec<CrateSummary>)> {
        let read = |units: &[Unit]| -> Vec<_> {
            units
                .par_iter()
                .map(|unit| unit.store.read_summary(unit.name()))
                .collect()
        };
        let mut summaries = read(&units);
        let mut stale = false;
        for (unit, summary) in units.iter().zip(&summaries) {
            match summary {
                Err(error @ FileError::Stale(..)) => {
                    shell::note(format_args!("{error}, so it is made again"))
                }
                Ok(summary) if summary.unit != unit.name() => {
                    shell::note(format_args!(
                        "the summary of {} is another crate's, so it is made again",
                        unit.name()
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
        let native = self.native.borrow().clone();
        (options.native, options.self_contained) = (native.packages, native.self_contained);
        options.keeps_on_stack = self.settings.keeps_on_stack;
        options.shared = self.settings.shared_functions(&summaries)?;
        options.restrictions = self.settings.restrictions(&summaries)?;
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
        let root = self.cargo.project.metadata.workspace_root.as_std_path();
        Ok(Analysis {
            trusted: self.settings.trust.clone(),
            short_paths: short_paths::of(&summaries, root),
            generic_left_out: generic_functions(&summaries, &options.library_roots),
            summaries,
            linked,
            root: root.to_owned(),
        })
    }

    /// Covers all that the link step reads and writes, and the link step itself.
    fn link_identity(&self, units: &[Unit]) -> String {
        let versions = units.iter().map(|unit| {
            let paths = [
                unit.store.summary_path(unit.name()),
                unit.store.plan_path(unit.name()),
            ];
            (unit.identity(), paths.map(|path| files::version(&path)))
        });
        let wrapper = std::env::current_exe()
            .ok()
            .and_then(|path| files::version(&path));
        let linked = self.workplace.store.read_linked().ok();
        files::digest((
            versions.collect::<Vec<_>>(),
            linked,
            &self.settings,
            &*self.native.borrow(),
            wrapper,
        ))
    }
}

/// The summaries for `flow` and `slice`, which are up to date and have not been read yet.
pub struct Unread<'a> {
    session: Session<'a>,
    units: Vec<Unit>,
}

impl Unread<'_> {
    /// A place beside the summaries for something that is made from them.
    pub fn cache(&self, name: &str) -> PathBuf {
        self.session.workplace.store_folder.join(name)
    }

    /// Changes whenever a summary, the choice of libraries or the wrapper does.
    pub fn identity(&self) -> String {
        let requested = Vec::from_iter(self.units.iter().map(Unit::is_requested_library));
        files::digest((self.session.link_identity(&self.units), requested))
    }

    pub fn sources(&self) -> Sources {
        let root = self
            .session
            .cargo
            .project
            .metadata
            .workspace_root
            .clone()
            .into();
        Sources { root }
    }

    pub fn read(self) -> Result<Described> {
        let sources = self.sources();
        let (units, summaries) = self.session.load(self.units)?;
        let libraries = Session::library_roots(&units, &summaries);
        if let Some(caveat) = wording::generic_left_out(generic_functions(&summaries, &libraries)) {
            shell::note(caveat);
        }
        Ok(Described {
            summaries,
            libraries,
            sources,
        })
    }
}

fn generic_functions(summaries: &[CrateSummary], libraries: &[usize]) -> u32 {
    libraries
        .iter()
        .map(|&at| summaries[at].public_generic)
        .sum()
}

fn adopt(unit: &Unit, plan: &Plan) -> Result<()> {
    if unit.is_placeholder() || unit.store.read_plan(unit.name()).ok().as_ref() != Some(plan) {
        // In this order, an interruption cannot leave old code beside a new plan.
        unit.remove_outputs()?;
        unit.store.write_plan(unit.name(), plan)?;
    }
    Ok(())
}
