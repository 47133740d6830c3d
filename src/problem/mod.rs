//! Problems: from a case to the algebraic system that solves it.

pub(crate) mod matrices;
