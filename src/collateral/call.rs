//! The margin call: what each side must have posted on a date, and what moves to make it so.

use super::triggers::{Readings, Triggers};
use crate::base::party::{BySide, Party};
use crate::numerics::lanes::{Lanes, Mask};

/// One side's terms on one date.
#[derive(Debug, Clone)]
pub struct Rule {
    pub(super) fraction: f64,
    pub(super) threshold: f64,
    pub(super) independent_amount: f64,
    pub(super) minimum_delivery: f64,
    /// Of what the side has posted, back to it.
    pub(super) minimum_return: f64,
    pub(super) rounding: Option<f64>,
    /// Whether the side can be called on this date.
    pub(super) is_called: bool,
    pub(super) triggers: Triggers,
}

impl Rule {
    /// For a side that the agreement leaves out. Anything that it has posted goes back at once.
    pub(super) fn posting_nothing() -> Self {
        Self {
            fraction: 0.0,
            threshold: 0.0,
            independent_amount: 0.0,
            minimum_delivery: 0.0,
            minimum_return: 0.0,
            rounding: None,
            is_called: true,
            triggers: Triggers::default(),
        }
    }

    /// Whether `party` must post, whatever the value is.
    #[inline(always)]
    pub fn is_triggered(&self, readings: &Readings, party: Party) -> Mask {
        Mask::from(self.triggers.is_empty()) | self.triggers.hold_on_readings(readings, party)
    }

    /// What should be posted when the side `owes` this much, which is negative when it is owed.
    #[inline(always)]
    pub fn target(&self, owes: Lanes, triggered: &Mask) -> Lanes {
        let due = self.fraction * (owes - self.threshold).max(0.0);
        if self.triggers.is_empty() {
            return self.independent_amount + due;
        }
        let posts = *triggered | self.triggers.hold_on_value(owes);
        self.independent_amount + posts.choose(due, 0.0)
    }

    /// What `party` has posted after this date's call.
    #[inline(always)]
    fn settle(&self, party: Party, posted: Lanes, owes: Lanes, readings: &Readings) -> Lanes {
        if !self.is_called {
            return posted;
        }
        let mut target = self.target(owes, &self.is_triggered(readings, party));
        let shortfall = target - posted;
        if let Some(unit) = self.rounding {
            // Rounding up a return, which is negative, makes it smaller. The allowance keeps a whole multiple whole.
            target = posted + unit * (shortfall / unit - 1e-9).map(f64::ceil);
        }
        let is_return = shortfall.below(0.0);
        let minimum = is_return.choose(self.minimum_return, self.minimum_delivery);
        let is_too_small = shortfall.abs().below(minimum);
        is_too_small.choose(posted, target)
    }
}

/// What each side has posted, on a batch of paths. One account alone has the same in every lane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Account {
    posted: BySide<Lanes>,
    /// For fees, and positive when we hold it.
    apart: Lanes,
}

impl Account {
    pub fn opening(posted: BySide<f64>) -> Self {
        Self {
            posted: posted.map(Lanes::from),
            apart: Lanes::ZERO,
        }
    }

    /// Makes that date's calls, and returns the net amount that we receive.
    #[inline(always)]
    pub fn call(&mut self, rules: &BySide<Rule>, mtm: Lanes, readings: &Readings) -> Lanes {
        let before = self.held();
        let BySide { own, counterparty } = &mut self.posted;
        *own = rules.own.settle(Party::Own, *own, -mtm, readings);
        *counterparty =
            rules
                .counterparty
                .settle(Party::Counterparty, *counterparty, mtm, readings);
        self.held() - before
    }

    #[inline(always)]
    pub fn posted(&self) -> &BySide<Lanes> {
        &self.posted
    }

    /// Positive when we hold it.
    #[inline(always)]
    pub fn held(&self) -> Lanes {
        self.posted.counterparty - self.posted.own + self.apart
    }

    /// Makes this what we hold for fees, and returns the amount that we receive.
    #[inline(always)]
    pub fn hold_apart(&mut self, amount: Lanes) -> Lanes {
        amount - std::mem::replace(&mut self.apart, amount)
    }

    /// What each side has posted, with what it has posted apart.
    #[inline(always)]
    pub fn all_posted(&self) -> BySide<Lanes> {
        BySide {
            own: self.posted.own + (-self.apart).max(0.0),
            counterparty: self.posted.counterparty + self.apart.max(0.0),
        }
    }
}
