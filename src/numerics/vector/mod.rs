//! Kernels that run on the widest vector instructions that the processor has.

mod dispatch;
pub mod lanes;
mod slices;

pub(crate) use self::dispatch::vectorised;
pub use self::dispatch::{Vectors, dispatch};
pub use self::slices::{apply, correlate, exp_each, sum_pairs};
