//! The one engine that prices, exposure, counterparty rates, capital, value at risk and hedges draw from.
//!
//! A trade is a list of [`claim`]s, each on a floating [`leg`]. [`paths`] moves the market along a [`timeline`], and
//! [`values`] gives what the claims are worth on the way. [`payoffs`] are the shorter experiments behind a price.

pub mod blocks;
pub mod claim;
pub mod context;
mod death_list;
pub mod leg;
pub mod leg_builder;
pub mod outcomes;
pub mod paths;
pub mod payoffs;
pub mod pensions;
pub mod portfolio;
pub mod settings;
pub mod timeline;
pub mod values;
pub mod year_gains;
