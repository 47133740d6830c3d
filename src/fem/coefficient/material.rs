//! A coefficient of the case file, bound to a mesh.

use std::sync::Arc;

use super::interface::Coefficient;
use super::table::Table;
use crate::fem::cell_values::CellValues;
use crate::fem::space::Elements;
use crate::input::{Field, MaterialSpec, Name, show_point};
use crate::mesh::{self, Mesh, Point};
use crate::{Error, Result};

/// The ratio within one cell from which a coefficient counts as jumping.
const SHARP_JUMP: f64 = 50.0;
/// The fraction of the way to a cell's centre that counts as just inside it.
const STEP_INSIDE: f64 = 1e-7;
/// A step shows in a point's coordinates if it is this fraction of them.
const LEAST_STEP: f64 = 64.0 * f64::EPSILON;
/// A formula of more operations than this takes longer to evaluate than to read from memory.
const CHEAP_OPERATIONS: usize = 12;
/// In a table by region, this name stands for all other cells.
const OTHER_CELLS: &str = "*";
const UNASSIGNED: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) enum Material {
    Everywhere(Field),
    /// A formula whose sharp jumps are averaged out within each cell that they cut.
    Blended(Field),
    /// A formula less a constant.
    Excess(Field, f64),
    ByRegion {
        fields: Vec<Field>,
        field_of_cell: Arc<[u32]>,
    },
    /// Another one, with its values at the quadrature points.
    Tabulated(Box<Material>, Arc<Table>),
    /// One that depends on the flow, with the mean that it has in each cell for now.
    Averaged(Box<Material>, Arc<[f64]>),
}

impl Material {
    pub fn constant(value: f64) -> Self {
        Material::Everywhere(Field::constant("constant", value))
    }

    /// Binds a coefficient's region names to the mesh. Every cell must get exactly one value.
    pub fn new(coefficient: &MaterialSpec, mesh: &Mesh) -> Result<Self> {
        match coefficient {
            MaterialSpec::Everywhere(field) => Ok(field.into()),
            MaterialSpec::ByRegion(entries) => Ok(Material::ByRegion {
                field_of_cell: entry_of_each_cell(entries, mesh)?.into(),
                fields: entries.iter().map(|(_, field)| field.clone()).collect(),
            }),
        }
    }

    /// The same, except that a cell cut by a sharp jump takes the geometric mean. Such a cell cannot bend where the
    /// jump is, and its stiff quadrature points would lock it and stall the solver.
    pub fn blended(self) -> Self {
        match self {
            Material::Everywhere(field) if field.as_constant().is_none() => Material::Blended(field),
            other => other,
        }
    }

    /// The same on these `elements`, evaluated once for all forms if its formula is dear.
    pub fn tabulated(self, elements: &Elements) -> Result<Self> {
        let is_dear = self.fields().iter().any(|field| field.operation_count() > CHEAP_OPERATIONS);
        let has_alike_rows = self.is_uniform_along_x() && elements.mesh.vertices.as_grid().is_some();
        if !is_dear || has_alike_rows || self.is_constant_in_cells() {
            return Ok(self);
        }
        let table = Table::new(&self, elements)?;
        Ok(Material::Tabulated(Box::new(self), Arc::new(table)))
    }

    fn fields(&self) -> &[Field] {
        match self {
            Material::Everywhere(field) | Material::Blended(field) | Material::Excess(field, _) => {
                std::slice::from_ref(field)
            }
            Material::ByRegion { fields, .. } => fields,
            Material::Tabulated(source, _) | Material::Averaged(source, _) => source.fields(),
        }
    }

    /// What is taken off the formula's values.
    fn offset(&self) -> f64 {
        match self {
            Material::Excess(_, offset) => *offset,
            Material::Tabulated(source, _) | Material::Averaged(source, _) => source.offset(),
            Material::Everywhere(_) | Material::Blended(_) | Material::ByRegion { .. } => 0.0,
        }
    }

    pub fn depends_on_shear_rate(&self) -> bool {
        self.fields().iter().any(Field::depends_on_shear_rate)
    }

    /// Whether it may have different values on the two sides of a facet.
    pub fn may_jump(&self) -> bool {
        self.as_constant().is_none() && (self.fields().len() > 1 || self.fields().iter().any(Field::may_jump))
    }

    /// The formula that holds in a cell, which may differ from the values by a constant.
    pub(in crate::fem) fn field_in(&self, cell: usize) -> &Field {
        match self {
            Material::Everywhere(field) | Material::Blended(field) | Material::Excess(field, _) => field,
            Material::ByRegion { fields, field_of_cell } => &fields[field_of_cell[cell] as usize],
            Material::Tabulated(source, _) | Material::Averaged(source, _) => source.field_in(cell),
        }
    }

    /// The value at a point on a cell's boundary, as seen from inside the cell: a formula may jump there.
    pub fn inside(&self, mesh: &Mesh, cell: usize, point: &Point) -> Result<f64> {
        self.towards(cell, point, mesh.vertices.cell_centre(cell))
    }

    fn towards(&self, cell: usize, point: &Point, centre: Point) -> Result<f64> {
        if let Material::Averaged(_, means) = self {
            return Ok(means[cell]);
        }
        Ok(self.field_in(cell).at(&just_inside(point, centre))? - self.offset())
    }
}

