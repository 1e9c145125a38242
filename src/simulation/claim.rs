//! What trades are made of, so that one simulation can value any mix of them on later dates.

use chrono::NaiveDate;

use super::leg::Leg;
use super::values::swap_legs::LegValues;
use crate::base::calendar::anniversary;
use crate::numerics::lanes::{Lanes, Mask};
use crate::product::Right;
use crate::product::swaption::Barrier;

/// `size` times something that depends on a floating leg and on fixed amounts.
#[derive(Clone)]
pub struct Claim {
    pub leg: Leg,
    /// By flow. For an expiring claim, the fixed leg at today's par rate.
    pub fixed: Vec<f64>,
    pub size: f64,
    pub kind: ClaimKind,
    /// Empty unless it was priced on a quoted volatility. For a strip, that of each flow's amount; otherwise the rate's.
    pub quoted_volatilities: Vec<f64>,
    /// Of a pension swap: the rate of the fee that `fixed` includes.
    pub fee: Option<f64>,
}

#[derive(Debug, Clone)]
pub enum ClaimKind {
    /// Pays the floating amount less the fixed one, on each flow.
    Linear,
    /// The same, but only from the exercise of the claim before it.
    Delivered,
    /// Pays the positive part of that, or of its negative: a cap or a floor.
    Strip(Right),
    Expiring(Expiring),
}

/// Pays once, on an anniversary.
#[derive(Debug, Clone)]
pub struct Expiring {
    /// The anniversaries that matter. The last is the expiry.
    pub years: Vec<i32>,
    pub barrier: Option<Barrier>,
    pub payoff: Payoff,
}

/// `par` is the rate that the claim's fixed amounts include.
#[derive(Debug, Clone, Copy)]
pub enum Payoff {
    /// An option on the par rate, times `notional` or else the annuity.
    Rate {
        par: f64,
        right: Right,
        strike: f64,
        notional: Option<f64>,
    },
    /// Margined, so its value is not discounted.
    Future { par: f64, traded: f64 },
    /// For each unit of a fund.
    Annuity { guaranteed_rate: f64 },
}

impl Claim {
    /// `size` swaps that pay `rate` on the fixed basis `basis`.
    pub fn swap(leg: &Leg, basis: &[f64], rate: f64, size: f64) -> Self {
        Self {
            leg: leg.clone(),
            fixed: basis.iter().map(|amount| (1.0 + rate) * amount).collect(),
            size,
            kind: ClaimKind::Linear,
            quoted_volatilities: vec![],
            fee: None,
        }
    }

    /// `size` times the leg's payments, against nothing.
    pub fn floating(leg: Leg, size: f64) -> Self {
        Self {
            fixed: vec![0.0; leg.flows.len()],
            leg,
            size,
            kind: ClaimKind::Linear,
            quoted_volatilities: vec![],
            fee: None,
        }
    }

    pub fn expiring(&self) -> Option<&Expiring> {
        match &self.kind {
            ClaimKind::Expiring(expiring) => Some(expiring),
            _ => None,
        }
    }

    fn payoff(&self) -> Option<Payoff> {
        self.expiring().map(|expiring| expiring.payoff)
    }

    /// Whether a value below 0 is impossible, for a size of 1.
    pub fn is_option(&self) -> bool {
        matches!(self.kind, ClaimKind::Strip(_))
            || matches!(
                self.payoff(),
                Some(Payoff::Rate { .. } | Payoff::Annuity { .. })
            )
    }

    pub fn is_on_fund(&self) -> bool {
        matches!(self.payoff(), Some(Payoff::Annuity { .. }))
    }

    /// The paths on which the claim is held, given those on which the claim before it was `exercised`.
    pub fn held(&self, exercised: Mask) -> Mask {
        match self.kind {
            ClaimKind::Delivered => exercised,
            _ => true.into(),
        }
    }

    /// The contract years at whose end the claim looks at rates. Only an expiring claim has any.
    pub fn anniversaries(&self) -> &[i32] {
        self.expiring().map_or(&[], |expiring| &expiring.years)
    }

    /// Years from the valuation date to each of those anniversaries.
    pub fn anniversary_waits(&self) -> impl Iterator<Item = f64> {
        self.anniversaries()
            .iter()
            .map(|year| self.leg.wait_until(*year))
    }

    /// The dates of those anniversaries.
    fn anniversary_dates(&self) -> impl Iterator<Item = NaiveDate> {
        self.anniversaries()
            .iter()
            .map(|year| anniversary(self.leg.start, *year))
    }

    /// The dates on which an option in it looks at mortality.
    pub fn looks(&self) -> Vec<NaiveDate> {
        match self.kind {
            ClaimKind::Strip(_) => self.leg.count_dates(),
            _ => self.anniversary_dates().collect(),
        }
    }

    /// The dates on which it may pay.
    pub fn payment_dates(&self) -> Vec<NaiveDate> {
        match self.kind {
            ClaimKind::Expiring(_) => vec![self.end()],
            _ => self
                .leg
                .flows
                .iter()
                .map(|flow| flow.due.payment_date)
                .collect(),
        }
    }

    /// When the claim last pays.
    pub fn end(&self) -> NaiveDate {
        let last_payment = self.leg.flows.last().map(|flow| flow.due.payment_date);
        self.anniversary_dates()
            .last()
            .or(last_payment)
            .unwrap_or(NaiveDate::MIN)
    }
}

impl Payoff {
    /// The swap's par rate, from the values of the claim's legs.
    pub fn rate(self, legs: LegValues) -> Lanes {
        match self {
            Self::Rate { par, .. } | Self::Future { par, .. } => {
                (1.0 + par) * legs.floating / legs.annuity - 1.0
            }
            Self::Annuity { .. } => Lanes::ZERO,
        }
    }

    /// What a claim of size 1 pays if it expires with these values.
    pub fn amount(self, legs: LegValues) -> Lanes {
        match self {
            Self::Rate {
                par,
                right,
                strike,
                notional,
            } => {
                let annuity = legs.annuity / (1.0 + par);
                let in_the_money = right.sign() * (self.rate(legs) - strike);
                notional.map_or(annuity, Lanes::from) * in_the_money.max(0.0)
            }
            Self::Future { traded, .. } => self.rate(legs) - traded,
            Self::Annuity { guaranteed_rate } => legs.annuity_gain(guaranteed_rate).max(0.0),
        }
    }
}
