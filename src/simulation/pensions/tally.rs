//! Sums over a scheme's households, by cohort and by band.

use std::collections::BTreeMap;

use super::household::{BirthCohort, DeathRisk, Household};
use crate::numerics::add_scaled;

/// Households whose members' ages are in one span of this many years share their luck.
const BAND_YEARS: i32 = 10;

/// Each is by flow.
pub(super) struct BandTally {
    pub expected: Vec<f64>,
    pub risks: Vec<DeathRisk>,
}

impl BandTally {
    fn new(flows: usize) -> Self {
        Self {
            expected: vec![0.0; flows],
            risks: vec![DeathRisk::default(); flows],
        }
    }
}

pub struct Tally<'a> {
    /// By flow.
    discounts: &'a [f64],
    sampling_risk: bool,
    /// By flow, how the payment moves with the logarithm of the cohort's survival.
    pub(super) sensitivities: BTreeMap<BirthCohort, Vec<f64>>,
    /// Empty without sampling risk.
    pub(super) bands: BTreeMap<i32, BandTally>,
}

impl<'a> Tally<'a> {
    /// The most numbers that one holds for each flow: 151 ages of each sex, and 16 bands.
    pub const MOST_ROWS: usize = 2 * 151 + 3 * 16;

    pub fn new(discounts: &'a [f64], sampling_risk: bool) -> Self {
        Self {
            discounts,
            sampling_risk,
            sensitivities: BTreeMap::new(),
            bands: BTreeMap::new(),
        }
    }

    fn row_of(&mut self, cohort: BirthCohort) -> &mut [f64] {
        let flows = self.discounts.len();
        self.sensitivities
            .entry(cohort)
            .or_insert_with(|| vec![0.0; flows])
    }

    fn band(&mut self, band: i32) -> &mut BandTally {
        let flows = self.discounts.len();
        self.bands
            .entry(band)
            .or_insert_with(|| BandTally::new(flows))
    }

    pub fn add(&mut self, household: &Household) {
        let flows = household.flows();
        for (flow, sum) in self.row_of(household.member.cohort)[..flows]
            .iter_mut()
            .enumerate()
        {
            *sum += household.member_sensitivity(flow);
        }
        if let Some(spouse) = household.spouse {
            for (flow, sum) in self.row_of(spouse.life.cohort)[..flows]
                .iter_mut()
                .enumerate()
            {
                *sum += household.paid_to_spouse(flow);
            }
        }
        if self.sampling_risk {
            let discounts = self.discounts;
            let band = self.band(household.member.cohort.age / BAND_YEARS);
            for (flow, sum) in band.expected[..flows].iter_mut().enumerate() {
                *sum += household.expected(flow);
            }
            household.add_death_risk(discounts, &mut band.risks);
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (cohort, row) in other.sensitivities {
            add_scaled(self.row_of(cohort), 1.0, &row);
        }
        for (key, more) in other.bands {
            let band = self.band(key);
            add_scaled(&mut band.expected, 1.0, &more.expected);
            for (risk, more) in band.risks.iter_mut().zip(more.risks) {
                risk.add(more);
            }
        }
    }
}
