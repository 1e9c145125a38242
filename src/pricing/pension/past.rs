//! A pension trade's payment dates that have passed, and what was due on them.

use std::sync::Arc;

use chrono::NaiveDate;

use super::legs::{agreed_outlook, roll_on};
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::lives::deaths::{Change, Fates};
use crate::lives::increases::month_observed;
use crate::lives::roll::Roll;
use crate::lives::settlement::{Cents, Due, Dues, Settled, Settlement, SettlementTerms};
use crate::lives::sums::total_of;
use crate::lives::timetable::Timetable;
use crate::market::Market;
use crate::market::deaths::Notified;
use crate::pricing::pricer::Pricer;
use crate::product::Trade;
use crate::product::pension::{Issued, PensionSwap, PensionTerms};

/// A swap, or a liability, which is settled as one with no fixed leg.
#[derive(Clone, Copy)]
pub struct Contract<'a> {
    pub terms: &'a PensionTerms,
    pub swap: Option<&'a PensionSwap>,
}

impl<'a> Contract<'a> {
    pub fn of(trade: &'a Trade) -> Option<Self> {
        match trade {
            Trade::PensionSwap(swap) => Some(Self::swap(swap)),
            _ => trade.pension_terms().map(Self::liability),
        }
    }

    pub fn swap(swap: &'a PensionSwap) -> Self {
        Self {
            terms: &swap.terms,
            swap: Some(swap),
        }
    }

    pub fn liability(terms: &'a PensionTerms) -> Self {
        Self { terms, swap: None }
    }

    /// What the holder receives for each unit of pensions.
    pub fn sign(self) -> f64 {
        self.swap.map_or(-1.0, |swap| swap.side.sign())
    }

    pub fn settlement_terms(self) -> SettlementTerms {
        self.swap.map(|swap| swap.settlement).unwrap_or_default()
    }

    pub fn issued(self) -> Option<&'a Issued> {
        self.swap?.issued.as_deref()
    }

    /// What its statements have paid, which is nothing if it has none.
    pub fn settled(self) -> Settled {
        self.issued()
            .map(|issued| issued.settled.clone())
            .unwrap_or_default()
    }

    /// Names an increase up to `end` whose index has not been fixed, if there is one.
    pub fn unfixed_increase(self, market: &Market, end: NaiveDate) -> Result<Option<String>> {
        let as_of = self
            .terms
            .membership
            .get()
            .and_then(|all| all.as_of())
            .under("/membership")?;
        for rule in self.terms.rules.increases.values() {
            let Some(name) = &rule.index else { continue };
            for date in rule.dates(as_of, end) {
                let month = month_observed(rule, date);
                if month > market.inflation(name).placed_at("/increases")?.last_fixed() {
                    return Ok(Some(format!(
                        "the increase of {date} needs the fixing of {name} for {month}"
                    )));
                }
            }
        }
        Ok(None)
    }
}

pub struct Past<'a> {
    pub contract: Contract<'a>,
    pub roll: Arc<Roll>,
    pub notified: Arc<Notified>,
    /// The payment date after the last of these.
    pub next: Option<NaiveDate>,
}

impl<'a> Past<'a> {
    /// The payment dates up to and including `end`, or `None` if there is none. Errors point into the trade.
    pub fn to(pricer: &Pricer, contract: Contract<'a>, end: NaiveDate) -> Result<Option<Self>> {
        contract.terms.rules.validate()?;
        let mut dates = contract
            .terms
            .dates(pricer.market.valuation_date)
            .peekable();
        let passed = std::iter::from_fn(|| dates.next_if(|date| *date <= end)).collect();
        let Some(timetable) = Timetable::new(passed) else {
            return Ok(None);
        };
        let roll = roll_on(pricer, contract.terms, timetable)?;
        let past = Self {
            contract,
            notified: pricer
                .market
                .deaths_of_members(&roll.membership, pricer.budget)?,
            roll,
            next: dates.next(),
        };
        if let Some(issued) = contract.issued() {
            let last = issued
                .settled
                .count()
                .checked_sub(1)
                .and_then(|last| past.dates().get(last));
            ensure!(
                last == Some(&issued.last_payment),
                "",
                "these terms have other payment dates than the trade's statements, up to {}",
                issued.last_payment
            );
        }
        Ok(Some(past))
    }

    pub fn dates(&self) -> &[NaiveDate] {
        self.roll.timetable.dates()
    }

    /// Why the membership cannot give the pensions of the first dates, if it cannot.
    pub fn lack_of_history(&self) -> Result<Option<String>> {
        let (as_of, first) = (
            self.roll.membership.as_of().under("/membership")?,
            self.dates()[0],
        );
        Ok((as_of > first).then(|| {
            format!("the membership stands as of {as_of}, so it does not say what was due from {first} until then")
        }))
    }

    pub fn check_has_history(&self) -> Result<()> {
        match self.lack_of_history()? {
            Some(lack) => Err(invalid(
                "/membership",
                format!("{lack}; give the members as they stood at the start"),
            )),
            None => Ok(()),
        }
    }

    pub fn fates_on(&self, date: NaiveDate) -> Fates {
        self.notified.chronicle.fates_on(date)
    }

