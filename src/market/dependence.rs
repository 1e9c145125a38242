//! How the shocks of two populations move together: by their joint fit, or else by the market's correlation.

use super::Market;
use crate::base::error::Result;
use crate::mortality::models::drivers::Correlations;

impl Market {
    /// `None` if neither a fit nor the market says. A typed correlation holds for the first factors, and for each pair of
    /// like factors in states of one model.
    pub fn correlations(&self, one: &str, other: &str) -> Result<Option<Correlations>> {
        let (state, other_state) = (self.state(one)?, self.state(other)?);
        let mut correlations = Correlations::default();
        let fitted = state.fitted_correlations(other_state);
        if let Some(fitted) = fitted.filter(|_| one != other) {
            for (row, of_fit) in correlations.iter_mut().zip(fitted) {
                row[..of_fit.len()].copy_from_slice(&of_fit);
            }
            return Ok(Some(correlations));
        }
        let typed = self.data.correlation_between(one, other);
        let Some(correlation) = (one == other).then_some(1.0).or(typed) else {
            return Ok(None);
        };
        let are_alike = one == other || state.has_model_of(other_state);
        for (factor, row) in correlations.iter_mut().enumerate() {
            if factor == 0 || are_alike {
                row[factor] = correlation;
            }
        }
        Ok(Some(correlations))
    }

    /// Whether one joint fit drives both.
    pub fn are_of_one_fit(&self, one: &str, other: &str) -> bool {
        let states = self.state(one).ok().zip(self.state(other).ok());
        states.is_some_and(|(one, other)| one.fitted_correlations(other).is_some())
    }

    /// For a population whose typed correlation with another gives way to their fit's.
    pub(super) fn overruled_correlation(&self, population: &str) -> Option<String> {
        let listed = &self.data.correlation.as_ref()?.populations;
        let shares_fit =
            |other: &&String| *other != population && self.are_of_one_fit(population, other);
        let is_listed = listed.iter().any(|name| name == population);
        let other = listed.iter().filter(|_| is_listed).find(shares_fit)?;
        Some(format!(
            "it is of one joint fit with {other}, so the two move together by that fit, not by market.correlation"
        ))
    }
}
