//! One case solved again and again: on finer meshes, or with other values of one key.

use std::io::{self, Write};

use indexmap::IndexMap;
use serde::Serialize;

use super::model::check_solver;
use super::summary::write_json;
use super::{Model, Simulation, Summary, Watcher};
use crate::config::{Case, FieldFormat};
use crate::output::{self, Format, ResultFolder, SeriesEntry};
use crate::parallel::Communicator;
use crate::{Error, Result, problem};

/// Differences that shrink by less than this from mesh to mesh may have no limit, as at a singular corner.
const LEAST_GAIN: f64 = 1.2;

/// What changes from run to run.
pub(crate) enum Series {
    Levels(usize),
    Values { key: String, values: Vec<String> },
}

#[derive(Default, Serialize)]
pub(crate) struct Study {
    /// The heading of the column that tells the runs apart, and each run's entry in it.
    pub varied: String,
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
    #[serde(skip)]
    pub failure: Option<Error>,
}

#[derive(Serialize)]
pub(crate) struct Limit {
    pub value: f64,
    pub order: f64,
}

impl Series {
    /// Reads `KEY=V1,V2,...`. Commas inside brackets or quotes belong to a value.
    pub fn parse(word: &str) -> Result<Self> {
        let malformed =
            || Error::input(format!("cannot read --vary {word}")).cure("write it as in --vary parameters.U=1,2,4");
        let (key, list) = word.split_once('=').ok_or_else(malformed)?;
        let (mut depth, mut quote) = (0i64, None);
        let is_separator = |letter: char| {
            match (letter, quote) {
                (_, Some(open)) => quote = quote.filter(|_| letter != open),
                ('"' | '\'', None) => quote = Some(letter),
                ('(' | '[' | '{', None) => depth += 1,
                (')' | ']' | '}', None) => depth -= 1,
                _ => return letter == ',' && depth == 0,
            }
            false
        };
        let values: Vec<String> = list.split(is_separator).map(|value| value.trim().to_owned()).collect();
        if values.iter().any(String::is_empty) {
            Err(malformed())
        } else {
            Ok(Series::Values { key: key.trim().to_owned(), values })
        }
    }

