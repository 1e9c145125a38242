//! What was really due on past payment dates, to the cent, and what later news changes in it.

mod cents;
mod dues;
mod entitlements;
mod member_figures;
mod settled;

pub use self::cents::Cents;
pub use self::dues::Dues;
pub use self::entitlements::Entitlements;
pub use self::member_figures::MemberFigures;
pub use self::settled::{Due, Settled, Settlement, SettlementTerms};
