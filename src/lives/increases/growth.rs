//! The expected size on each payment date of a pension of 1 a year, under each rule.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use chrono::{Datelike, NaiveDate};

use super::{indexed, whole_period};
use crate::base::budget::Budget;
use crate::base::calendar::anniversary;
use crate::base::error::{Fault, Locate, Result, segment};
use crate::lives::member::{Member, Pension, Status};
use crate::lives::rules::{FirstIncrease, Increase, SchemeRules, is_same_name};
use crate::lives::timetable::{Row, Timetable, row_of};
use crate::numerics::lanes::Lanes;
use crate::rates::inflation_outlook::InflationOutlook;

struct Growth {
    rule: Increase,
    /// Its place among the rows of instalments.
    row: usize,
    /// Of the increases after the date of the data, up to the last payment.
    dates: Vec<NaiveDate>,
    /// The expected factor after each number of them, from none.
    factors: Vec<f64>,
    /// By payment.
    instalments: Row,
}

impl Growth {
    fn increases_by(&self, date: NaiveDate) -> usize {
        self.dates.partition_point(|due| *due <= date)
    }

    fn factor_on(&self, date: NaiveDate) -> f64 {
        self.factors[self.increases_by(date)]
    }

    /// The date of the first increase after `retirement`, and the factor on all from then that cuts it in proportion.
    /// `None` if the rule gives it in full, or if the amounts already hold it.
    fn cut_first_increase(&self, retirement: NaiveDate) -> Option<(NaiveDate, f64)> {
        let earlier = self.increases_by(retirement);
        let date = *self.dates.get(earlier)?;
        let year_opens = anniversary(date, -1);
        if self.rule.first_increase != Some(FirstIncrease::Proportionate) || retirement < year_opens
        {
            return None;
        }
        let share = (date - retirement).num_days() as f64 / (date - year_opens).num_days() as f64;
        let rise = self.factors[earlier + 1] / self.factors[earlier] - 1.0;
        Some((date, (1.0 + share * rise) / (1.0 + rise)))
    }
}

/// Amounts a year that are paid as one row of instalments, over a run of payments.
pub struct Tranche<'a> {
    /// The place of `instalments` among the rows.
    pub row: usize,
    pub instalments: &'a [Lanes],
    pub amount: f64,
    pub spouse_amount: f64,
    pub payments: Range<usize>,
}

impl Tranche<'_> {
    /// Those of its payments that are among `others`. It may be empty.
    #[inline(always)]
    pub fn payments_among(&self, others: &Range<usize>) -> Range<usize> {
        self.payments.start.max(others.start)..self.payments.end.min(others.end)
    }
}

pub struct Growths {
    timetable: Arc<Timetable>,
    level: Row,
    by_name: BTreeMap<String, Growth>,
}

fn factors(
    rule: &Increase,
    dates: &[NaiveDate],
    index: Option<InflationOutlook>,
    budget: &Budget,
) -> Result<Vec<f64>> {
    let mut factors = vec![1.0];
    let rises = match index {
        Some(index) if rule.limits_whole_period() => {
            let changes = indexed::changes(rule, dates, &index)?;
            factors.extend(whole_period::compound_factors(
                &changes, rule.floor, rule.cap, budget,
            )?);
            return Ok(factors);
        }
        Some(index) => indexed::rises(rule, dates, &index)?,
        None => vec![rule.rate.unwrap_or(0.0); dates.len()],
    };
    for (earlier, rise) in rises.into_iter().enumerate() {
        factors.push(factors[earlier] * (1.0 + rise));
    }
    Ok(factors)
}

