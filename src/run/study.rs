//! One case solved again and again: on finer meshes, or with other values of one key.

use std::io::{self, Write};

use indexmap::IndexMap;
use serde::Serialize;

use super::driver;
use super::extrapolation::{Limit, observed_order};
use super::model::Model;
use super::series::Series;
use super::simulation::Simulation;
use super::summary::{Summary, write_json};
use super::watcher::Watcher;
use crate::config::{Case, FieldFormat};
use crate::output::{self, ResultFolder, SeriesEntry};
use crate::parallel::Communicator;
use crate::{Error, Result};

/// Each quantity's value in every run, under its name.
type Columns = IndexMap<String, Vec<f64>>;

#[derive(Default, Serialize)]
pub(crate) struct Study {
    /// The heading of the column that tells the runs apart.
    pub varied: String,
    /// Each run's entry in that column, as it was typed.
    pub values: Vec<String>,
    /// What each of the `values` comes to, if it is a number or a formula for one.
    #[serde(skip)]
    numbers: Vec<Option<f64>>,
    pub runs: Vec<Summary>,
    /// For each error, its order between the last two meshes.
    pub orders: IndexMap<String, f64>,
    /// Richardson's limit from the last three meshes, for each quantity that approaches one steadily.
    pub extrapolated: IndexMap<String, Limit>,
    /// Choices made for the user.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// That of the first run that did not converge.
    #[serde(skip)]
    pub failure: Option<Error>,
    /// That of the first run that `[adapt]` left short of its tolerance.
    #[serde(skip)]
    pub shortfall: Option<Error>,
}

impl Study {
    /// A run that does not converge is recorded, and does not stop the rest.
    pub fn run(
        simulation: &Simulation,
        series: Series,
        cases: Vec<Case>,
        mut folder: ResultFolder,
        watcher: &dyn Watcher,
    ) -> Result<Self> {
        let values = series.labels();
        // Every table of a case knows its parameters, so any can evaluate a formula.
        let numbers = cases.iter().zip(&values).map(|(case, value)| case.solver.constant(value)).collect();
        let mut study = Self { varied: series.heading().to_owned(), values, numbers, ..Self::default() };

        let mut runs_with_fields = Vec::new();
        let mut start = None;
        for (run, mut case) in cases.into_iter().enumerate() {
            // ParaView makes a series only of XML files.
            case.output.format = FieldFormat::Vtu;
            let mut model = Model::new(case, simulation.registry(), Communicator::SERIAL, watcher)?;
            model.start_from(start.take());
            let system = model.system()?;
            let (model, mut solution) = driver::solve_keeping(model, system, simulation.registry(), watcher)?;
            if series.allows_warm_starts() && solution.failure.is_none() {
                start = model.warm_start()?;
            }
            drop(model);

            solution.elements = None;
            study.runs.push(solution.stage(&mut folder, &prefix_of(run))?);
            if solution.fields.is_some() {
                runs_with_fields.push(run);
            }
            study.failure = study.failure.or(solution.failure);
            study.shortfall = study.shortfall.or(solution.shortfall);
        }

        if matches!(series, Series::Levels(_)) {
            study.extrapolate();
        }
        if !runs_with_fields.is_empty() {
            study.stage_series(&mut folder, &runs_with_fields)?;
        }
        study.publish(folder)?;
        Ok(study)
    }

