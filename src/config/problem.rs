//! `[stokes]` and `[obstacle]`.

use super::checked::Checked;
use crate::Result;
use crate::error::Place;
use crate::input::{Choice, Field, Key, Kind, MaterialSpec, Range, Settings, TableKeys, spellings};

pub(super) const STOKES: TableKeys = TableKeys::new("[stokes]", STOKES_KEYS);

/// The optional terms add keys of their own.
#[rustfmt::skip]
pub(crate) const STOKES_KEYS: &[Key] = &[
    Key::with_default("viscosity", Kind::VISCOSITY, "1", "the dynamic viscosity ν; its formula may use shear_rate"),
    Key::with_default("density", Kind::coefficient(Range::NonNegative), "0", "gives the fluid inertia: Navier–Stokes flow"),
    Key::with_default("convection", Kind::Flag, "true", "false drops density · u·∇u"),
    Key::with_default("yield_stress", Kind::coefficient(Range::NonNegative), "0", "the fluid is rigid below this stress"),
    Key::optional("force", Kind::VectorField, "the body force per volume; by default zero"),
    Key::with_default("divergence", Kind::Field(Range::Finite), "0", "the value of div u"),
    Key::with_default("element", Element::KIND, "linear", "the velocity and pressure spaces; p1 and q1 mean linear"),
    Key::optional("stabilization", Kind::Number(Range::NonNegative), "the factor on C: 1 for linear, 0.25 for q1-p0"),
    Key::with_default("stabilization_form", StabilizationForm::KIND, "consistent", "classical fails on long cells or with weight"),
    Key::with_default("viscous_form", ViscousForm::KIND, "auto", "ν∇u, 2ν ε(u), or whichever the physics needs"),
];

#[rustfmt::skip]
pub(super) const OBSTACLE: TableKeys = TableKeys::new("[obstacle]", &[
    Key::with_default("coefficient", Kind::coefficient(Range::Positive), "1", "k in −div(k ∇u) + c u = f"),
    Key::with_default("reaction", Kind::coefficient(Range::NonNegative), "0", "c in −div(k ∇u) + c u = f"),
    Key::with_default("source", Kind::coefficient(Range::Finite), "0", "f in −div(k ∇u) + c u = f"),
    Key::optional("lower", Kind::Field(Range::LowerBound), "u stays at or above this; by default -inf"),
    Key::optional("upper", Kind::Field(Range::UpperBound), "u stays at or below this; by default inf"),
]);

#[derive(Clone, Debug)]
pub(crate) struct StokesSpec {
    pub viscosity: MaterialSpec,
    pub density: MaterialSpec,
    pub has_convection: bool,
    pub yield_stress: MaterialSpec,
    pub force: Option<Vec<Field>>,
    pub divergence: Field,
    pub element: Element,
    pub stabilization: Option<f64>,
    pub stabilization_form: StabilizationForm,
    pub viscous_form: ViscousForm,
    /// The whole table, in which the optional terms find their keys.
    pub settings: Settings,
    pub place: Place,
    pub element_place: Place,
}

/// The spaces of a Stokes problem's velocity and pressure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    /// Stabilised equal order: P1 or Q1, as the cell is.
    Linear,
    /// Q1 velocity and a constant pressure in each cell, stabilised. For quadrilaterals and hexahedra.
    Q1P0,
    /// Quadratic velocity and linear pressure.
    TaylorHood,
}

spellings!(Element { Linear => "linear" | "p1" | "q1", Q1P0 => "q1-p0", TaylorHood => "taylor-hood" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StabilizationForm {
    /// Penalises the part of the pressure's gradient that the force does not explain.
    Consistent,
    /// Penalises the pressure itself, as the textbooks' forms do.
    Classical,
}

spellings!(StabilizationForm { Consistent => "consistent", Classical => "classical" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ViscousForm {
    Auto,
    Laplace,
    Stress,
}

spellings!(ViscousForm { Auto => "auto", Laplace => "laplace", Stress => "stress" });

impl StokesSpec {
    pub(super) fn read(stokes: Checked) -> Result<Self> {
        Ok(Self {
            viscosity: stokes.need("viscosity", Settings::coefficient)?.clone(),
            density: stokes.need("density", Settings::coefficient)?.clone(),
            has_convection: stokes.need("convection", Settings::flag)?,
            yield_stress: stokes.need("yield_stress", Settings::coefficient)?.clone(),
            force: stokes.vector("force").map(<[Field]>::to_vec),
            divergence: stokes.need("divergence", Settings::field)?.clone(),
            element: stokes.need("element", Settings::chosen)?,
            stabilization: stokes.number("stabilization"),
            stabilization_form: stokes.need("stabilization_form", Settings::chosen)?,
            viscous_form: stokes.need("viscous_form", Settings::chosen)?,
            settings: Settings::clone(&stokes),
            place: stokes.table_place().clone(),
            element_place: stokes.place("element").clone(),
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ObstacleSpec {
    pub coefficient: MaterialSpec,
    pub reaction: MaterialSpec,
    pub source: MaterialSpec,
    pub lower: Option<Field>,
    pub upper: Option<Field>,
    pub place: Place,
}

impl ObstacleSpec {
    pub(super) fn read(obstacle: Checked) -> Result<Self> {
        let coefficient = |name| obstacle.need(name, Settings::coefficient).cloned();
        Ok(Self {
            coefficient: coefficient("coefficient")?,
            reaction: coefficient("reaction")?,
            source: coefficient("source")?,
            lower: obstacle.field("lower").cloned(),
            upper: obstacle.field("upper").cloned(),
            place: obstacle.table_place().clone(),
        })
    }
}
