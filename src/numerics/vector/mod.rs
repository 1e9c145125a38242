//! Kernels that run on the widest vector instructions that the processor has.

mod decay;
mod dispatch;
pub mod lanes;
mod slices;

pub use self::decay::{decay_each, decay_in_place};
pub(crate) use self::dispatch::vectorised;
pub use self::dispatch::{Vectors, dispatch};
pub use self::slices::{apply, correlate, exp_each, sum_pairs};
