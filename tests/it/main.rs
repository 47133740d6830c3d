//! End-to-end tests, through the public API and the built program. They share one binary so that they link once.

mod accuracy;
mod algebra;
mod builders;
mod commands;
mod corners;
mod drawing;
mod gallery;
mod invariance;
mod matrices;
mod membranes;
mod meshes;
mod mistakes;
mod null_spaces;
mod papers;
mod plug_in;
mod porous;
mod program;
mod reports;
mod results;
mod sampling;
mod selection;
mod shapes;
mod support;
mod thin_cells;
mod walls;
mod weight;
