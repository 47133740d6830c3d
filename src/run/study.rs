//! One case solved again and again: on finer meshes, or with other values of one key.

use indexmap::IndexMap;
use serde::Serialize;

use super::model::check_solver;
use super::summary::write_json;
use super::{Model, Simulation, Summary, Watcher};
use crate::config::{Case, FieldFormat};
use crate::output::{self, Format, ResultFolder, SeriesEntry};
use crate::{Error, Result, problem};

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
    pub runs: Vec<Summary>,
    /// For each error, its order between the last two meshes.
    pub orders: IndexMap<String, f64>,
    /// Richardson's limit from the last three meshes, for each quantity that approaches one steadily.
    pub extrapolated: IndexMap<String, Limit>,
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
            check_solver(case)?;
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
        let (mut study, mut played) = (Self::default(), Vec::new());
        (study.varied, study.values) = match &series {
            Series::Levels(count) => ("level".to_owned(), (0..*count).map(|level| level.to_string()).collect()),
            Series::Values { key, values } => (key.clone(), values.clone()),
        };
        let numbers: Option<Vec<f64>> =
            study.values.iter().map(|value| value.parse().ok().filter(|value: &f64| value.is_finite())).collect();
        let is_distinct =
            |numbers: &Vec<f64>| numbers.iter().enumerate().all(|(i, number)| !numbers[..i].contains(number));
        let times = numbers.filter(is_distinct).unwrap_or_else(|| (0..cases.len()).map(|index| index as f64).collect());
        for (index, mut case) in cases.into_iter().enumerate() {
            // A series can only be made of XML files.
            case.output.format = FieldFormat::Vtu;
            let (prefix, solution) =
                (format!("run_{index}/"), Model::new(case, simulation.registry(), watcher)?.solve(watcher)?);
            study.runs.push(solution.stage(&mut folder, &prefix)?);
            played.extend(
                solution
                    .fields
                    .is_some()
                    .then(|| SeriesEntry { time: times[index], file: prefix + Format::Vtu.solution_file() }),
            );
            study.failure = study.failure.or(solution.failure);
        }
        if matches!(series, Series::Levels(_)) {
            study.extrapolate();
        }
        if !played.is_empty() {
            folder.write("series.pvd", |out| output::write_pvd(out, &played))?;
        }
        let table = study.quantities();
        let header: Vec<&str> = [study.varied.as_str()].into_iter().chain(table.keys().map(String::as_str)).collect();
        let rows = times
            .iter()
            .enumerate()
            .map(|(run, &time)| [time].into_iter().chain(table.values().map(|values| values[run])).collect());
        folder.write("study.csv", |out| output::write_csv(out, &header, rows))?;
        folder.write("summary.json", |out| write_json(out, &study))?;
        if study.failure.is_some() { folder.commit_failed() } else { folder.commit() }.map(|()| study)
    }

    /// Each reported quantity's value in every run, NaN where a run lacks it.
    pub fn quantities(&self) -> IndexMap<String, Vec<f64>> {
        let mut table: IndexMap<String, Vec<f64>> = IndexMap::new();
        for (index, run) in self.runs.iter().enumerate() {
            let sizes = [("unknowns", run.overview.unknowns), ("iterations", run.solver.iterations)];
            for (name, value) in
                sizes.map(|(name, count)| (name.to_owned(), count as f64)).into_iter().chain(run.findings.numbers())
            {
                table.entry(name).or_insert_with(|| vec![f64::NAN; self.runs.len()])[index] = value;
            }
        }
        table
    }

    fn extrapolate(&mut self) {
        for (name, values) in self.quantities().into_iter().skip(2) {
            match (name.strip_prefix("errors."), &values[..]) {
                (Some(error), [.., coarse, fine]) => drop(self.orders.insert(error.to_owned(), (coarse / fine).log2())),
                (None, [.., first, second, third]) => {
                    let gain = (second - first) / (third - second);
                    if gain > 1.2 && gain.is_finite() {
                        self.extrapolated
                            .insert(name, Limit { value: third + (third - second) / (gain - 1.0), order: gain.log2() });
                    }
                }
                _ => {}
            }
        }
    }
}