    /// By the deaths notified up to `date`.
    pub(super) fn dues_on(&self, date: NaiveDate, budget: &Budget) -> Result<Dues<'_>> {
        Dues::new(
            &self.roll,
            self.contract.terms.instalments_a_year(),
            &self.fates_on(date),
            budget,
        )
    }

    /// In order of date, those notified after `from`, up to and including `to`.
    pub(super) fn news(&self, from: NaiveDate, to: NaiveDate) -> Vec<&Change> {
        let changes = self.notified.chronicle.changes().iter();
        let mut news: Vec<&Change> = changes
            .filter(|change| from < change.notified && change.notified <= to)
            .collect();
        news.sort_by_key(|change| change.notified);
        news
    }

    /// A sum that changes if any increase on the first `count` dates does.
    pub fn growth_check(&self, count: usize) -> f64 {
        self.roll
            .growths
            .rows()
            .map(|row| row[..count].iter().sum::<f64>())
            .sum()
    }

    /// Whether the pensions on the dates that were settled would be the same again, but for deaths.
    pub fn stands_as(&self, issued: &Issued) -> bool {
        issued.is_on_these_terms && issued.growth_check == self.growth_check(issued.settled.count())
    }

    /// On every date. What a statement settled on the same terms is not worked out again.
    pub fn fixed(&self, pricer: &mut Pricer) -> Result<Vec<Cents>> {
        let Some(swap) = self.contract.swap else {
            return Ok(vec![Cents::ZERO; self.dates().len()]);
        };
        let standing = self
            .contract
            .issued()
            .filter(|issued| self.stands_as(issued));
        let mut fixed = standing
            .map(|issued| issued.settled.fixed.clone())
            .unwrap_or_default();
        let Some(timetable) = Timetable::new(self.dates()[fixed.len()..].to_vec()) else {
            return Ok(fixed);
        };
        let lacking = || {
            invalid(
                "/fixed_rate",
                "the fee that was agreed is needed to settle past dates",
            )
        };
        let fee = swap.fixed_rate.ok_or_else(lacking)?;
        let roll = match fixed.is_empty() {
            true => self.roll.clone(),
            false => roll_on(pricer, &swap.terms, timetable)?,
        };
        for expected in
            agreed_outlook(pricer, &roll, &swap.fixed_basis)?.by_payment(pricer.budget)?
        {
            fixed.push(Cents::nearest((1.0 + fee) * total_of(&expected))?);
        }
        Ok(fixed)
    }

    /// Nobody has died by the start, and after the last date there is none on which to release an allowance.
    pub(super) fn holds_back_on(&self, payment: usize) -> bool {
        self.dates()[payment] > self.roll.start
            && (payment + 1 < self.dates().len() || self.next.is_some())
    }

    /// The dates that `floating` has.
    pub fn due<'d>(&'d self, floating: &'d [Cents], fixed: &'d [Cents]) -> Due<'d> {
        Due {
            start: self.roll.start,
            dates: self.dates(),
            floating,
            fixed: &fixed[..floating.len()],
            holds_back: self.holds_back_on(floating.len() - 1),
        }
    }

    /// The pensions on the first `count` dates, by the deaths notified up to `date`.
    pub fn floating(&self, count: usize, date: NaiveDate, budget: &Budget) -> Result<Vec<Cents>> {
        self.dues_on(date, budget)?.totals(count, budget)
    }

    /// Takes `settled` on to the first `count` dates, settling each by the deaths notified by then.
    pub fn settle(
        &self,
        settled: &mut Settled,
        count: usize,
        fixed: &[Cents],
        budget: &Budget,
    ) -> Result<Vec<Settlement>> {
        let dates = &self.dates()[settled.count()..count];
        let (Some(&first), Some(&last)) = (dates.first(), dates.last()) else {
            return Ok(vec![]);
        };
        let mut dues = self.dues_on(first, budget)?;
        let mut news = self.news(first, last).into_iter().peekable();
        let terms = self.contract.settlement_terms();
        let mut settlements = Vec::with_capacity(dates.len());
        for &date in dates {
            while let Some(change) = news.next_if(|change| change.notified <= date) {
                dues.learn(change);
            }
            let floating = dues.totals(settled.count() + 1, budget)?;
            settlements.push(settled.advance(date, &self.due(&floating, fixed), &terms)?);
        }
        Ok(settlements)
    }
}

/// Each payment date up to the valuation date, by the dates on which deaths were notified. Errors point into the trade.
pub fn settlements(pricer: &mut Pricer, contract: Contract) -> Result<Vec<Settlement>> {
    let Some(past) = Past::to(pricer, contract, pricer.market.valuation_date)? else {
        return Ok(vec![]);
    };
    past.check_has_history()?;
    if let Some(lack) = contract.unfixed_increase(pricer.market, past.roll.timetable.last())? {
        pricer.warnings.add(format!(
            "{lack}, so the settlements from then on are projected"
        ));
    }
    if contract.issued().is_some() {
        pricer.warnings.add(
            "settlements follow each notice's own date and today's terms; where news or a correction came after a \
             statement was issued, the statements show it on a later date",
        );
    }
    let fixed = past.fixed(pricer)?;
    past.settle(&mut Settled::default(), fixed.len(), &fixed, pricer.budget)
}

/// All that the holder has received up to the valuation date: by the statements, and as if any later dates had one.
pub fn received(pricer: &mut Pricer, contract: Contract) -> Result<f64> {
    let mut settled = contract.settled();
    let today = pricer.market.valuation_date;
    let is_behind = contract
        .terms
        .dates(today)
        .nth(settled.count())
        .is_some_and(|next| next <= today);
    if is_behind && let Some(past) = Past::to(pricer, contract, today)? {
        let fixed = past.fixed(pricer)?;
        past.settle(&mut settled, fixed.len(), &fixed, pricer.budget)?;
    }
    Ok(contract.sign() * settled.net().amount())
}
