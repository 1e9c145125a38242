//! Life tables, histories and mortality models. Pricers see a model only through [`projection::Projection`].

pub mod adjustment;
pub mod basis;
pub mod cautions;
pub mod clock;
pub mod closure;
pub mod forecast;
pub mod history;
mod lattice;
pub mod models;
pub mod news;
pub mod projection;
pub mod scale;
pub mod state;
pub mod stress;
pub mod survival_law;
pub mod table;
pub mod uncertainty;

/// The constant hazard that gives the one-year death probability `q`. Infinite at 1.
pub fn hazard_of(q: f64) -> f64 {
    -(-q).ln_1p()
}

pub fn probability_of(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}
