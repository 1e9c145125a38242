//! The parts of a price index that an upload brings, joined to those that it leaves as they were.

use chrono::NaiveDate;

use super::inflation::{IndexFixing, InflationCurve, InflationIndex, Month};
use crate::base::document::Stamp;
use crate::base::error::{Result, invalid};
use crate::base::warnings::Warnings;

#[derive(Debug, Clone, Default)]
pub struct IndexUpdate {
    /// The curve's own date.
    pub as_of: Option<NaiveDate>,
    pub fixings: Option<Vec<IndexFixing>>,
    pub curve: Option<InflationCurve>,
    pub volatility: Option<f64>,
}

impl IndexUpdate {
    pub fn applied_to(
        self,
        earlier: Option<&InflationIndex>,
        warnings: &mut Warnings,
    ) -> Result<InflationIndex> {
        let address = earlier
            .and_then(|earlier| earlier.stamp.address())
            .unwrap_or_default();
        let mut keep = |part: &str| warnings.add(format!("{part} kept from {address}"));
        let fixings = match (self.fixings, earlier) {
            (Some(fixings), _) => fixings,
            (None, Some(earlier)) => {
                keep("the fixings are");
                // The curve counts from the last fixing, which must be one that its market knew.
                let was_known = |fixing: &&IndexFixing| {
                    self.as_of.is_none_or(|date| fixing.month < Month::of(date))
                };
                earlier.fixings.iter().filter(was_known).copied().collect()
            }
            (None, None) => {
                let detail = "this is a curve, and the index has no fixings on its date; send those first, or both as the \
                              form parts `fixings` and `curve`";
                return Err(invalid("", detail));
            }
        };
        let earlier_curve = earlier
            .map(|earlier| &earlier.curve)
            .filter(|curve| !curve.is_empty());
        let curve = self.curve.or_else(|| {
            earlier_curve
                .cloned()
                .inspect(|_| keep("the rates, which now count from the new last fixing, are"))
        });
        let volatility = self
            .volatility
            .or_else(|| earlier?.volatility.inspect(|_| keep("the volatility is")));
        let quoted_curves = earlier
            .map(|earlier| earlier.quoted_curves.clone())
            .unwrap_or_default();
        if !quoted_curves.is_empty() {
            keep("the quoted curves are");
        }
        if curve.is_none() {
            warnings.add("the index has no rates yet, so no future increase can be priced on it; send its curve to the same name");
        } else if volatility.is_none() {
            warnings.add("no `volatility` is given, so floors and caps are valued as if inflation were certain");
        }
        Ok(InflationIndex {
            stamp: Stamp {
                as_of: self.as_of,
                ..Stamp::default()
            },
            fixings,
            curve: curve.unwrap_or_default(),
            volatility,
            quoted_curves,
        })
    }
}
