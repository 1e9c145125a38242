//! A swap struck in a past year and marked through history (Biffis et al. 2016, section 2.1).

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::calendar::day_after;
use crate::base::document::Reference;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::calibration::{Settings, calibrate};
use crate::collateral::agreement::Csa;
use crate::collateral::call::Account;
use crate::collateral::triggers::{Readings, Signal};
use crate::market::Market;
use crate::market::data::MarketData;
use crate::market::experience::Observation;
use crate::mortality::cautions;
use crate::mortality::history::History;
use crate::pricing::Pricer;
use crate::pricing::valuation::Cashflow;
use crate::product::lives::{Cohort, Lives};
use crate::product::schedule::{Schedule, Timing};
use crate::product::swap::{FixedBasis, FixedLeg, SurvivorSwap};
use crate::product::{SwapSide, Trade};
use crate::rates::curve::Curve;
use crate::simulation::settings::Simulation;

/// The name of the cohort, its population and its currency within each year's market.
const NAME: &str = "backtest";

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct BacktestTerms {
    /// The model to refit on each 1 January. It takes no `years`: each fit ends with the data known then.
    pub calibration: Settings,
    /// How many years each fit uses. Default: all that are known.
    #[schema(example = 30, minimum = 3, maximum = 600)]
    pub window_years: Option<i32>,
    /// The swap starts on 1 January of this calendar year.
    #[schema(example = 1980, minimum = 1703, maximum = 2299)]
    pub start_year: i32,
    /// The number of yearly payments. Marks stop early where the history does.
    #[schema(example = 25, minimum = 1, maximum = 100)]
    pub years: u32,
    /// The cohort's age at the start, in whole years.
    #[schema(example = 65, maximum = 150)]
    pub age: u32,
    /// The number of people at the start. Default 1.
    #[schema(example = 10000, exclusive_minimum = 0, maximum = 1e10)]
    pub lives: Option<f64>,
    /// The amount a year for each survivor. Default 1.
    #[schema(example = 1, exclusive_minimum = 0, maximum = 1e15)]
    pub payment: Option<f64>,
    /// The fixed leg pays (1 + this) times the first fit's fixed basis. A decimal; default: par at the start.
    #[schema(example = 0.01, minimum = -1, maximum = 1e9)]
    pub fixed_rate: Option<f64>,
    /// Default `pay_fixed`, the hedger's side.
    #[serde(default)]
    pub side: SwapSide,
    /// The collateral agreement, called on each 1 January. Its index is the cohort's own survival. Default: none.
    #[serde(default)]
    pub csa: Csa,
    /// Scenarios, each valued on its own.
    #[serde(default)]
    #[schema(max_items = 20)]
    pub credit_shocks: Vec<CreditShock>,
}

/// A widening of the counterparty's credit spread at all maturities.
#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
pub struct CreditShock {
    /// It holds from 1 January of this calendar year.
    #[schema(example = 1988, minimum = 1700, maximum = 2400)]
    pub from_year: i32,
    /// In basis points a year.
    #[schema(example = 50, minimum = 0, maximum = 10000)]
    pub spread_bp: f64,
}

/// The swap on one 1 January, just after that day's payment.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct BacktestMark {
    pub date: NaiveDate,
    pub realised_survival: f64,
    pub fixed_survival: f64,
    /// To the holder.
    pub net_payment: f64,
    pub mtm: f64,
    /// For each credit shock: the value without collateral, with the spread charged while the counterparty owes.
    pub shocked_mtm: Vec<f64>,
    /// Positive when we hold it.
    pub collateral: f64,
    pub margin_call: f64,
    /// That day's forecast of survival to each later payment.
    pub forecast_survival: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Backtest {
    pub fixed_rate: f64,
    /// Entry 0 is the start.
    pub marks: Vec<BacktestMark>,
    pub warnings: Warnings,
}

impl BacktestTerms {
    fn validate(&self) -> Result<()> {
        ensure!(
            self.calibration.years.is_none() && self.calibration.bootstrap.is_none(),
            "/calibration",
            "a backtest takes neither years nor a bootstrap; set window_years for a rolling window"
        );
        ensure!(
            self.csa.longevity_index.is_none(),
            "/csa/longevity_index",
            "in a backtest the index is the cohort's own survival"
        );
        ensure!(
            !self.csa.watches(Signal::CreditSpread),
            "/csa",
            "a backtest has no one credit spread for a trigger to watch"
        );
        Ok(())
    }

    /// The calendar year that starts `elapsed` years into the swap.
    fn year(&self, elapsed: usize) -> i32 {
        self.start_year + elapsed as i32
    }

