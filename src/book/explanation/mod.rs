//! Why a netting set's value changed between two marks.

mod causes;
mod position;

pub use self::causes::{Explanation, explain};
