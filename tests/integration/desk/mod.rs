//! A desk's day: its book, marks, risk, hedges, polls and charts.

mod book;
mod charts;
mod hedges;
mod marks;
mod polls;
mod records;
mod risk;
mod story;
