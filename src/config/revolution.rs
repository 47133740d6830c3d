//! `axisymmetric` in `[mesh]`.

use super::checked::Checked;
use crate::error::Place;
use crate::input::spellings;
use crate::mesh::Coordinates;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum RevolutionAxis {
    X,
    Y,
}

spellings!(RevolutionAxis { X => "x", Y => "y" });

#[derive(Clone, Debug)]
pub(crate) struct Revolution {
    pub coordinates: Coordinates,
    pub place: Place,
}

impl Revolution {
    pub(super) fn read(mesh: Checked) -> Result<Option<Self>> {
        let coordinates = match mesh.chosen("axisymmetric") {
            None => return Ok(None),
            Some(RevolutionAxis::X) => Coordinates::AboutX,
            Some(RevolutionAxis::Y) => Coordinates::AboutY,
        };
        let place = mesh.place("axisymmetric").clone();
        if mesh.is_given("extrude") {
            return Err(Error::input("`axisymmetric` and `extrude` each make a solid of the 2D mesh")
                .cure("keep one of them")
                .at(&place));
        }
        Ok(Some(Self { coordinates, place }))
    }
}
