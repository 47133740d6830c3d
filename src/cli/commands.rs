//! What each command does.

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use serde_json::json;

use super::arguments::{Arguments, Command, CommonOptions};
use super::console::Console;
use super::{catalogue, report, templates};
use crate::boundary::Registry;
use crate::output::ResultFolder;
use crate::parallel::Communicator;
use crate::run::{self, Comparison, LastModel, Model, Series, Simulation, Study, Watcher, WrittenMesh};
use crate::solver::Methods;
use crate::{Error, Result};

/// What every command has to work with.
pub(super) struct Invocation<'a> {
    pub options: CommonOptions,
    pub conditions: Registry,
    pub methods: Methods,
    pub communicator: Communicator,
    pub console: &'a Console,
}

impl Invocation<'_> {
    pub fn execute(&self, command: Command) -> Result<()> {
        self.warn_of_ignored_options(&command);

        match command {
            Command::Run { case } => self.run(&case),
            Command::Check { case } => self.check(&case),
            Command::Compare { case, methods } => self.compare(&case, &methods),
            Command::Study { case, levels, vary } => {
                let series = match vary {
                    Some(assignment) => Series::parse(&assignment)?,
                    None => Series::Levels(levels.map_or(1, usize::from)),
                };
                self.study(&case, series)
            }
            Command::Init { template, file } => {
                let files = templates::init(&template, file)?;
                self.console.show(&json!({ "files": files }), || report::init(&files))
            }
            Command::Mesh { case, file } => self.mesh(&case, &file),
            Command::Export { case, dir } => self.export(&case, &dir),
            Command::List { what } => {
                let items = catalogue::items(what, &self.conditions, &self.methods);
                self.console.show(&items, || catalogue::describe(&items))
            }
            Command::Schema => {
                let schema = catalogue::schema(&self.conditions, &self.methods);
                self.console.print(|out| run::write_json(out, &schema))
            }
            Command::Completions { shell } => {
                // The generator panics if its writer fails, so it writes to memory.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "saddlefem", &mut script);
                self.console.print(|out| out.write_all(&script))
            }
        }
    }

    fn run(&self, case: &Path) -> Result<()> {
        let model = self.model(case)?;
        let system = model.system()?;
        let path = self.result_path(&[&model.case.name]);
        let is_first_rank = self.communicator.rank() == 0;
        let folder = if is_first_rank { Some(ResultFolder::create(&path)?) } else { None };

        let mut solution = run::solve(model, system, &self.conditions, self.console)?;

        self.console.stage("writing");
        if let Some(summary) = solution.publish_together(folder)? {
            self.console.remarks(&summary.overview);
            self.console.show(&summary, || report::run(&solution, &summary, &path))?;
        }
        solution.failure.or(solution.shortfall).map_or(Ok(()), Err)
    }

    fn check(&self, case: &Path) -> Result<()> {
        let model = self.model(case)?;
        model.check_method()?;

        let mut facts = json!(model.overview);
        facts["estimated_memory_bytes"] = json!(model.estimated_bytes.map(|bytes| bytes as u64));
        self.console.remarks(&model.overview);
        self.console.show(&facts, || report::check(&model))
    }

    fn compare(&self, case: &Path, methods: &[String]) -> Result<()> {
        let LastModel { model, shortfall } = self.last_model(case)?;
        let system = model.system()?;
        let path = self.result_path(&[&model.case.name, "compare"]);
        let folder = ResultFolder::create(&path)?;

        let comparison = Comparison::run(&model, &system, methods, self.console)?;
        comparison.publish(&model.case.name, folder)?;

        self.console.remarks(&model.overview);
        for run in &comparison.runs {
            for warning in &run.warnings {
                self.console.warning(&format!("`{}`: {warning}", run.solver.method));
            }
        }
        self.console.show(&comparison, || report::comparison(&model, &comparison, &path))?;

        if comparison.runs.iter().any(|run| run.solver.converged) {
            return shortfall.map_or(Ok(()), Err);
        }
        let none_converged =
            Error::failure("no method converged").cure("raise `max_iterations`, or loosen `tolerance`");
        Err(comparison.breakdown.unwrap_or(none_converged))
    }

    fn study(&self, case: &Path, series: Series) -> Result<()> {
        let simulation = self.simulation(case);
        let cases = series.cases(&simulation)?;
        let name = cases.first().map_or("case", |case| &case.name);
        let path = self.result_path(&[name, "study"]);
        let folder = ResultFolder::create(&path)?;

        let study = Study::run(&simulation, series, cases, folder, self.console)?;

        for note in &study.notes {
            self.console.note(note);
        }
        for warning in study.warnings() {
            self.console.warning(&warning);
        }
        self.console.show(&study, || report::study(&study, &path))?;
        study.failure.or(study.shortfall).map_or(Ok(()), Err)
    }

    fn mesh(&self, case: &Path, file: &Path) -> Result<()> {
        let simulation = self.simulation(case);
        let WrittenMesh { nodes, cells, warnings, shortfall } =
            run::write_mesh(&simulation.case()?, simulation.registry(), file, self.console)?;
        for warning in &warnings {
            self.console.warning(warning);
        }

        let report = || format!("wrote {nodes} nodes and {cells} cells to {}\n", file.display());
        self.console.show(&json!({ "nodes": nodes, "cells": cells }), report)?;
        shortfall.map_or(Ok(()), Err)
    }

    fn export(&self, case: &Path, folder: &Path) -> Result<()> {
        let LastModel { model, shortfall } = self.last_model(case)?;
        let files = run::export(&model, folder)?;

        self.console.remarks(&model.overview);
        let report = || format!("wrote {} to {}\n", files.join(", "), folder.display());
        self.console.show(&json!({ "files": files }), report)?;
        shortfall.map_or(Ok(()), Err)
    }

    /// The case file with the changes of `--set`.
    fn simulation(&self, case: &Path) -> Simulation {
        let mut simulation =
            Simulation::from_file(case).conditions(self.conditions.clone()).methods(self.methods.clone());
        for assignment in &self.options.set {
            simulation = simulation.set(assignment);
        }
        simulation
    }

    fn model(&self, case: &Path) -> Result<Model> {
        Model::new(self.simulation(case).case()?, &self.conditions, self.communicator, self.console)
    }

    fn last_model(&self, case: &Path) -> Result<LastModel> {
        run::last_model(self.model(case)?, &self.conditions, self.console)
    }

    /// `--out`, or else these folders within `output`.
    ///
    /// Comparisons and studies have folders of their own, so that they do not replace a run's solution.
    fn result_path(&self, folders: &[&str]) -> PathBuf {
        if let Some(path) = &self.options.out {
            return path.clone();
        }
        let mut path = PathBuf::from("output");
        path.extend(folders);
        path
    }

    /// Every command accepts every option, but some write their files without regard to one.
    fn warn_of_ignored_options(&self, command: &Command) {
        if matches!(command, Command::Init { .. }) && !self.options.set.is_empty() {
            let warning =
                "`init` writes the template without the changes of --set: edit the file, or give them to `run`";
            self.console.warning(warning);
        }

        let names_its_output = matches!(command, Command::Init { .. } | Command::Mesh { .. } | Command::Export { .. });
        if names_its_output && self.options.out.is_some() {
            self.console.warning("--out has no effect on this command: its last argument says where to write");
        }
    }
}
