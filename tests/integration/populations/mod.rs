//! Many areas in one file, populations that are fitted together, and the choice of a model.

mod areas;
mod choice;
mod dependence;
mod joint_fit;
mod projections;
mod uncertainty;
