//! Random numbers, designs that spread them evenly, and Monte Carlo means.

pub mod bridge;
pub mod monte_carlo;
pub mod random;
pub mod sampling;
pub mod sieve;
