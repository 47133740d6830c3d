//! Vectors and tensors, which have three components in 2D too.

/// A position, direction, velocity or traction. In 2D its z is zero.
pub type Vector = nalgebra::Vector3<f64>;

/// A linear map of vectors.
pub type Tensor = nalgebra::Matrix3<f64>;
