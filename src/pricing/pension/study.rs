//! An experience study on a market's mortality and deaths.

use std::sync::Arc;

use chrono::NaiveDate;

use super::legs::population;
use crate::base::error::{Locate, Result, ensure};
use crate::lives::member::Sex;
use crate::lives::membership::Membership;
use crate::lives::study::{Findings, Study};
use crate::pricing::pricer::Pricer;
use crate::product::pension::PensionPopulations;

pub struct StudyTerms {
    pub membership: Arc<Membership>,
    pub populations: PensionPopulations,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub confidence: f64,
}

/// Errors point into the request.
pub fn study(pricer: &mut Pricer, terms: &StudyTerms) -> Result<Findings> {
    let market = pricer.market;
    let (from, to, today) = (terms.from, terms.to, market.valuation_date);
    ensure!(from < to, "/to", "`to` must be after `from`");
    ensure!(
        to <= today,
        "/to",
        "`to` is after the valuation date, {today}, so deaths up to it cannot be known"
    );
    let as_of = terms.membership.as_of().under("/membership")?;
    if from < as_of {
        pricer.warnings.add(format!(
            "the membership lists those alive on {as_of}, so it lacks any who died between `from` and then, and the ratios \
             are too low"
        ));
    }
    let notified = market.deaths_of_members(&terms.membership, pricer.budget)?;
    notified.note(&mut pricer.warnings);
    ensure!(
        notified.is_kept,
        "/membership",
        "no deaths are recorded for this membership; store them, or give market.deaths, which may be empty"
    );
    let central = |sex: Sex| {
        let (name, pointer) = (
            terms.populations.of(sex),
            format!("/populations/{}", sex.name()),
        );
        let state = market.shared_state(name).placed_at(&pointer)?;
        population(name.to_owned(), pointer, state, from)
    };
    let study = Study {
        membership: &terms.membership,
        chronicle: &notified.chronicle,
        populations: [central(Sex::Male)?, central(Sex::Female)?],
        from,
        to,
        today,
        confidence: terms.confidence,
    };
    study.run(pricer.budget, &mut pricer.warnings)
}
