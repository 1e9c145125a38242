//! A netting set's value, credit terms and triggers along paths, on any timeline.

use chrono::NaiveDate;

use crate::base::calendar::years_between;
use crate::base::error::Result;
use crate::base::party::BySide;
use crate::collateral::agreement::Csa;
use crate::collateral::call::{Account, Rule};
use crate::counterparty::trigger_readings::Signals;
use crate::market::credit::Credit;
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::random::Stream;
use crate::simulation::context::{Context, StreamKind};
use crate::simulation::leg::Leg;
use crate::simulation::paths::credit::CreditPaths;
use crate::simulation::paths::joint::JointPaths;
use crate::simulation::paths::mortality::{MortalityPaths, PathPlan};
use crate::simulation::paths::six_factor::{SixFactorPaths, SixFactorScenario};
use crate::simulation::portfolio::Portfolio;
use crate::simulation::timeline::Timeline;
use crate::simulation::values::portfolio_value::{BlockOfPaths, PortfolioValuer, Valuing};

/// What is to be simulated.
pub struct NettingSet<'a> {
    pub context: Context<'a>,
    pub portfolio: &'a Portfolio,
    pub csa: &'a Csa,
    pub signals: &'a Signals,
    /// Before the valuation date's call.
    pub opening: Account,
    /// Whether even exact values are to be regressed.
    pub regress_all: bool,
    /// The number of paths.
    pub count: usize,
    /// When the last payment is made.
    pub end: NaiveDate,
}

pub struct SetPaths<'a> {
    pub set: &'a NettingSet<'a>,
    pub timeline: &'a Timeline,
    pub valuer: PortfolioValuer<'a>,
    pub credit: Option<CreditPaths>,
    /// The portfolio's, and then any longevity index.
    legs: &'a [&'a Leg],
}

/// A batch of paths of a netting set, and the streams that its block draws from.
pub struct SetScenario {
    credit_streams: [Stream; LANES],
    portfolio: BlockOfPaths,
    pub factors: SixFactorScenario,
    /// By point.
    pub values: Vec<Lanes>,
    /// By point, the value of the fees that we pay. Empty unless the agreement leaves them out.
    fees: Vec<Lanes>,
}

/// A day on which collateral is called.
pub struct Call {
    pub point: usize,
    /// The step of the timeline that holds it.
    pub step: usize,
    pub rules: BySide<Rule>,
}

/// The points that settle what a default on one date costs.
pub struct CloseOut {
    pub default_point: usize,
    /// By the side that defaults.
    pub points: BySide<usize>,
}

impl NettingSet<'_> {
    pub fn today(&self) -> NaiveDate {
        self.context.market.valuation_date
    }

    /// Whether calls need the value of the fees apart from the rest.
    fn parts_fees(&self) -> bool {
        self.csa.leaves_out_fees()
            && self
                .portfolio
                .claims()
                .iter()
                .any(|claim| claim.fee.is_some())
    }

    pub fn margin_periods(&self) -> BySide<u32> {
        BySide::from_fn(|party| {
            self.csa
                .terms(party)
                .map_or(0, |terms| terms.margin_period_days)
        })
    }

    /// Refuses now what valuing the set on `timeline` would refuse later.
    pub fn foresee(&self, timeline: &Timeline) -> Result<()> {
        let mut work = 0.0;
        for claim in self.portfolio.claims() {
            let points = timeline
                .points
                .partition_point(|point| point.paid_to < claim.end());
            work += points as f64 * claim.leg.marking_work();
        }
        self.context.budget.foresee(self.count as f64 * work)
    }

    /// Gives `run` the set's paths on `timeline`, with those of `credit` if it is wanted.
    pub fn simulate<T>(
        &self,
        timeline: &Timeline,
        credit: Option<&Credit>,
        run: impl FnOnce(&SetPaths) -> Result<T>,
    ) -> Result<T> {
        let Context { market, budget, .. } = self.context;
        let has_factors = credit.is_some_and(|credit| credit.model.is_some());
        let mut looks = self.portfolio.looks(timeline);
        // The factors take mortality's news step by step.
        looks.extend(timeline.dates.iter().filter(|_| has_factors));
        let legs: Vec<&Leg> = self.portfolio.legs().chain(&self.signals.index).collect();
        let mortality =
            MortalityPaths::new(market, &legs, PathPlan::whole(market, &looks), budget)?;
        let rates = self.portfolio.rates(market, timeline)?;
        let joint = JointPaths::new(&mortality, timeline, &rates);

        let step_work = 2.0
            + if has_factors {
                SixFactorPaths::WORK
            } else {
                0.0
            };
        let stepping = (self.count * timeline.dates.len()) as f64 * step_work;
        budget.spend(timeline.count(stepping.into()))?;
        let life = years_between(self.today(), self.end);
        let credit = credit.map(|credit| CreditPaths::new(credit, &mortality, timeline, life));
        run(&SetPaths {
            set: self,
            timeline,
            credit: credit.transpose()?,
            valuer: PortfolioValuer::new(
                self.context,
                &joint,
                self.portfolio,
                Valuing {
                    regress_all: self.regress_all,
                    parts_fees: self.parts_fees(),
                },
                self.count,
            )?,
            legs: &legs,
        })
    }
}

