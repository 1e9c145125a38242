//! Trades on named members, along paths.

mod along_paths;
mod hedges;
mod life_by_life;
mod scheme;
