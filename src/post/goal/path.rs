//! The numbers of the summary that can be a goal, and their dotted paths.

use crate::config::{Case, ProblemSpec};
use crate::input::{self, Name, show_text};
use crate::post::findings::{AXIS_NAMES, Findings};
use crate::post::wall_loads::reported_groups;
use crate::problem::Discretization;
use crate::{Error, Result};

/// A number that is linear in the solution, or that has such an adjoint.
#[derive(Clone, Debug)]
pub(crate) enum Goal {
    Wall { name: String, load: Load },
    Probe { name: String, quantity: Probed },
    ContactForce,
    Energy,
}

/// Vectors have the axis of the component.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Load {
    Flux,
    Force(usize),
    Torque(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Probed {
    Velocity(usize),
    Pressure,
    U,
}

impl Goal {
    /// The one at `path`, in which a component may be a number or a letter.
    pub fn find(path: &Name, case: &Case, base: &Discretization) -> Result<Self> {
        let dimension = base.elements.dimension();
        let goals = Self::all(case, base)?;
        let by_number: Vec<String> = goals.iter().map(|goal| goal.path(dimension, ["0", "1", "2"])).collect();
        let by_letter: Vec<String> = goals.iter().map(|goal| goal.path(dimension, AXIS_NAMES)).collect();

        for is_same in [str::eq, input::same_name] {
            let is_meant =
                |&index: &usize| is_same(&by_number[index], &path.text) || is_same(&by_letter[index], &path.text);
            if let Some(index) = (0..goals.len()).find(is_meant) {
                return Ok(goals[index].clone());
            }
        }
        Err(refusal(&path.text, &by_number, dimension).at(&path.place))
    }

    fn all(case: &Case, base: &Discretization) -> Result<Vec<Self>> {
        let probes =
            |quantity: Probed| case.probes.iter().map(move |probe| Self::Probe { name: probe.name.clone(), quantity });
        if !matches!(case.problem, ProblemSpec::Stokes(_)) {
            return Ok([Self::ContactForce, Self::Energy].into_iter().chain(probes(Probed::U)).collect());
        }

        let axes = 0..base.elements.dimension();
        let torque_axes = if axes.len() == 2 { 2..3 } else { 0..3 };
        let mut goals = Vec::new();
        for name in reported_groups(base)?.keys() {
            let loads = axes.clone().map(Load::Force).chain(torque_axes.clone().map(Load::Torque)).chain([Load::Flux]);
            goals.extend(loads.map(|load| Self::Wall { name: name.clone(), load }));
        }
        goals.extend(axes.map(Probed::Velocity).chain([Probed::Pressure]).flat_map(probes));
        Ok(goals)
    }

    fn path(&self, dimension: usize, components: [&str; 3]) -> String {
        match self {
            Self::Wall { name, load: Load::Flux } => format!("boundaries.{name}.flux"),
            Self::Wall { name, load: Load::Force(axis) } => format!("boundaries.{name}.force.{}", components[*axis]),
            Self::Wall { name, load: Load::Torque(_) } if dimension == 2 => format!("boundaries.{name}.torque"),
            Self::Wall { name, load: Load::Torque(axis) } => format!("boundaries.{name}.torque.{}", components[*axis]),
            Self::Probe { name, quantity: Probed::Velocity(axis) } => {
                format!("probes.{name}.velocity.{}", components[*axis])
            }
            Self::Probe { name, quantity: Probed::Pressure } => format!("probes.{name}.pressure"),
            Self::Probe { name, quantity: Probed::U } => format!("probes.{name}.u"),
            Self::ContactForce => "contact.force".to_owned(),
            Self::Energy => "energy".to_owned(),
        }
    }

    pub fn value(&self, findings: &Findings, dimension: usize) -> Result<f64> {
        let path = self.path(dimension, AXIS_NAMES);
        let found = findings.numbers().into_iter().find(|(other, _)| *other == path);
        found.map(|(_, value)| value).ok_or_else(|| Error::failure(format!("the run has no value for `{path}`")))
    }
}

fn refusal(path: &str, paths: &[String], dimension: usize) -> Error {
    let paths = || paths.iter().map(String::as_str);
    let of_vector = paths().find(|other| other.strip_suffix(".0").is_some_and(|vector| input::same_name(vector, path)));
    let cure = match (of_vector, input::nearest(path, paths()), paths().next()) {
        _ if dimension == 2 && [".z", ".2"].iter().any(|last| path.ends_with(last)) => {
            "the case is 2D, so a vector has the components 0 and 1".to_owned()
        }
        (Some(component), ..) => format!("name one component, as in `{component}`"),
        (_, Some(nearest), _) => format!("did you mean `{nearest}`?"),
        (.., Some(example)) => format!("name a force, a torque, a flux or the value at a [[probe]], as in `{example}`"),
        (.., None) => "add a [[probe]], or give a [[boundary]] entry a `name`".to_owned(),
    };
    Error::input(format!("{} is no number of this case that can be a `goal`", show_text(path))).cure(cure)
}
