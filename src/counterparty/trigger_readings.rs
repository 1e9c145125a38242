//! The deaths and the longevity index that collateral triggers watch.

use chrono::NaiveDate;

use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::collateral::agreement::{Csa, Readings, Signal};
use crate::numerics::lanes::Lanes;
use crate::pricing::Pricer;
use crate::product::schedule::{Schedule, Timing};
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{News, Paths, Scenario};

pub struct Signals {
    /// Simulated after the trades' legs.
    pub index: Option<Leg>,
    /// The position of the leg whose deaths are counted.
    deaths: Option<usize>,
}

/// The longest leg on the people that the agreement means.
fn leg_for_deaths(csa: &Csa, legs: &[&Leg]) -> Result<usize> {
    let people = |index: &usize| {
        legs[*index].first_cohort.as_ref().map(|first| {
            (
                &first.name,
                &first.population,
                first.age,
                legs[*index].lives,
                legs[*index].start,
            )
        })
    };
    let is_meant = |index: &usize| {
        people(index)
            .is_some_and(|people| csa.deaths_cohort.is_none() || *people.0 == csa.deaths_cohort)
    };
    let meant: Vec<usize> = (0..legs.len()).filter(is_meant).collect();
    let longest = meant
        .iter()
        .max_by_key(|index| legs[**index].flows.last().map(|flow| flow.due.year));
    let only = longest.filter(|longest| meant.iter().all(|other| people(other) == people(longest)));
    only.copied().ok_or_else(|| {
        invalid(
            "/csa/deaths_cohort",
            "a trigger on deaths needs the name of one cohort that the live trades are on",
        )
    })
}

impl Signals {
    pub fn new(
        pricer: &mut Pricer,
        csa: &Csa,
        has_credit: bool,
        legs: &[&Leg],
        currency: &str,
        end: NaiveDate,
    ) -> Result<Self> {
        ensure!(
            has_credit || !csa.watches(Signal::CreditSpread),
            "/credit",
            "a trigger on the credit spread needs credit terms"
        );
        let mut index = None;
        if csa.watches(Signal::LongevityIndex) {
            let cohort = csa.longevity_index.as_ref().ok_or_else(|| {
                invalid(
                    "/csa/longevity_index",
                    "a trigger on the index needs its cohort",
                )
            })?;
            let years = years_between(pricer.market.valuation_date, end)
                .floor()
                .clamp(1.0, 150.0) as u32;
            let schedule = Schedule::yearly(Timing::default(), 1, years);
            let leg = pricer
                .legs()
                .alive_at(
                    currency,
                    &cohort.population,
                    cohort.age as i32,
                    &schedule,
                    0.0,
                )
                .under("/csa/longevity_index")?;
            leg.check_has_paths()?;
            index = Some(leg);
        }
        Ok(Self {
            index,
            deaths: csa
                .watches(Signal::Deaths)
                .then(|| leg_for_deaths(csa, legs))
                .transpose()?,
        })
    }

    /// `legs` are the trades', in the order of `paths`. A scheme's deaths are weighted by pension.
    #[inline(always)]
    pub fn read(
        &self,
        paths: &Paths,
        scenario: &Scenario,
        legs: &[&Leg],
        point: usize,
        intensities: [Lanes; 2],
    ) -> Readings {
        // On the valuation date only what has been observed is known, however old the state is.
        let alive = |index: usize| {
            paths.alive(
                scenario,
                index,
                if point == 0 {
                    News::ToYear(i32::MIN / 2)
                } else {
                    News::Parts(point, None)
                },
            )
        };
        let deaths = |index: usize| {
            let deaths = legs[index].lives * (1.0 - alive(index) / legs[index].notional);
            // Rounded, so that a whole number of deaths meets a level that equals it.
            deaths.map(|deaths| (deaths * 1e6).round() / 1e6)
        };
        Readings {
            deaths: self.deaths.map_or(Lanes::ZERO, deaths),
            longevity_index: self
                .index
                .as_ref()
                .map_or(Lanes::ZERO, |_| alive(legs.len() - 1)),
            intensities,
        }
    }
}