    /// Its 1 January.
    fn date(&self, elapsed: usize) -> NaiveDate {
        day_after(self.year(elapsed) - 1)
    }

    fn swap(&self, fixed: FixedLeg) -> Trade {
        let cohort = Cohort {
            population: NAME.to_owned(),
            age: self.age,
            lives: self.lives,
            payment: self.payment,
            name: Some(NAME.to_owned()),
        };
        let lives = Lives {
            currency: NAME.to_owned(),
            cohort: Some(cohort),
            members: None,
            scheme: None,
            sampling_risk: false,
        };
        let timing = Timing {
            start_date: Some(self.date(0)),
            payment_lag_days: 0,
        };
        let schedule = Schedule::yearly(timing, 1, self.years);
        Trade::SurvivorSwap(SurvivorSwap {
            lives,
            schedule,
            fixed,
        })
    }
}

/// The swap on one 1 January. After its last payment it is the default: worth nothing, with nothing left.
#[derive(Default)]
struct Valued {
    mtm: f64,
    remaining: Vec<Cashflow>,
    fixed_rate: Option<f64>,
    warnings: Warnings,
    /// The reasons to doubt that day's fit.
    cautions: Vec<String>,
}

impl Valued {
    /// The value with a further discount at `spread` over each year that starts with us in the money.
    fn with_spread(&self, spread: f64) -> f64 {
        let mut value = 0.0;
        for payment in self.remaining.iter().rev() {
            value += payment.present_value;
            if value > 0.0 {
                value *= (-spread).exp();
            }
        }
        value
    }
}

pub struct Backtester<'a> {
    pub history: &'a History,
    pub curve: &'a Arc<Curve>,
    pub terms: &'a BacktestTerms,
    pub budget: &'a Budget,
}

