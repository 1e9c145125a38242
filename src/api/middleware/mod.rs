//! The layers around the routes. A request meets `observe`, `cors`, `admission`, `query` and `deferral`, in that order.
//! `observe` ends with `compression`.

pub mod admission;
pub mod compression;
pub mod cors;
pub mod deferral;
pub mod observe;
pub mod query;
