//! What a dealer learns of its rivals once a poll has closed.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::rule::{Contribution, QuoteSide, Tally};

/// Stands for a rival's name. No dealer can be called this.
const WITHHELD: &str = "(withheld)";

/// What a dealer sees of its rivals after the close: their last quotes by name, or their rates with no name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Disclosure {
    #[default]
    Named,
    Anonymous,
}

impl Tally {
    /// With no name but `dealer`'s.
    ///
    /// Equal rates are ranked by name, so its own place among them would tell where a rival's name falls in the
    /// alphabet. It is shown in the first such place.
    pub fn anonymous_to(mut self, dealer: &str) -> Self {
        let mut own: Vec<(QuoteSide, f64)> = (self.used.iter().chain(&self.dropped))
            .filter(|one| one.dealer == dealer)
            .map(|one| (one.side, one.rate))
            .collect();
        for Contribution {
            dealer: name,
            side,
            rate,
        } in self.used.iter_mut().chain(&mut self.dropped)
        {
            let place = own.iter().position(|own| *own == (*side, *rate));
            *name = match place {
                Some(place) => {
                    own.remove(place);
                    dealer.to_owned()
                }
                None => WITHHELD.to_owned(),
            };
        }
        self
    }
}