impl Backtester<'_> {
    pub fn run(&self) -> Result<Backtest> {
        let terms = self.terms;
        terms.validate()?;
        let survival = self.realised_survival()?;

        let as_asked = FixedLeg {
            fixed_rate: terms.fixed_rate,
            fixed_basis: None,
            side: terms.side,
        };
        let struck = self.value(0, 1.0, &terms.swap(as_asked))?;
        let mut warnings = struck.warnings.clone();
        let fixed_rate = struck.fixed_rate.unwrap_or_default();
        let payments = struck.remaining.iter();
        let basis: Vec<f64> = payments.flat_map(|row| row.fixed_survival).collect();
        let swap = terms.swap(FixedLeg {
            fixed_rate: struck.fixed_rate,
            fixed_basis: Some(FixedBasis::Schedule {
                survival: basis.clone(),
                deaths_by_month: None,
            }),
            side: terms.side,
        });

        let later = self.budget.map_stage(1.0, survival.len() - 1, |index| {
            let elapsed = index + 1;
            if elapsed >= terms.years as usize {
                return Ok(Valued::default());
            }
            self.value(elapsed, survival[elapsed], &swap)
        })?;
        if let Some(doubts) = self.doubts_about(&later) {
            warnings.add(doubts);
        }
        let values: Vec<Valued> = std::iter::once(struck).chain(later).collect();
        if survival.len() <= terms.years as usize {
            let end = *self.history.years().end();
            warnings.add(format!("the history ends in {end}, before the swap does"));
        }
        Ok(Backtest {
            fixed_rate,
            marks: self.marks(&values, &survival, &basis, fixed_rate)?,
            warnings,
        })
    }

    /// Names the years after the first whose fits have cautions, and gives those of the earliest.
    fn doubts_about(&self, later: &[Valued]) -> Option<String> {
        let by_year = (self.terms.year(1)..).zip(later);
        let doubted: Vec<_> = by_year
            .filter(|(_, valued)| !valued.cautions.is_empty())
            .collect();
        let (first_year, first) = doubted.first()?;
        let years: Vec<String> = doubted.iter().map(|(year, _)| year.to_string()).collect();
        Some(format!(
            "the marks of {} rest on doubtful fits; in {first_year}, {}",
            years.join(", "),
            first.cautions.join("; ")
        ))
    }

    /// The share alive on each 1 January that the history reaches.
    fn realised_survival(&self) -> Result<Vec<f64>> {
        let history = self.history;
        let years = self.terms.start_year..=*history.years().end();
        let ages = self.terms.age as i32..;
        let mut alive = 1.0;
        let mut survival = vec![alive];
        for (year, age) in years.zip(ages).take(self.terms.years as usize) {
            let is_covered = history.years().contains(&year) && history.ages().contains(&age);
            let Some(cell) = is_covered.then(|| history.cell(year, age)).flatten() else {
                let detail =
                    format!("the history has no death rate for the cohort at age {age} in {year}");
                return Err(invalid("/age", detail));
            };
            alive *= 1.0 - cell.q;
            survival.push(alive);
        }
        Ok(survival)
    }

    /// The calibration, on the data known at the start of `year`.
    fn settings_for(&self, year: i32) -> Settings {
        // A period of several years is known only once its last has ended.
        let last = year - 1 - self.history.period_length.unwrap_or(1) as i32 / 2;
        let first = match self.terms.window_years {
            Some(length) => last + 1 - length,
            None => self.history.first_year,
        };
        let mut settings = self.terms.calibration.clone();
        settings.years = Some([first, last]);
        settings
            .exclude_years
            .retain(|year| (first..=last).contains(year));
        settings
    }

    /// The market after `elapsed` years: a fit to what was known then, and the cohort's `survival` so far.
    fn market(&self, elapsed: usize, survival: f64) -> Result<Market> {
        let year = self.terms.year(elapsed);
        let date = self.terms.date(elapsed);
        let fitted = calibrate(self.history, &self.settings_for(year), self.budget)
            .under("/calibration")
            .edit_faults(|fault| {
                fault.detail = format!("in the fit for {year}: {}", fault.detail)
            })?;
        let state = Reference::Inline(Arc::new(fitted.state));
        let curve = Reference::Inline(self.curve.clone());
        let observed = vec![Observation { date, survival }];
        let mut data = MarketData::default();
        data.mortality.insert(NAME.to_owned(), state);
        data.curves.insert(NAME.to_owned(), curve);
        data.experience.insert(NAME.to_owned(), observed);
        Market::new(date, data)
    }

    fn value(&self, elapsed: usize, survival: f64, swap: &Trade) -> Result<Valued> {
        let market = self.market(elapsed, survival)?;
        let mut pricer = Pricer::new(&market, Simulation::default(), self.budget);
        // The request is of our own making, so its pointers mean nothing to the caller.
        let valuation = pricer.price(swap).edit_faults(|fault| {
            let is_of_curve = fault.pointer.starts_with("/market");
            fault.pointer = if is_of_curve { "/curve" } else { "/age" }.into();
        })?;
        Ok(Valued {
            mtm: valuation.value,
            remaining: valuation.cashflows.unwrap_or_default(),
            fixed_rate: valuation.fixed_rate,
            warnings: pricer.warnings,
            cautions: cautions::of(market.state(NAME)?),
        })
    }

    /// Pays the swap and calls collateral on each 1 January. `basis` starts a year later than the other two.
    fn marks(
        &self,
        values: &[Valued],
        survival: &[f64],
        basis: &[f64],
        fixed_rate: f64,
    ) -> Result<Vec<BacktestMark>> {
        let terms = self.terms;
        let dates: Vec<NaiveDate> = (0..values.len())
            .map(|elapsed| terms.date(elapsed))
            .collect();
        let rules = terms.csa.rules(&dates, 12)?;
        let lives = terms.lives.unwrap_or(1.0);
        let notional = terms.side.sign() * lives * terms.payment.unwrap_or(1.0);
        let mut account = Account::default();
        let mut marks = Vec::with_capacity(values.len());
        for (elapsed, valued) in values.iter().enumerate() {
            let realised_survival = survival[elapsed];
            let fixed_survival = elapsed.checked_sub(1).map_or(1.0, |year| basis[year]);
            let paid_on = if elapsed == 0 { 0.0 } else { notional };
            let excess_survival = realised_survival - (1.0 + fixed_rate) * fixed_survival;
            let readings = Readings {
                deaths: (lives * (1.0 - realised_survival)).into(),
                longevity_index: realised_survival.into(),
                ..Readings::default()
            };
            let margin_call = account.call(&rules[elapsed], valued.mtm.into(), &readings);
            let shocked = |shock: &CreditShock| {
                if terms.year(elapsed) >= shock.from_year {
                    valued.with_spread(shock.spread_bp / 1e4)
                } else {
                    valued.mtm
                }
            };
            marks.push(BacktestMark {
                date: dates[elapsed],
                realised_survival,
                fixed_survival,
                // Adding 0 turns a payment of -0 into 0.
                net_payment: paid_on * excess_survival + 0.0,
                mtm: valued.mtm,
                shocked_mtm: terms.credit_shocks.iter().map(shocked).collect(),
                collateral: account.held().first(),
                margin_call: margin_call.first(),
                forecast_survival: valued
                    .remaining
                    .iter()
                    .filter_map(|row| row.expected_survival)
                    .collect(),
            });
        }
        Ok(marks)
    }
}
