//! A coefficient that can be evaluated cell by cell.

use crate::input::{self, Coefficient, Field};
use crate::mesh::{Mesh, Point};
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) enum Material {
    Everywhere(Field),
    ByRegion { fields: Vec<Field>, field_of_cell: Vec<u32> },
    ByCell(Vec<f64>),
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

    pub fn as_constant(&self) -> Option<f64> {
        match self {
            Material::Everywhere(field) => field.as_constant(),
            Material::ByRegion { fields, .. } => {
                let first = fields.first()?.as_constant()?;
                fields.iter().all(|field| field.as_constant() == Some(first)).then_some(first)
            }
            Material::ByCell(_) => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(0.0)
    }

    pub fn varies_in_x(&self) -> bool {
        !matches!(self, Material::Everywhere(field) if !field.depends_on(0))
    }

    /// The values at some points of one cell.
    pub fn evaluate(&self, cell: usize, points: &[Point], out: &mut Vec<f64>) -> Result<()> {
        out.resize(points.len(), 0.0);
        match self {
            Material::Everywhere(field) => field.evaluate(points, out),
            Material::ByRegion { fields, field_of_cell } => fields[field_of_cell[cell] as usize].evaluate(points, out),
            Material::ByCell(values) => {
                out.fill(values[cell]);
                Ok(())
            }
        }
    }

    /// The value at a point on a cell's boundary, as seen from inside the cell: a formula may jump there.
    pub fn inside(&self, mesh: &Mesh, cell: usize, point: &Point) -> Result<f64> {
        let field = match self {
            Material::Everywhere(field) => field,
            Material::ByRegion { fields, field_of_cell } => &fields[field_of_cell[cell] as usize],
            Material::ByCell(values) => return Ok(values[cell]),
        };
        field.as_constant().map_or_else(|| field.at(&point.lerp(&mesh.vertices.cell_centre(cell), 1e-7)), Ok)
    }
}

impl From<&Field> for Material {
    fn from(field: &Field) -> Self {
        Material::Everywhere(field.clone())
    }
}