impl SetPaths<'_> {
    pub fn close_out(&self, default_date: NaiveDate) -> CloseOut {
        CloseOut {
            default_point: self.timeline.point(default_date, 0),
            points: self
                .set
                .margin_periods()
                .map(|days| self.timeline.point(default_date, days)),
        }
    }

    /// For the paths of `block`.
    pub fn scenario(&self, block: usize) -> SetScenario {
        SetScenario {
            credit_streams: self.set.context.streams(StreamKind::Credit, block),
            portfolio: self.valuer.block(self.set.context, block),
            factors: SixFactorScenario::default(),
            values: vec![Lanes::ZERO; self.timeline.points.len()],
            fees: vec![
                Lanes::ZERO;
                self.timeline.points.len() * usize::from(self.set.parts_fees())
            ],
        }
    }

    /// Draws the next `count` paths, up to a batch.
    pub fn draw(&self, scenario: &mut SetScenario, count: usize) {
        self.valuer
            .draw(&mut scenario.portfolio, count, &mut scenario.values);
        if !scenario.fees.is_empty() {
            self.valuer.fees(&scenario.portfolio, &mut scenario.fees);
        }
        // Today's value is the price. Its close-outs move with it, so that a regression's error is no exposure.
        let price = self.set.portfolio.today;
        let error = scenario.values[0] - price;
        let todays = self
            .timeline
            .points
            .iter()
            .take_while(|point| point.paid_to == self.set.today());
        for (value, _) in scenario.values.iter_mut().zip(todays) {
            *value -= error;
        }
        scenario.values[0] = price.into();
        if let Some(factors) = self
            .credit
            .as_ref()
            .and_then(|credit| credit.factors.as_ref())
        {
            let mortality = &scenario.portfolio.market().mortality;
            factors.draw(
                &mut scenario.factors,
                mortality,
                &mut scenario.credit_streams[..count],
            );
        }
    }

    /// The discount along each path to `point`.
    #[inline(always)]
    pub fn deflator(&self, scenario: &SetScenario, point: usize) -> Lanes {
        self.valuer
            .joint()
            .rates_at(scenario.portfolio.market(), point)
            .deflator
    }

    /// Makes a day's calls, and returns the net amount that we receive.
    #[inline(always)]
    pub fn call(&self, scenario: &SetScenario, call: &Call, account: &mut Account) -> Lanes {
        let intensities = match &self.credit {
            Some(credit) => credit.intensities(&scenario.factors, call.step),
            None => BySide::default(),
        };
        let mortality = &scenario.portfolio.market().mortality;
        let date = self.timeline.points[call.point].date;
        let readings = self.set.signals.read(
            self.valuer.joint().mortality,
            mortality,
            self.legs,
            date,
            intensities,
        );
        let value = scenario.values[call.point];
        match scenario.fees.get(call.point) {
            Some(fees) => {
                account.call(&call.rules, value + *fees, &readings)
                    + account.hold_apart(self.set.csa.held_for_a_fee() * *fees)
            }
            None => account.call(&call.rules, value, &readings) + account.hold_apart(Lanes::ZERO),
        }
    }

    /// By the side that defaults, what the other loses: the close-out value less collateral, where that is owed to it.
    /// It is seen from our side, so our own default gives 0 or less.
    #[inline(always)]
    pub fn exposures(
        &self,
        scenario: &SetScenario,
        close_out: &CloseOut,
        account: &Account,
    ) -> BySide<Lanes> {
        BySide {
            own: self
                .uncovered(
                    scenario,
                    close_out.default_point,
                    close_out.points.own,
                    account,
                )
                .min(0.0),
            counterparty: self
                .uncovered(
                    scenario,
                    close_out.default_point,
                    close_out.points.counterparty,
                    account,
                )
                .max(0.0),
        }
    }

    #[inline(always)]
    fn uncovered(
        &self,
        scenario: &SetScenario,
        default_point: usize,
        close_out: usize,
        account: &Account,
    ) -> Lanes {
        let mut collateral = account.held();
        if close_out != default_point {
            // It earns interest until the close-out.
            collateral *=
                self.deflator(scenario, default_point) / self.deflator(scenario, close_out);
        }
        scenario.values[close_out] - collateral
    }
}
