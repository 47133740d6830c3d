//! What a study changes from run to run: `--levels` or `--vary`.

use super::model::check_solver;
use super::simulation::Simulation;
use crate::config::Case;
use crate::parallel::Communicator;
use crate::{Error, Result, problem};

#[derive(Debug)]
pub(crate) enum Series {
    /// So many meshes, each the refinement of the one before.
    Levels(usize),
    /// The values of one key, as they were typed.
    Values { key: String, values: Vec<String> },
}

impl Series {
    /// Reads `KEY=V1,V2,...`.
    pub fn parse(word: &str) -> Result<Self> {
        if let Some((key, list)) = word.split_once('=') {
            let values = split_values(list);
            if !values.iter().any(String::is_empty) {
                return Ok(Self::Values { key: key.trim().to_owned(), values });
            }
        }
        Err(Error::input(format!("cannot read --vary {word}")).cure("write it as in --vary parameters.U=1,2,4"))
    }

    /// The heading of the column that tells the runs apart.
    pub(super) fn heading(&self) -> &str {
        match self {
            Self::Levels(_) => "level",
            Self::Values { key, .. } => key,
        }
    }

    /// Whether a nonlinear run may start from the last one's solution. A study of the solver compares whole solves.
    pub(super) fn allows_warm_starts(&self) -> bool {
        self.heading().split('.').next() != Some("solver")
    }

    /// Each run's entry in that column.
    pub(super) fn labels(&self) -> Vec<String> {
        match self {
            Self::Levels(count) => (0..*count).map(|level| level.to_string()).collect(),
            Self::Values { values, .. } => values.clone(),
        }
    }

    /// Every run's case, checked as far as is quick, so that the last does not fail after the others have run.
    pub fn cases(&self, simulation: &Simulation) -> Result<Vec<Case>> {
        let cases = match self {
            Self::Levels(count) => refinements(&simulation.case()?, *count)?,
            Self::Values { key, values } => {
                let case_with = |value: &String| simulation.clone().set(format!("{key}={value}")).case();
                values.iter().map(case_with).collect::<Result<_>>()?
            }
        };

        // The last is the likeliest to be too large.
        for case in cases.iter().rev() {
            check_solver(case, Communicator::SERIAL)?;
            if case.mesh.is_some() {
                problem::check_size(case, simulation.registry())?;
            }
        }
        Ok(cases)
    }
}

/// Splits at the commas that are outside brackets and quotes.
fn split_values(list: &str) -> Vec<String> {
    let mut values = Vec::new();
    let mut start = 0;
    let mut depth = 0i64;
    let mut open_quote = None;
    for (offset, letter) in list.char_indices() {
        match letter {
            _ if open_quote == Some(letter) => open_quote = None,
            _ if open_quote.is_some() => {}
            '"' | '\'' => open_quote = Some(letter),
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            ',' if depth == 0 => {
                values.push(list[start..offset].trim().to_owned());
                start = offset + 1;
            }
            _ => {}
        }
    }
    values.push(list[start..].trim().to_owned());
    values
}

/// The case itself, and then `count − 1` refinements of it.
fn refinements(case: &Case, count: usize) -> Result<Vec<Case>> {
    let Some(coarsest) = &case.mesh else {
        return Err(Error::input("--levels needs a mesh to refine").at(&case.place).cure("use --vary instead"));
    };
    if let Some(adapt) = &case.adapt {
        return Err(Error::input("--levels does not go with [adapt], which chooses the mesh itself")
            .at(&adapt.place)
            .cure("remove [adapt], or use --vary adapt.tolerance=0.1,0.03,0.01"));
    }
    let mut cases = Vec::new();
    for level in 0..count {
        let mut mesh = coarsest.clone();
        mesh.refine = mesh.refine.saturating_add(level);
        cases.push(Case { mesh: Some(mesh), ..case.clone() });
    }
    Ok(cases)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::testing::string;

    #[test]
    fn only_commas_outside_brackets_and_quotes_part_values() {
        let lists: [(&str, &[&str]); 5] = [
            ("1, 2 ,4", &["1", "2", "4"]),
            ("[8, 8],[[1, 2], 3]", &["[8, 8]", "[[1, 2], 3]"]),
            ("max(x, 1),x==1", &["max(x, 1)", "x==1"]),
            ("{ a = 1, b = 2 },ν", &["{ a = 1, b = 2 }", "ν"]),
            (r#""it's (a, b",'c,"'"#, &[r#""it's (a, b""#, r#"'c,"'"#]),
        ];
        for (list, values) in lists {
            let series = Series::parse(&format!(" mesh.cells ={list}")).unwrap();
            assert_eq!(series.heading(), "mesh.cells");
            assert_eq!(series.labels(), values);
        }
    }

    #[test]
    fn a_missing_value_is_refused() {
        for word in ["parameters.U", "parameters.U=", "parameters.U=1,,2", "parameters.U=1, "] {
            assert!(Series::parse(word).unwrap_err().is_bad_input(), "{word}");
        }
    }

    #[test]
    fn levels_add_to_the_refinement_of_the_case() {
        let cases = Series::Levels(3).cases(&string().with("mesh.refine", 1)).unwrap();
        let refinements: Vec<usize> = cases.into_iter().map(|case| case.mesh.unwrap().refine).collect();
        assert_eq!(refinements, [1, 2, 3]);
    }

    #[test]
    fn a_fault_in_the_last_run_shows_before_the_first() {
        for word in ["mesh.refine=0,40", "solver.method=psor,unheard-of", "mesh.scale=1,-1"] {
            assert!(Series::parse(word).unwrap().cases(&string()).is_err(), "{word}");
        }
    }
}
