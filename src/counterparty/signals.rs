//! The deaths and the longevity index that collateral triggers watch.

use chrono::NaiveDate;

use super::collateral::{Csa, Readings, Signal};
use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::pricing::Pricer;
use crate::pricing::leg::Leg;
use crate::pricing::paths::{News, Paths, Scenario};
use crate::product::schedule::{Schedule, Timing};

pub struct Signals {
    /// Simulated after the trades' legs.
    pub index: Option<Leg>,
    counts_deaths: bool,
}

impl Signals {
    pub fn new(
        pricer: &mut Pricer,
        csa: &Csa,
        has_credit: bool,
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
            let cohort = csa
                .longevity_index
                .as_ref()
                .ok_or_else(|| invalid("/csa/longevity_index", "a trigger on the index needs its cohort"))?;
            let years = years_between(pricer.market.valuation_date, end).floor().clamp(1.0, 150.0) as u32;
            let schedule = Schedule::yearly(Timing::default(), 1, years);
            let leg = Leg::alive_at(pricer, currency, &cohort.population, cohort.age as i32, &schedule, 0.0)
                .under("/csa/longevity_index")?;
            leg.check_has_paths()?;
            index = Some(leg);
        }
        Ok(Self { index, counts_deaths: csa.watches(Signal::Deaths) })
    }

    /// `legs` are the trades', in the order of `paths`. A scheme's deaths are weighted by pension.
    pub fn read(
        &self,
        paths: &Paths,
        scenario: &Scenario,
        legs: &[&Leg],
        point: usize,
        intensities: [f64; 2],
    ) -> Readings {
        // On the valuation date only what has been observed is known, however old the state is.
        let alive = |index: usize| {
            paths.alive(
                scenario,
                index,
                if point == 0 { News::ToYear(i32::MIN / 2) } else { News::Parts(point, None) },
            )
        };
        let deaths = legs
            .first()
            .filter(|_| self.counts_deaths)
            .map_or(0.0, |leg| leg.lives * (1.0 - alive(0) / leg.notional));
        // Rounded, so that a whole number of deaths meets a level that equals it.
        Readings {
            deaths: (deaths * 1e6).round() / 1e6,
            longevity_index: self.index.as_ref().map_or(0.0, |_| alive(legs.len() - 1)),
            intensities,
        }
    }
}
