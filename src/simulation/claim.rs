//! What trades are made of, so that one simulation can value any mix of them on later dates.

use super::leg::Leg;
use super::values::swap_legs::Seen;
use crate::numerics::lanes::Lanes;
use crate::product::Right;
use crate::product::swaption::Barrier;

/// Some multiple of one option on a rate.
#[derive(Debug, Clone, Copy)]
pub struct Holding {
    pub right: Right,
    pub strike: f64,
    pub multiple: f64,
}

/// `size` times something that depends on a floating leg and on fixed amounts.
#[derive(Clone)]
pub struct Claim {
    pub leg: Leg,
    /// By flow. For an expiring claim, the fixed leg at today's par rate.
    pub fixed: Vec<f64>,
    pub size: f64,
    pub shape: Shape,
}

#[derive(Debug, Clone)]
pub enum Shape {
    /// Pays the floating amount less the fixed one, on each flow.
    Linear,
    /// The same, but only from the exercise of the claim before it.
    Delivered,
    /// Pays the positive part of that, or of its negative.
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
            shape: Shape::Linear,
        }
    }

    pub fn floating(leg: Leg, size: f64) -> Self {
        Self {
            fixed: vec![0.0; leg.flows.len()],
            leg,
            size,
            shape: Shape::Linear,
        }
    }
}

impl Payoff {
    /// The swap's par rate, from its legs as the claim sees them.
    pub fn rate(self, seen: Seen) -> Lanes {
        match self {
            Self::Rate { par, .. } | Self::Future { par, .. } => {
                (1.0 + par) * seen.floating / seen.annuity - 1.0
            }
            Self::Annuity { .. } => Lanes::ZERO,
        }
    }

    pub fn amount(self, seen: Seen) -> Lanes {
        match self {
            Self::Rate {
                par,
                right,
                strike,
                notional,
            } => {
                notional.map_or(seen.annuity / (1.0 + par), Lanes::from)
                    * (right.sign() * (self.rate(seen) - strike)).max(0.0)
            }
            Self::Future { traded, .. } => self.rate(seen) - traded,
            Self::Annuity { guaranteed_rate } => seen.annuity_gain(guaranteed_rate).max(0.0),
        }
    }
}
