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
use crate::collateral::agreement::{Account, Csa, Readings};
use crate::market::Market;
use crate::market::data::MarketData;
use crate::market::experience::Observation;
use crate::mortality::history::History;
use crate::pricing::Pricer;
use crate::pricing::valuation::{Cashflow, Valuation};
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

pub struct Backtester<'a> {
    pub history: &'a History,
    pub curve: &'a Arc<Curve>,
    pub terms: &'a BacktestTerms,
    pub budget: &'a Budget,
}

impl Backtester<'_> {
    /// The swap after `elapsed` years, on a fit to what was known then.
    fn value(
        &self,
        elapsed: usize,
        survival: f64,
        fixed: &FixedLeg,
    ) -> Result<(Valuation, Warnings)> {
        let (terms, year) = (self.terms, self.terms.start_year + elapsed as i32);
        // A period of several years is known only once its last has ended.
        let last = year - 1 - self.history.period_length.unwrap_or(1) as i32 / 2;
        let first = terms
            .window_years
            .map_or(self.history.first_year, |length| last + 1 - length);
        let exclude_years = terms
            .calibration
            .exclude_years
            .iter()
            .copied()
            .filter(|year| (first..=last).contains(year))
            .collect();
        let settings = Settings {
            years: Some([first, last]),
            exclude_years,
            ..terms.calibration.clone()
        };
        let fitted = calibrate(self.history, &settings, self.budget)
            .under("/calibration")
            .edit_faults(|fault| {
                fault
                    .detail
                    .insert_str(0, &format!("in the fit for {year}: "))
            })?;
        let (today, mut data) = (day_after(year - 1), MarketData::default());
        data.mortality
            .insert(NAME.to_owned(), Reference::Inline(Arc::new(fitted.state)));
        data.curves
            .insert(NAME.to_owned(), Reference::Inline(self.curve.clone()));
        data.experience.insert(
            NAME.to_owned(),
            vec![Observation {
                date: today,
                survival,
            }],
        );
        let cohort = Cohort {
            population: NAME.to_owned(),
            age: terms.age,
            lives: terms.lives,
            payment: terms.payment,
            name: Some(NAME.to_owned()),
        };
        let lives = Lives {
            currency: NAME.to_owned(),
            cohort: Some(cohort),
            members: None,
            scheme: None,
            sampling_risk: false,
        };
        let schedule = Schedule::yearly(
            Timing {
                start_date: Some(day_after(terms.start_year - 1)),
                payment_lag_days: 0,
            },
            1,
            terms.years,
        );
        let market = Market::new(today, data)?;
        let mut pricer = Pricer::new(&market, Simulation::default(), self.budget);
        let valuation = pricer.price(&Trade::SurvivorSwap(SurvivorSwap {
            lives,
            schedule,
            fixed: fixed.clone(),
        }));
        // The request is of our own making, so its pointers mean nothing to the caller.
        let valuation = valuation.edit_faults(|fault| {
            fault.pointer = if fault.pointer.starts_with("/market") {
                "/curve"
            } else {
                "/age"
            }
            .into()
        });
        Ok((valuation?, pricer.warnings))
    }

    /// The share alive on each 1 January that the history reaches.
    fn realised(&self) -> Result<Vec<f64>> {
        let (terms, mut survival) = (self.terms, vec![1.0]);
        for (year, age) in (terms.start_year..=*self.history.years().end())
            .zip(terms.age as i32..)
            .take(terms.years as usize)
        {
            let cell = (self.history.years().contains(&year) && self.history.ages().contains(&age))
                .then(|| self.history.cell(year, age))
                .flatten();
            let cell = cell.ok_or_else(|| {
                invalid(
                    "/age",
                    format!("the history has no death rate for the cohort at age {age} in {year}"),
                )
            })?;
            survival.push(survival[survival.len() - 1] * (1.0 - cell.q));
        }
        Ok(survival)
    }

    pub fn run(&self) -> Result<Backtest> {
        let terms = self.terms;
        let unused = terms.calibration.years.is_some() || terms.calibration.bootstrap.is_some();
        ensure!(
            !unused,
            "/calibration",
            "a backtest takes neither years nor a bootstrap; set window_years for a rolling window"
        );
        ensure!(
            terms.csa.longevity_index.is_none(),
            "/csa/longevity_index",
            "in a backtest the index is the cohort's own survival"
        );
        ensure!(
            !terms
                .csa
                .watches(crate::collateral::agreement::Signal::CreditSpread),
            "/csa",
            "a backtest has no one credit spread for a trigger to watch"
        );
        let survival = self.realised()?;
        let (struck, mut warnings) = self.value(
            0,
            1.0,
            &FixedLeg {
                fixed_rate: terms.fixed_rate,
                fixed_basis: None,
                side: terms.side,
            },
        )?;
        let basis: Vec<f64> = struck
            .cashflows
            .iter()
            .flatten()
            .flat_map(|row| row.fixed_survival)
            .collect();
        let fixed = FixedLeg {
            fixed_rate: struck.fixed_rate,
            fixed_basis: Some(FixedBasis::Schedule {
                survival: basis.clone(),
            }),
            side: terms.side,
        };
        let later = |index: usize| {
            (index + 1 < terms.years as usize)
                .then(|| {
                    self.value(index + 1, survival[index + 1], &fixed)
                        .map(|(valuation, _)| valuation)
                })
                .transpose()
        };
        let valuations: Vec<Option<Valuation>> = std::iter::once(Some(struck))
            .chain(self.budget.map_stage(1.0, survival.len() - 1, later)?)
            .collect();
        if survival.len() <= terms.years as usize {
            warnings.add(format!(
                "the history ends in {}, before the swap does",
                self.history.years().end()
            ));
        }
        let dates: Vec<NaiveDate> = (0..survival.len() as i32)
            .map(|elapsed| day_after(terms.start_year + elapsed - 1))
            .collect();
        let (rules, fixed_rate, lives, mut account) = (
            terms.csa.rules(&dates, 12)?,
            fixed.fixed_rate.unwrap_or_default(),
            terms.lives.unwrap_or(1.0),
            Account::default(),
        );
        let mark = |(elapsed, valuation): (usize, Option<Valuation>)| {
            let (mtm, rows) = valuation.map_or((0.0, vec![]), |valuation| {
                (valuation.value, valuation.cashflows.unwrap_or_default())
            });
            let (realised_survival, fixed_survival) = (
                survival[elapsed],
                elapsed.checked_sub(1).map_or(1.0, |year| basis[year]),
            );
            let readings = Readings {
                deaths: (lives * (1.0 - realised_survival)).into(),
                longevity_index: realised_survival.into(),
                ..Readings::default()
            };
            let margin_call = account.call(&rules[elapsed], mtm.into(), &readings).first();
            let shocked = |shock: &CreditShock| {
                if terms.start_year + elapsed as i32 >= shock.from_year {
                    with_spread(&rows, shock.spread_bp / 1e4)
                } else {
                    mtm
                }
            };
            let size = if elapsed == 0 {
                0.0
            } else {
                terms.side.sign() * lives * terms.payment.unwrap_or(1.0)
            };
            BacktestMark {
                date: dates[elapsed],
                realised_survival,
                fixed_survival,
                net_payment: size * (realised_survival - (1.0 + fixed_rate) * fixed_survival) + 0.0,
                mtm,
                shocked_mtm: terms.credit_shocks.iter().map(shocked).collect(),
                collateral: account.held().first(),
                margin_call,
                forecast_survival: rows.iter().map(|row| row.expected_survival).collect(),
            }
        };
        Ok(Backtest {
            fixed_rate,
            marks: valuations.into_iter().enumerate().map(mark).collect(),
            warnings,
        })
    }
}

/// The value of yearly expected payments, discounted further over each year that starts with us in the money.
fn with_spread(rows: &[Cashflow], spread: f64) -> f64 {
    rows.iter().rev().fold(0.0, |later, row| {
        (later + row.present_value)
            * if later + row.present_value > 0.0 {
                (-spread).exp()
            } else {
                1.0
            }
    })
}
