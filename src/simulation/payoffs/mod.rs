//! The Monte Carlo experiments behind a simulated price.

pub mod at_expiry;
pub mod on_payment_dates;
pub mod outputs;
pub mod wang;
