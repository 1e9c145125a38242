//! Fits several populations together, by the model of Li and Lee (2005) as the Dutch and Belgian tables use it.

mod fit;
mod indices;
mod terms;

pub use self::fit::{PopulationFit, calibrate_jointly};
pub use self::terms::{JointSettings, Population};