    /// Each reported quantity's value in every run, NaN where a run lacks it.
    pub fn quantities(&self) -> Columns {
        let column = |count: fn(&Summary) -> usize| self.runs.iter().map(|run| count(run) as f64).collect();

        let mut columns = Columns::new();
        columns.insert("unknowns".to_owned(), column(|run| run.overview.unknowns));
        columns.insert("iterations".to_owned(), column(|run| run.solver.iterations));
        if self.runs.iter().any(|run| run.solver.nonlinear_iterations.is_some()) {
            // A linear run takes one step.
            let steps = column(|run| run.solver.nonlinear_iterations.unwrap_or(1));
            columns.insert("nonlinear_iterations".to_owned(), steps);
        }
        columns.extend(self.findings());
        if self.runs.iter().any(|run| run.estimate.is_some()) {
            let relative = |run: &Summary| run.estimate.as_ref().map_or(f64::NAN, |estimate| estimate.relative);
            columns.insert("estimate.relative".to_owned(), self.runs.iter().map(relative).collect());
        }
        // Without this the iterations of a failed run would pass for those that it needs.
        if self.failure.is_some() {
            columns.insert("converged".to_owned(), column(|run| run.solver.converged.into()));
        }
        columns
    }

    /// Each warning once, with the runs that it concerns unless that is all of them.
    pub fn warnings(&self) -> Vec<String> {
        let mut concerned: IndexMap<&str, Vec<&str>> = IndexMap::new();
        for (run, value) in self.runs.iter().zip(&self.values) {
            for warning in &run.overview.warnings {
                concerned.entry(warning).or_default().push(value);
            }
        }

        let mut warnings = Vec::new();
        for (warning, values) in concerned {
            if values.len() == self.runs.len() {
                warnings.push(warning.to_owned());
            } else {
                warnings.push(format!("with {} = {}: {warning}", self.varied, values.join(", ")));
            }
        }
        warnings
    }

    fn findings(&self) -> Columns {
        let mut columns = Columns::new();
        for (run, summary) in self.runs.iter().enumerate() {
            for (name, value) in summary.findings.numbers() {
                let column = columns.entry(name).or_insert_with(|| vec![f64::NAN; self.runs.len()]);
                column[run] = value;
            }
        }
        columns
    }

    fn extrapolate(&mut self) {
        for (name, values) in self.findings() {
            if let Some(error) = name.strip_prefix("errors.") {
                if let Some(order) = observed_order(&values) {
                    self.orders.insert(error.to_owned(), order);
                }
            } else if let Some(limit) = Limit::of(&values) {
                self.extrapolated.insert(name, limit);
            }
        }
    }

    /// Stages the file through which ParaView plays these runs.
    fn stage_series(&mut self, folder: &mut ResultFolder, runs: &[usize]) -> Result<()> {
        let times = distinct_times(&self.numbers).unwrap_or_else(|| {
            let note = "the values are not distinct finite numbers, so the times in series.pvd count the runs from 0";
            self.notes.push(note.to_owned());
            (0..self.values.len()).map(|run| run as f64).collect()
        });
        let file = output::solution_file(FieldFormat::Vtu);
        let entry = |&run: &usize| SeriesEntry { time: times[run], file: prefix_of(run) + file };
        let entries: Vec<SeriesEntry> = runs.iter().map(entry).collect();
        folder.write("series.pvd", |out| output::write_pvd(out, &entries))
    }

    fn publish(&self, mut folder: ResultFolder) -> Result<()> {
        folder.write("study.csv", |out| self.write_table(out))?;
        folder.write("summary.json", |out| write_json(out, self))?;
        match self.failure {
            Some(_) => folder.commit_failed(),
            None => folder.commit(),
        }
    }

    /// A row for each run, which starts with its value: as a number, or else as it was typed.
    fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let columns = self.quantities();
        let mut header = vec![self.varied.as_str()];
        header.extend(columns.keys().map(String::as_str));
        output::write_csv_header(out, &header)?;

        for (run, typed) in self.values.iter().enumerate() {
            let mut row: Vec<f64> = columns.values().map(|column| column[run]).collect();
            match self.numbers[run] {
                Some(number) => {
                    row.insert(0, number);
                    output::write_csv_row(out, None, &row)?;
                }
                None => output::write_csv_row(out, Some(typed), &row)?,
            }
        }
        Ok(())
    }
}

/// What the names of a run's files start with.
fn prefix_of(run: usize) -> String {
    format!("run_{run}/")
}