    /// Every run's case, checked as far as is quick, so that the last does not fail after the others have run.
    pub fn cases(&self, simulation: &Simulation) -> Result<Vec<Case>> {
        let cases: Vec<Case> = match self {
            Series::Levels(count) => {
                let case = simulation.case()?;
                if case.mesh.is_none() {
                    return Err(Error::input("--levels needs a mesh to refine")
                        .at(&case.place)
                        .cure("use --vary instead"));
                }
                let refined = |level: usize| {
                    let mut case = case.clone();
                    case.mesh.iter_mut().for_each(|mesh| mesh.refine = mesh.refine.saturating_add(level));
                    case
                };
                (0..*count).map(refined).collect()
            }
            Series::Values { key, values } => values
                .iter()
                .map(|value| simulation.clone().set(format!("{key}={value}")).case())
                .collect::<Result<_>>()?,
        };
        for case in cases.iter().rev() {
            check_solver(case, Communicator::SERIAL)?;
            case.mesh.iter().try_for_each(|_| problem::check_size(case, simulation.registry()))?;
        }
        Ok(cases)
    }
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
        let mut study = Self::default();
        (study.varied, study.values) = match &series {
            Series::Levels(count) => ("level".to_owned(), (0..*count).map(|level| level.to_string()).collect()),
            Series::Values { key, values } => (key.clone(), values.clone()),
        };
        // Every table of a case knows its parameters.
        study.numbers = cases.iter().zip(&study.values).map(|(case, value)| case.solver.constant(value)).collect();
        let mut played = Vec::new();
        let times = study.times();
        for (index, mut case) in cases.into_iter().enumerate() {
            // A series can only be made of XML files.
            case.output.format = FieldFormat::Vtu;
            let mut solution =
                Model::new(case, simulation.registry(), Communicator::SERIAL, watcher)?.solve(watcher)?;
            solution.elements = None;
            let prefix = format!("run_{index}/");
            study.runs.push(solution.stage(&mut folder, &prefix)?);
            if solution.fields.is_some() {
                let time = times.as_ref().map_or(index as f64, |times| times[index]);
                played.push(SeriesEntry { time, file: prefix + Format::Vtu.solution_file() });
            }
            study.failure = study.failure.or(solution.failure);
        }
        if matches!(series, Series::Levels(_)) {
            study.extrapolate();
        }
        if !played.is_empty() {
            folder.write("series.pvd", |out| output::write_pvd(out, &played))?;
            if times.is_none() {
                let note =
                    "the values are not distinct finite numbers, so the times in series.pvd count the runs from 0";
                study.notes.push(note.to_owned());
            }
        }
        folder.write("study.csv", |out| study.write_table(out))?;
        folder.write("summary.json", |out| write_json(out, &study))?;
        if study.failure.is_some() { folder.commit_failed() } else { folder.commit() }.map(|()| study)
    }

    /// Each reported quantity's value in every run, NaN where a run lacks it.
    pub fn quantities(&self) -> IndexMap<String, Vec<f64>> {
        let column = |name: &str, count: fn(&Summary) -> usize| {
            (name.to_owned(), self.runs.iter().map(|run| count(run) as f64).collect())
        };
        let mut table = IndexMap::from([
            column("unknowns", |run| run.overview.unknowns),
            column("iterations", |run| run.solver.iterations),
        ]);
        table.extend(self.findings());
        // Without this the iterations of a failed run would pass for those that it needs.
        table.extend(self.failure.is_some().then(|| column("converged", |run| run.solver.converged.into())));
        table
    }

    /// Each warning once, with the runs that it concerns unless that is all of them.
    pub fn warnings(&self) -> Vec<String> {
        let mut concerned: IndexMap<&str, Vec<&str>> = IndexMap::new();
        for (run, value) in self.runs.iter().zip(&self.values) {
            for warning in &run.overview.warnings {
                concerned.entry(warning).or_default().push(value);
            }
        }
        let label = |(warning, values): (&str, Vec<&str>)| match values.len() == self.runs.len() {
            true => warning.to_owned(),
            false => format!("with {} = {}: {warning}", self.varied, values.join(", ")),
        };
        concerned.into_iter().map(label).collect()
    }

    fn findings(&self) -> IndexMap<String, Vec<f64>> {
        let mut table: IndexMap<String, Vec<f64>> = IndexMap::new();
        for (index, run) in self.runs.iter().enumerate() {
            for (name, value) in run.findings.numbers() {
                table.entry(name).or_insert_with(|| vec![f64::NAN; self.runs.len()])[index] = value;
            }
        }
        table
    }

    /// The values, if ParaView can take them for times.
    fn times(&self) -> Option<Vec<f64>> {
        let times: Vec<f64> = self.numbers.iter().copied().collect::<Option<_>>()?;
        let is_usable = |(index, time): (usize, &f64)| time.is_finite() && !times[..index].contains(time);
        times.iter().enumerate().all(is_usable).then_some(times)
    }

    fn extrapolate(&mut self) {
        for (name, values) in self.findings() {
            match (name.strip_prefix("errors."), &values[..]) {
                (Some(error), [.., coarse, fine]) => drop(self.orders.insert(error.to_owned(), (coarse / fine).log2())),
                (None, [.., first, second, third]) => {
                    let gain = (second - first) / (third - second);
                    if gain > LEAST_GAIN && gain.is_finite() {
                        self.extrapolated
                            .insert(name, Limit { value: third + (third - second) / (gain - 1.0), order: gain.log2() });
                    }
                }
                _ => {}
            }
        }
    }

    /// A row for each run, which starts with its value: as a number, or else as it was typed.
    fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let table = self.quantities();
        let header: Vec<&str> = [self.varied.as_str()].into_iter().chain(table.keys().map(String::as_str)).collect();
        let rows = self.numbers.iter().zip(&self.values).enumerate().map(|(run, (&number, typed))| {
            let label = number.is_none().then_some(typed.as_str());
            (label, number.into_iter().chain(table.values().map(|values| values[run])).collect())
        });
        output::write_labelled_csv(out, &header, rows)
    }
}
