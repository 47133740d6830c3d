//! A coefficient that can be evaluated cell by cell.

use super::PerCell;
use crate::input::{self, Coefficient, Field};
use crate::mesh::{Mesh, Point};
use crate::{Error, Result};

/// The ratio within one cell from which a coefficient counts as jumping.
const SHARP_JUMP: f64 = 50.0;
/// The share of the way to a cell's centre that counts as just inside it.
const STEP_INSIDE: f64 = 1e-7;

#[derive(Clone, Debug)]
pub(crate) enum Material {
    Everywhere(Field),
    /// A formula whose sharp jumps are averaged out within each cell that they cut.
    Blended(Field),
    ByRegion {
        fields: Vec<Field>,
        field_of_cell: Vec<u32>,
    },
    ByCell(PerCell<f64>),
    /// A formula less a constant.
    Excess(Field, f64),
}

impl Material {
    pub fn constant(value: f64) -> Self {
        Material::Everywhere(Field::constant("constant", value))
    }

    /// Binds a coefficient's region names to the mesh. Every cell must get exactly one value.
    pub fn new(coefficient: &Coefficient, mesh: &Mesh) -> Result<Self> {
        let entries = match coefficient {
            Coefficient::Everywhere(field) => return Ok(Material::Everywhere(field.clone())),
            Coefficient::ByRegion(entries) => entries,
        };
        let mut field_of_cell = vec![u32::MAX; mesh.vertices.cell_count()];
        for (index, (name, field)) in entries.iter().enumerate() {
            for cell in
                crate::mesh::find_groups(&mesh.regions, name, "region")?.iter().flat_map(|region| &region.members)
            {
                let earlier = std::mem::replace(&mut field_of_cell[*cell as usize], index as u32);
                if let Some((other, _)) = entries[..index].get(earlier as usize) {
                    return Err(Error::input(format!(
                        "`{}` has two values where the regions `{}` and `{}` overlap",
                        field.key(),
                        other.text,
                        name.text
                    ))
                    .at(&name.place)
                    .cure("list regions that share no cell"));
                }
            }
        }
        if let (Some(cell), Some((name, field))) =
            (field_of_cell.iter().position(|&field| field == u32::MAX), entries.first())
        {
            let missing = match mesh.regions.iter().find(|region| region.members.binary_search(&(cell as u32)).is_ok())
            {
                Some(region) => format!("the region `{}`", region.label()),
                None => format!(
                    "the cell at {}, which is in no region",
                    input::show_point(&mesh.vertices.cell_centre(cell))
                ),
            };
            return Err(Error::input(format!("`{}` has no value for {missing}", field.key()))
                .at(&name.place)
                .cure("give a value for every region of the mesh, or one formula for all"));
        }
        Ok(Material::ByRegion { fields: entries.iter().map(|(_, field)| field.clone()).collect(), field_of_cell })
    }

    /// The same, except that a cell cut by a sharp jump takes the geometric mean. Such a cell cannot bend where the
    /// jump is, and its stiff quadrature points would lock it and stall the solver.
    pub fn blended(self) -> Self {
        match self {
            Material::Everywhere(field) if field.as_constant().is_none() => Material::Blended(field),
            other => other,
        }
    }

    pub fn as_constant(&self) -> Option<f64> {
        match self {
            Material::Everywhere(field) => field.as_constant(),
            Material::ByRegion { fields, .. } => {
                let first = fields.first()?.as_constant()?;
                fields.iter().all(|field| field.as_constant() == Some(first)).then_some(first)
            }
            Material::Excess(field, base) => field.as_constant().map(|value| value - base),
            Material::Blended(_) | Material::ByCell(_) => None,
        }
    }

    pub fn is_constant_in_cells(&self) -> bool {
        match self {
            Material::Everywhere(field) | Material::Blended(field) | Material::Excess(field, _) => {
                field.as_constant().is_some()
            }
            Material::ByRegion { fields, .. } => fields.iter().all(|field| field.as_constant().is_some()),
            Material::ByCell(_) => true,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(0.0)
    }

    pub fn varies_in_x(&self) -> bool {
        match self {
            Material::Everywhere(field) | Material::Blended(field) | Material::Excess(field, _) => field.depends_on(0),
            Material::ByRegion { .. } => true,
            Material::ByCell(values) => values.varies_in_x(),
        }
    }

    /// The values at the quadrature points of one cell.
    pub fn evaluate(&self, cell: usize, points: &[Point], out: &mut Vec<f64>) -> Result<()> {
        self.evaluate_cells([cell].into_iter(), points, out)
    }

    /// The same for several cells with equally many points each.
    pub fn evaluate_cells(
        &self,
        cells: impl ExactSizeIterator<Item = usize>,
        points: &[Point],
        out: &mut Vec<f64>,
    ) -> Result<()> {
        out.resize(points.len(), 0.0);
        let count = points.len() / cells.len();
        match self {
            Material::Everywhere(field) => field.evaluate(points, out)?,
            Material::Blended(field) => {
                field.evaluate(points, out)?;
                out.chunks_mut(count).for_each(blend);
            }
            Material::ByRegion { fields, field_of_cell } => {
                for ((cell, points), out) in cells.zip(points.chunks(count)).zip(out.chunks_mut(count)) {
                    fields[field_of_cell[cell] as usize].evaluate(points, out)?;
                }
            }
            Material::ByCell(values) => {
                cells.zip(out.chunks_mut(count)).for_each(|(cell, out)| out.fill(values.at(cell)))
            }
            Material::Excess(field, base) => {
                field.evaluate(points, out)?;
                for value in out {
                    *value -= base;
                }
            }
        }
        Ok(())
    }

    /// The value at a point on a cell's boundary, as seen from inside the cell: a formula may jump there.
    pub fn inside(&self, mesh: &Mesh, cell: usize, point: &Point) -> Result<f64> {
        let field = match self {
            Material::Everywhere(field) | Material::Blended(field) => field,
            Material::ByRegion { fields, field_of_cell } => &fields[field_of_cell[cell] as usize],
            Material::ByCell(values) => return Ok(values.at(cell)),
            Material::Excess(field, base) => return Ok(value_inside(field, mesh, cell, point)? - base),
        };
        value_inside(field, mesh, cell, point)
    }
}

fn value_inside(field: &Field, mesh: &Mesh, cell: usize, point: &Point) -> Result<f64> {
    if let Some(value) = field.as_constant() {
        return Ok(value);
    }
    let to_centre = mesh.vertices.cell_centre(cell) - point;
    // Far from the origin the step must still show in the coordinates.
    let share = STEP_INSIDE.max(64.0 * f64::EPSILON * point.amax() / to_centre.amax()).min(1.0);
    field.at(&(point + to_centre * share))
}

fn blend(values: &mut [f64]) {
    let (least, most) =
        values.iter().fold((f64::INFINITY, 0.0f64), |(least, most), &value| (least.min(value), most.max(value)));
    if most > SHARP_JUMP * least {
        values.fill((values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp());
    }
}

impl From<&Field> for Material {
    fn from(field: &Field) -> Self {
        Material::Everywhere(field.clone())
    }
}
