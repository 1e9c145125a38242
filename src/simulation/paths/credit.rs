//! Paths of both sides' default intensities and collateral costs.

use std::collections::BTreeSet;

use super::mortality::MortalityPaths;
use super::six_factor::{SixFactorPaths, SixFactorScenario};
use crate::base::error::{Locate, Result};
use crate::base::party::{BySide, Party};
use crate::market::credit::{Credit, CreditTerm, PartyCredit};
use crate::market::six_factor::{CreditFactor, States};
use crate::numerics::lanes::Lanes;
use crate::simulation::timeline::Timeline;

/// One side's terms over the step that starts on some date. Intensity and cost are integrals over the step.
#[derive(Debug, Clone, Copy, Default)]
pub struct StepCredit {
    pub intensity: Lanes,
    /// The intensity times the share that is not recovered.
    pub loss: Lanes,
    pub cost: Lanes,
}

pub struct CreditPaths {
    sides: BySide<SideCredit>,
    /// `None` where every term is certain.
    pub factors: Option<SixFactorPaths>,
}

struct SideCredit {
    default_intensity: SteppedTerm,
    collateral_cost: SteppedTerm,
    loss_given_default: f64,
}

/// One credit term on the steps of a timeline: a certain part, plus perhaps a factor.
struct SteppedTerm {
    certain: Vec<CertainStep>,
    factor: Option<CreditFactor>,
}

struct CertainStep {
    integral: f64,
    /// At the step's start.
    level: f64,
}

impl SteppedTerm {
    /// Nothing accrues after `end`, the time of the last payment.
    fn new(term: &CreditTerm, times: &[f64], end: f64) -> Result<Self> {
        let mut certain = vec![];
        for &[from, to] in times.array_windows() {
            let accrued_by = |time: f64| -> Result<f64> {
                Ok(term.certain_integral(time.min(end))? - term.certain_integral(from.min(end))?)
            };
            let integral = accrued_by(to)?;
            // The rate over a millionth of a year, to 8 places, so that a level that equals a trigger's is seen to.
            let level = (accrued_by(from + 1e-6)? * 1e14).round() / 1e8;
            certain.push(CertainStep { integral, level });
        }
        Ok(Self {
            certain,
            factor: term.factor(),
        })
    }

    #[inline(always)]
    fn integral(&self, states: &[States], step: usize) -> Lanes {
        let certain = self.certain[step].integral;
        let Some(factor) = self.factor else {
            return certain.into();
        };
        let entry = factor.integral();
        certain + (states[step + 1][entry] - states[step][entry])
    }

    /// 0 on the last date, which starts no step.
    #[inline(always)]
    fn level(&self, states: &[States], date: usize) -> Lanes {
        let Some(certain) = self.certain.get(date) else {
            return Lanes::ZERO;
        };
        match self.factor {
            Some(factor) => certain.level + states[date][factor as usize],
            None => certain.level.into(),
        }
    }
}

impl SideCredit {
    fn new(terms: &PartyCredit, party: Party, times: &[f64], end: f64) -> Result<Self> {
        let side = party.name();
        let stepped = |term: &CreditTerm, name: &str| {
            SteppedTerm::new(term, times, end).rooted(format!("/credit/{side}/{name}"))
        };
        let free = CreditTerm::Constant(0.0);
        let collateral_cost = terms.collateral_cost.as_ref().unwrap_or(&free);
        Ok(Self {
            collateral_cost: stepped(collateral_cost, "collateral_cost")?,
            default_intensity: stepped(&terms.default_intensity, "default_intensity")?,
            loss_given_default: 1.0 - terms.recovery.unwrap_or(0.0),
        })
    }
}

impl CreditPaths {
    /// `end` is the time of the last payment.
    pub fn new(
        credit: &Credit,
        mortality: &MortalityPaths,
        timeline: &Timeline,
        end: f64,
    ) -> Result<Self> {
        let times = timeline.times();
        let sides = BySide {
            own: SideCredit::new(&credit.own, Party::Own, &times, end)?,
            counterparty: SideCredit::new(&credit.counterparty, Party::Counterparty, &times, end)?,
        };
        let factors = match &credit.model {
            Some(model) => Some(SixFactorPaths::new(model, mortality, timeline)?),
            None => None,
        };
        Ok(Self { sides, factors })
    }

    /// The entries of the state that hold the integrals of the factors which some term follows.
    pub fn integrals(&self) -> Vec<usize> {
        let terms = [&self.sides.own, &self.sides.counterparty]
            .into_iter()
            .flat_map(|side| [&side.default_intensity, &side.collateral_cost]);
        let factors = terms.filter_map(|term| term.factor);
        let entries: BTreeSet<usize> = factors.map(CreditFactor::integral).collect();
        entries.into_iter().collect()
    }

    #[inline(always)]
    pub fn over(&self, scenario: &SixFactorScenario, step: usize, party: Party) -> StepCredit {
        let side = &self.sides[party];
        let intensity = side.default_intensity.integral(&scenario.states, step);
        StepCredit {
            intensity,
            loss: side.loss_given_default * intensity,
            cost: side.collateral_cost.integral(&scenario.states, step),
        }
    }

    #[inline(always)]
    pub fn intensities(&self, scenario: &SixFactorScenario, date: usize) -> BySide<Lanes> {
        let own = &self.sides.own.default_intensity;
        let counterparty = &self.sides.counterparty.default_intensity;
        BySide {
            own: own.level(&scenario.states, date),
            counterparty: counterparty.level(&scenario.states, date),
        }
    }
}