/// The numbers, if ParaView can take them for times.
fn distinct_times(numbers: &[Option<f64>]) -> Option<Vec<f64>> {
    let mut times = Vec::new();
    for &number in numbers {
        let time = number.filter(|time| time.is_finite() && !times.contains(time))?;
        times.push(time);
    }
    Some(times)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::testing::string;

    /// The study, and the cells of its `study.csv`.
    fn studied(simulation: &Simulation, series: Series) -> (Study, Vec<Vec<String>>) {
        let dir = tempfile::tempdir().unwrap();
        let cases = series.cases(simulation).unwrap();
        let study = Study::run(simulation, series, cases, ResultFolder::create(dir.path()).unwrap(), &()).unwrap();
        let table = std::fs::read_to_string(dir.path().join("study.csv")).unwrap();
        (study, table.lines().map(|line| line.split(',').map(String::from).collect()).collect())
    }

    fn column<'a>(table: &'a [Vec<String>], heading: &str) -> Vec<&'a str> {
        let column = table[0].iter().position(|cell| cell == heading).unwrap();
        table[1..].iter().map(|row| row[column].as_str()).collect()
    }

    #[test]
    fn the_table_has_each_value_as_a_number_beside_its_results() {
        let (study, table) = studied(&string(), Series::parse("obstacle.source=8,2*load").unwrap());
        assert_eq!(table[0][..3], ["obstacle.source", "unknowns", "iterations"]);
        assert_eq!(column(&table, "obstacle.source"), ["8", "4"]);
        assert_eq!(column(&table, "unknowns"), ["15", "15"]);

        // The middle of a string rises by an eighth of its load.
        for (cell, height) in column(&table, "probes.middle.u").into_iter().zip([1.0, 0.5]) {
            assert!((cell.parse::<f64>().unwrap() - height).abs() < 1e-10);
        }
        assert!(study.extrapolated.is_empty() && !table[0].contains(&"converged".to_owned()));
    }

    #[test]
    fn a_run_that_fails_is_marked_and_has_no_results() {
        let simulation = string().with("mesh.cells", [32, 2]).with("solver.max_iterations", 3);
        let (study, table) = studied(&simulation, Series::parse("solver.method=psor,active-set").unwrap());
        assert!(study.failure.is_some());
        assert_eq!(column(&table, "solver.method"), ["psor", "active-set"]);
        assert_eq!(column(&table, "converged"), ["0", "1"]);

        let energies = column(&table, "energy");
        assert!(energies[0].is_empty() && !energies[1].is_empty());
    }

    #[test]
    fn levels_give_the_orders_of_the_element_and_the_exact_energy() {
        let (study, _) = studied(&string().with("exact.u", "x*(1 - x)"), Series::Levels(3));
        assert!((study.orders["l2"] - 2.0).abs() < 1e-6 && (study.orders["h1"] - 1.0).abs() < 1e-6);

        // The discrete energy is −(1 − h²)/6.
        let energy = &study.extrapolated["energy"];
        assert!((energy.value + 1.0 / 6.0).abs() < 1e-9 && (energy.order - 2.0).abs() < 1e-6);
    }

    #[test]
    fn a_warning_names_its_runs_unless_all_have_it() {
        let (mut study, _) = studied(&string(), Series::parse("parameters.load=1,2,3").unwrap());
        for (run, warnings) in study.runs.iter_mut().zip([vec!["all", "some"], vec!["all"], vec!["some", "all"]]) {
            run.overview.warnings = warnings.into_iter().map(String::from).collect();
        }
        assert_eq!(study.warnings(), ["all", "with parameters.load = 1, 3: some"]);
    }

    #[test]
    fn only_distinct_finite_numbers_serve_as_times() {
        assert_eq!(distinct_times(&[Some(2.0), Some(-1.0)]), Some(vec![2.0, -1.0]));
        for second in [None, Some(2.0), Some(f64::INFINITY)] {
            assert_eq!(distinct_times(&[Some(2.0), second]), None);
        }
    }
}
