//! A pension trade's payment dates and members, and the two views of their mortality.

use std::sync::Arc;

use chrono::NaiveDate;

use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, segment};
use crate::lives::increases::Growths;
use crate::lives::member::Sex;
use crate::lives::outlook::{Mortality, Outlook};
use crate::lives::roll::Roll;
use crate::lives::survival::Population;
use crate::lives::timetable::Timetable;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::state::MortalityState;
use crate::pricing::pricer::Pricer;
use crate::product::pension::{AgreedBasis, PensionTerms};

/// One payment date after the valuation date.
#[derive(Debug, Clone, Copy)]
pub struct PensionPayment {
    /// The contract year.
    pub year: i32,
    pub date: NaiveDate,
    /// Years from the valuation date.
    pub wait: f64,
    pub discount: f64,
}

pub struct PensionLegs<'a> {
    pub terms: &'a PensionTerms,
    pub payments: Vec<PensionPayment>,
    pub roll: Arc<Roll>,
}

/// `seen_on` is the date on which the clock of an undated state starts.
pub(super) fn population(
    name: String,
    pointer: String,
    state: &Arc<MortalityState>,
    seen_on: NaiveDate,
) -> Result<Population> {
    let adjusted = state.adjusted();
    ensure!(
        adjusted.wang_lambda == 0.0,
        &pointer,
        "{name} has a wang adjustment, which fixes a cohort's survival to each date alone, but couples and ratings need \
         whole paths; use trend_share or added_improvement"
    );
    Ok(Population {
        clock: state.clock_on(seen_on).under(&pointer)?,
        state: state.clone(),
        adjusted,
        takes_shocks: false,
        name,
        pointer,
    })
}

/// The trade's members on any of its payment dates, before any death. Errors point into the trade, which is linked.
pub(super) fn roll_on(
    pricer: &Pricer,
    terms: &PensionTerms,
    timetable: Timetable,
) -> Result<Arc<Roll>> {
    let (market, budget) = (pricer.market, pricer.budget);
    let start = terms.start(market.valuation_date);
    let membership = terms.membership.get().under("/membership")?;
    let as_of = membership.as_of().under("/membership")?;
    ensure!(
        as_of <= start.max(market.valuation_date),
        "/membership",
        "the membership stands as of {as_of}, after both the start and the valuation date, so its amounts may hold \
         increases that are still to come"
    );
    let timetable = Arc::new(timetable);
    let instalment = 1.0 / f64::from(terms.instalments_a_year());
    let index_named = |name: &str| market.inflation(name);
    let growths = Growths::new(
        &terms.rules,
        as_of,
        &timetable,
        instalment,
        index_named,
        budget,
    )?;
    Roll::new(membership, &terms.rules, start, timetable, growths, budget).map(Arc::new)
}

/// On the central path of `basis`, from the start. Nothing in the market's mortality reaches it, and no death.
pub(super) fn agreed_outlook(
    pricer: &mut Pricer,
    roll: &Arc<Roll>,
    basis: &AgreedBasis,
) -> Result<Outlook> {
    let agreed = |sex: Sex| {
        let pointer = format!("/fixed_basis/{}", sex.name());
        let state = basis.of(sex).get().under(&pointer)?;
        population(
            format!("the {} fixed basis", sex.name()),
            pointer,
            state,
            roll.start,
        )
    };
    let mortality = Mortality {
        populations: [agreed(Sex::Male)?, agreed(Sex::Female)?],
        correlations: None,
        alive_on: roll.start,
    };
    Outlook::new(roll, &mortality, pricer.budget, &mut pricer.warnings)
}

impl<'a> PensionLegs<'a> {
    /// `None` if nothing is left to pay. Errors point into the trade, which is linked.
    pub fn of(pricer: &mut Pricer, terms: &'a PensionTerms) -> Result<Option<Self>> {
        terms.rules.validate()?;
        let market = pricer.market;
        let today = market.valuation_date;
        let start = terms.start(today);
        let elapsed = years_between(start, today);
        let mut payments = vec![];
        for (year, date) in terms.payment_dates(start).filter(|(_, date)| *date > today) {
            let wait = years_between(start, date) - elapsed;
            let discount = market.discount(&terms.currency, wait)?;
            payments.push(PensionPayment {
                year,
                date,
                wait,
                discount,
            });
        }
        pricer.budget.spend(10.0 * payments.len() as f64)?;
        let Some(timetable) = Timetable::new(payments.iter().map(|payment| payment.date).collect())
        else {
            return Ok(None);
        };
        let last = payments[payments.len() - 1];
        market.note_curve(&terms.currency, last.wait, &mut pricer.warnings)?;

        let roll = roll_on(pricer, terms, timetable)?;
        for rule in terms.rules.increases.values() {
            if let Some(name) = &rule.index {
                let index = market.inflation(name)?;
                let used = rule
                    .curve
                    .as_ref()
                    .map_or(Ok(index), |curve| index.on_quoted_curve(curve))?;
                used.note(today, last.date, &mut pricer.warnings);
            }
        }
        Ok(Some(Self {
            terms,
            payments,
            roll,
        }))
    }