impl Growths {
    /// `instalment` is the share of a year's pension in each payment. Errors point into the trade.
    pub fn new<'i>(
        rules: &SchemeRules,
        as_of: NaiveDate,
        timetable: &Arc<Timetable>,
        instalment: f64,
        index_named: impl Fn(&str) -> Result<InflationOutlook<'i>>,
        budget: &Budget,
    ) -> Result<Self> {
        let grow = |rule: &Increase, row: usize| {
            let years = as_of.year()..=timetable.last().year();
            budget.spend((20 * years.count() + timetable.count()) as f64)?;
            let dates: Vec<NaiveDate> = rule.dates(as_of, timetable.last()).collect();
            let index = rule
                .index
                .as_deref()
                .map(&index_named)
                .transpose()
                .under("/index")?;
            let mut growth = Growth {
                rule: rule.clone(),
                row,
                factors: factors(rule, &dates, index, budget)?,
                dates,
                instalments: vec![],
            };
            let size_on = |date: &NaiveDate| instalment * growth.factor_on(*date);
            growth.instalments = row_of(&timetable.dates().iter().map(size_on).collect::<Vec<_>>());
            Ok(growth)
        };
        let mut by_name = BTreeMap::new();
        for ((name, rule), row) in rules.increases.iter().zip(1..) {
            let growth: Result<Growth> = grow(rule, row);
            by_name.insert(
                name.clone(),
                growth.under(format!("/increases/{}", segment(name)))?,
            );
        }
        Ok(Self {
            timetable: timetable.clone(),
            level: row_of(&vec![instalment; timetable.count()]),
            by_name,
        })
    }

    /// The instalments of a level pension, and then those under each rule.
    pub fn rows(&self) -> impl Iterator<Item = Vec<f64>> {
        let grown = self.by_name.values().map(|growth| &growth.instalments);
        std::iter::once(&self.level)
            .chain(grown)
            .map(|row| self.timetable.values(row))
    }

    fn named(&self, name: &str) -> Option<&Growth> {
        let in_any_case = || {
            self.by_name
                .iter()
                .find(|(known, _)| is_same_name(known, name))
        };
        self.by_name.get(name).or_else(|| Some(in_any_case()?.1))
    }

    /// The fault points into the member.
    pub fn check(&self, member: &Member) -> Result<(), Fault> {
        for (index, pension) in member.pensions.iter().enumerate() {
            let Some(name) = pension.increase.as_deref() else {
                continue;
            };
            let cause = match self.named(name) {
                None => "is not among the trade's `increases`",
                Some(growth) if growth.rule.limits_whole_period() => {
                    "has limits on the whole period, so it can only be another rule's `in_deferment`"
                }
                Some(_) => continue,
            };
            return Err(Fault::new(
                format!("/pensions/{index}/increase"),
                format!("the increase {name:?} {cause}"),
            ));
        }
        Ok(())
    }

    /// Replaces `tranches` by those of all the pensions of a member who has passed `check`.
    pub fn fill_tranches<'a>(&'a self, member: &Member, tranches: &mut Vec<Tranche<'a>>) {
        tranches.clear();
        for pension in &member.pensions {
            self.add_tranches(member, pension, tranches);
        }
    }

    fn add_tranches<'a>(
        &'a self,
        member: &Member,
        pension: &Pension,
        tranches: &mut Vec<Tranche<'a>>,
    ) {
        let mut paid = 0;
        let mut pay_until = |end: usize, growth: Option<&'a Growth>, factor: f64| {
            tranches.push(Tranche {
                row: growth.map_or(0, |growth| growth.row),
                instalments: growth.map_or(&self.level, |growth| &growth.instalments),
                amount: factor * pension.amount,
                spouse_amount: factor * pension.spouse_amount.unwrap_or(0.0),
                payments: paid..end,
            });
            paid = end;
        };
        // To the end of the last block, so that it needs no mask.
        let all = usize::MAX;
        let Some(growth) = pension
            .increase
            .as_deref()
            .and_then(|name| self.named(name))
        else {
            return pay_until(all, None, 1.0);
        };
        let mut factor = 1.0;
        if let Some(retirement) = member.retirement_date {
            let in_deferment = growth
                .rule
                .in_deferment
                .as_deref()
                .filter(|_| member.status == Status::Deferred);
            if let Some(revaluation) = in_deferment.and_then(|name| self.named(name)) {
                pay_until(self.timetable.count_to(retirement), Some(revaluation), 1.0);
                factor = revaluation.factor_on(retirement) / growth.factor_on(retirement);
            }
            if let Some((date, cut)) = growth.cut_first_increase(retirement) {
                pay_until(self.timetable.count_before(date), Some(growth), factor);
                factor *= cut;
            }
        }
        pay_until(all, Some(growth), factor);
    }
}
