//! A series of solutions that ParaView plays.

use std::io::{self, Write};

use super::xml;
use crate::output::escape;

pub(crate) struct SeriesEntry {
    pub time: f64,
    /// Relative to the `.pvd` file. ParaView accepts only XML formats here.
    pub file: String,
}

pub(crate) fn write_pvd(out: &mut dyn Write, series: &[SeriesEntry]) -> io::Result<()> {
    xml::write_document(out, "Collection", |out| {
        for SeriesEntry { time, file } in series {
            writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{}"/>"#, escape::xml(file))?;
        }
        Ok(())
    })
}
