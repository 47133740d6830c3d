//! What each command does.

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use serde_json::json;

use super::arguments::{Arguments, Command, Options};
use super::{Console, catalogue, report, templates};
use crate::boundary::Registry;
use crate::output::ResultFolder;
use crate::parallel::Communicator;
use crate::run::{self, Comparison, Model, Series, Simulation, Study, Watcher};
use crate::solver::Methods;
use crate::{Error, Result};

pub(super) fn execute(
    Arguments { command, options }: Arguments,
    conditions: Registry,
    methods: Methods,
    communicator: Communicator,
    console: &Console,
) -> Result<()> {
    let simulation = |case: &Path| {
        options
            .set
            .iter()
            .fold(Simulation::from_file(case).conditions(conditions.clone()).methods(methods.clone()), Simulation::set)
    };
    let model = |case: &Path| Model::new(simulation(case).case()?, &conditions, communicator, console);
    // Comparisons and studies have folders of their own, so that they do not replace a run's solution.
    let folder = |path: &[&str]| options.out.clone().unwrap_or_else(|| ["output"].iter().chain(path).collect());
    warn_of_idle_options(&command, &options, console);
    match command {
        Command::Run { case } => {
            let model = model(&case)?;
            run(folder(&[&model.case.name]), model, console)
        }
        Command::Check { case } => {
            let model = model(&case)?;
            model.check_method()?;
            console.remarks(&model.overview);
            let mut facts = json!(model.overview);
            facts["estimated_memory_bytes"] = json!(model.estimated_bytes.map(|bytes| bytes as u64));
            console.show(&facts, |_| report::check(&model))
        }
        Command::Compare { case, methods } => {
            let model = model(&case)?;
            compare(folder(&[&model.case.name, "compare"]), &model, &methods, console)
        }
        Command::Study { case, levels, vary } => {
            let (simulation, series) = (
                simulation(&case),
                vary.map_or(Ok(Series::Levels(levels.map_or(1, usize::from))), |word| Series::parse(&word))?,
            );
            let cases = series.cases(&simulation)?;
            let path = folder(&[cases.first().map_or("case", |case| &case.name), "study"]);
            let study = Study::run(&simulation, series, cases, ResultFolder::create(&path)?, console)?;
            study.notes.iter().for_each(|note| console.note(note));
            study.warnings().iter().for_each(|warning| console.warning(warning));
            console.show(&study, |study| report::study(study, &path))?;
            study.failure.map_or(Ok(()), Err)
        }
        Command::Init { template, file } => {
            let files = templates::init(&template, file)?;
            console.show(&json!({ "files": files }), |_| report::init(&files))
        }
        Command::Mesh { case, file } => {
            let [nodes, cells] = run::write_mesh(&simulation(&case), &file)?;
            console.show(&json!({ "nodes": nodes, "cells": cells }), |_| {
                format!("wrote {nodes} nodes and {cells} cells to {}\n", file.display())
            })
        }
        Command::Export { case, dir } => {
            let model = model(&case)?;
            let files = run::export(&model, &dir)?;
            console.remarks(&model.overview);
            console.show(&json!({ "files": files }), |_| format!("wrote {} to {}\n", files.join(", "), dir.display()))
        }
        Command::List { what } => {
            console.show(&catalogue::items(what, &conditions, &methods), |items| catalogue::describe(items))
        }
        Command::Schema => console.print(|out| run::write_json(out, &catalogue::schema(&conditions, &methods))),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "saddlefem", &mut script);
            console.print(|out| out.write_all(&script))
        }
    }
}

/// Every command accepts every option, but some write their files without regard to one.
fn warn_of_idle_options(command: &Command, options: &Options, console: &Console) {
    if matches!(command, Command::Init { .. }) && !options.set.is_empty() {
        console
            .warning("`init` writes the template without the changes of --set: edit the file, or give them to `run`");
    }
    if matches!(command, Command::Init { .. } | Command::Mesh { .. } | Command::Export { .. }) && options.out.is_some()
    {
        console.warning("--out has no effect on this command: its last argument says where to write");
    }
}

fn run(path: PathBuf, model: Model, console: &Console) -> Result<()> {
    let folder = (model.communicator.rank() == 0).then(|| ResultFolder::create(&path)).transpose()?;
    let mut solution = model.solve(console)?;
    console.stage("writing");
    if let Some(summary) = solution.publish_together(folder)? {
        console.remarks(&summary.overview);
        console.show(&summary, |summary| report::run(&solution, summary, &path))?;
    }
    solution.failure.map_or(Ok(()), Err)
}

fn compare(path: PathBuf, model: &Model, methods: &[String], console: &Console) -> Result<()> {
    let folder = ResultFolder::create(&path)?;
    let comparison = Comparison::run(model, methods, console)?;
    comparison.publish(&model.case.name, folder)?;
    console.remarks(&model.overview);
    for run in &comparison.runs {
        run.warnings.iter().for_each(|warning| console.warning(&format!("`{}`: {warning}", run.solver.method)));
    }
    console.show(&comparison, |comparison| report::comparison(model, comparison, &path))?;
    if comparison.runs.iter().any(|run| run.solver.converged) {
        return Ok(());
    }
    let error = Error::failure("no method converged").cure("raise `max_iterations`, or loosen `tolerance`");
    Err(comparison.breakdown.unwrap_or(error))
}