    pub fn discounts(&self) -> Vec<f64> {
        self.payments
            .iter()
            .map(|payment| payment.discount)
            .collect()
    }

    fn market_population(&self, pricer: &mut Pricer, sex: Sex) -> Result<Population> {
        let market = pricer.market;
        let today = market.valuation_date;
        let name = self.terms.populations.of(sex);
        let pointer = format!("/populations/{}", sex.name());
        let state = market.shared_state(name).placed_at(&pointer)?;
        let central = population(name.to_owned(), pointer, state, today);
        let central = match state.adjusted().wang_lambda {
            0.0 => central?,
            _ => central.placed_at("").rooted(format!(
                "/market/mortality/{}/risk_adjustment",
                segment(name)
            ))?,
        };
        market.note_state(name, &mut pricer.warnings)?;
        if self.roll.start < today && state.clock_start().is_none() {
            pricer.warnings.add(format!(
                "{name}: the state is undated, so its shocks and trend start on the valuation date, not at the trade's \
                 start; give it a `year` or an `as_of`"
            ));
        } else if self.roll.start < central.clock.start() {
            pricer.warnings.add(format!(
                "{name}: time before the state's clock is projected without shocks or trend"
            ));
        }
        Ok(Population {
            adjusted: Adjusted {
                stress: market.shift().mortality,
                ..market.adjusted(name)?
            },
            takes_shocks: true,
            ..central
        })
    }

    /// The roll without those whose deaths have been notified.
    fn survivors(&self, pricer: &mut Pricer) -> Result<Arc<Roll>> {
        let (market, start) = (pricer.market, self.roll.start);
        let today = market.valuation_date;
        let notified = market.deaths_of_members(&self.roll.membership, pricer.budget)?;
        notified.note(&mut pricer.warnings);
        if start < today && !notified.is_kept {
            pricer.warnings.add(format!(
                "no deaths are recorded, so every member and known spouse is taken to be alive on {today}"
            ));
        }
        let fates = notified.chronicle.fates_on(market.deaths_known_to());
        if fates.is_empty() {
            return Ok(self.roll.clone());
        }
        fates.note(&mut pricer.warnings);
        let too_early = fates
            .iter()
            .filter(|(_, fate)| fate.died.is_some_and(|died| died < start))
            .count();
        if too_early > 0 {
            pricer.warnings.add(format!(
                "{too_early} of the members died before the start on {start}, when a fixed leg takes everyone to be alive; \
                 take them out of the membership"
            ));
        }
        let roll = self.roll.after(&fates, pricer.budget)?;
        let unnamed = roll
            .households()
            .iter()
            .filter(|household| household.is_dead && household.is_assumed)
            .count();
        if unnamed > 0 {
            pricer.warnings.add(format!(
                "{unnamed} of the members have died with no word of a spouse; such a spouse is valued by chance from now \
                 on, and is paid nothing, nor are the arrears valued, until a notice names one"
            ));
        }
        Ok(Arc::new(roll))
    }

    /// On the market's mortality, from the valuation date.
    pub fn floating(&self, pricer: &mut Pricer) -> Result<Outlook> {
        let roll = self.survivors(pricer)?;
        let populations = &self.terms.populations;
        let mortality = Mortality {
            populations: [
                self.market_population(pricer, Sex::Male)?,
                self.market_population(pricer, Sex::Female)?,
            ],
            correlations: pricer
                .market
                .correlations(&populations.male, &populations.female)?,
            alive_on: roll.start.max(pricer.market.deaths_known_to()),
        };
        Outlook::new(&roll, &mortality, pricer.budget, &mut pricer.warnings)
    }
}