/// A point on a cell's boundary, moved a little towards the cell's `centre`.
pub(super) fn just_inside(point: &Point, centre: Point) -> Point {
    let to_centre = centre - point;
    point + to_centre * STEP_INSIDE.max(LEAST_STEP * point.amax() / to_centre.amax()).min(1.0)
}

impl From<&Field> for Material {
    fn from(field: &Field) -> Self {
        Material::Everywhere(field.clone())
    }
}

impl Coefficient for Material {
    fn evaluate_cells(&self, cells: &[usize], like: &CellValues, points: &[Point], out: &mut [f64]) -> Result<()> {
        let points_per_cell = like.weights.len();
        match self {
            Material::Everywhere(field) => field.evaluate(points, out)?,
            Material::Blended(field) => {
                field.evaluate(points, out)?;
                for values in out.chunks_mut(points_per_cell) {
                    blend(values);
                }
            }
            Material::Excess(field, offset) => {
                field.evaluate(points, out)?;
                for value in out {
                    *value -= offset;
                }
            }
            Material::Tabulated(source, table) => {
                if !table.look_up(cells, like, out) {
                    source.evaluate_cells(cells, like, points, out)?;
                }
            }
            Material::Averaged(_, means) => {
                for (&cell, out) in cells.iter().zip(out.chunks_mut(points_per_cell)) {
                    out.fill(means[cell]);
                }
            }
            Material::ByRegion { .. } => {
                let of_cells = points.chunks(points_per_cell).zip(out.chunks_mut(points_per_cell));
                for (&cell, (points, out)) in cells.iter().zip(of_cells) {
                    self.field_in(cell).evaluate(points, out)?;
                }
            }
        }
        Ok(())
    }

    fn evaluate(&self, cell: &CellValues, out: &mut [f64]) -> Result<()> {
        if !cell.is_on_facet() {
            return self.evaluate_cells(&[cell.index], cell, &cell.points, out);
        }
        let centre = cell.centre();
        for (point, out) in cell.points.iter().zip(out) {
            *out = self.towards(cell.index, point, centre)?;
        }
        Ok(())
    }

    fn as_constant(&self) -> Option<f64> {
        if matches!(self, Material::Averaged(..)) {
            return None;
        }
        let (first, others) = self.fields().split_first()?;
        let value = first.as_constant()?;
        others.iter().all(|field| field.as_constant() == Some(value)).then(|| value - self.offset())
    }

    fn is_constant_in_cells(&self) -> bool {
        matches!(self, Material::Averaged(..)) || self.fields().iter().all(|field| field.as_constant().is_some())
    }

    fn is_uniform_along_x(&self) -> bool {
        !matches!(self, Material::Averaged(..)) && matches!(self.fields(), [field] if !field.depends_on(0))
    }
}

/// Replaces values that jump sharply by their geometric mean.
fn blend(values: &mut [f64]) {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = values.iter().copied().fold(0.0, f64::max);
    if greatest > SHARP_JUMP * least {
        let mean_logarithm = values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64;
        values.fill(mean_logarithm.exp());
    }
}

/// For each cell, which entry of a table by region gives its value.
fn entry_of_each_cell(entries: &[(Name, Field)], mesh: &Mesh) -> Result<Vec<u32>> {
    // A mesh may have a region of that very name.
    let has_starred_region = mesh.regions.iter().any(|region| region.label() == OTHER_CELLS);
    let default = entries.iter().position(|(name, _)| name.text == OTHER_CELLS && !has_starred_region);

    let mut entry_of_cell = vec![UNASSIGNED; mesh.vertices.cell_count()];
    for (index, (name, field)) in entries.iter().enumerate() {
        if Some(index) == default {
            continue;
        }
        let regions = mesh::find_groups(&mesh.regions, name, "region")?;
        for &cell in regions.iter().flat_map(|region| &region.members) {
            let earlier = std::mem::replace(&mut entry_of_cell[cell as usize], index as u32);
            if let Some((other, _)) = entries[..index].get(earlier as usize) {
                return Err(overlap_error(field, other, name));
            }
        }
    }

    for (cell, entry) in entry_of_cell.iter_mut().enumerate().filter(|(_, entry)| **entry == UNASSIGNED) {
        *entry = default.ok_or_else(|| gap_error(entries, mesh, cell))? as u32;
    }
    Ok(entry_of_cell)
}

fn overlap_error(field: &Field, first: &Name, second: &Name) -> Error {
    let key = field.key();
    Error::input(format!("`{key}` has two values where the regions `{}` and `{}` overlap", first.text, second.text))
        .at(&second.place)
        .cure("list regions that share no cell")
}

fn gap_error(entries: &[(Name, Field)], mesh: &Mesh, cell: usize) -> Error {
    let Some((name, field)) = entries.first() else { return Error::input("a table by region is empty") };
    let region = mesh.regions.iter().find(|region| region.members.binary_search(&(cell as u32)).is_ok());
    let missing = match region {
        Some(region) => format!("the region `{}`", region.label()),
        None => format!("the cell at {}, which is in no region", show_point(&mesh.vertices.cell_centre(cell))),
    };
    Error::input(format!("`{}` has no value for {missing}", field.key()))
        .at(&name.place)
        .cure("give a value for every region of the mesh, one for \"*\" (all other cells), or one formula for all")
}
