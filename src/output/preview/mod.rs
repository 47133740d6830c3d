//! A solution at a glance: a PNG of two panels, and the same scene as a script for ParaView.

mod canvas;
mod layout;
mod panel;
mod picture;
mod plane;
mod raster;
mod scale;
mod scene;
mod script;
mod streamlines;
#[cfg(test)]
mod tests;
mod viewport;

pub(crate) use picture::write_preview;
pub(crate) use script::write_view_script;
