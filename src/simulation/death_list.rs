//! What a list of deaths says of a scheme's members, in place of an experience for each.

use std::collections::HashSet;

use chrono::NaiveDate;

use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::base::warnings::Warnings;
use crate::lives::deaths::Fates;
use crate::market::Market;
use crate::market::experience::Observed;
use crate::product::lives::{Cohort, Lives, SchemeMembers};

pub struct DeathList<'a> {
    market: &'a Market,
    scheme: Option<&'a str>,
    start: NaiveDate,
    fates: Fates,
}

impl<'a> DeathList<'a> {
    /// `None` for a lone cohort, and for members whose deaths nobody lists.
    pub fn of(
        market: &'a Market,
        lives: &'a Lives,
        start: NaiveDate,
        budget: &Budget,
        warnings: &mut Warnings,
    ) -> Result<Option<Self>> {
        if lives.cohort.is_some() {
            return Ok(None);
        }
        let members = SchemeMembers {
            stored_name: lives.scheme_name(),
            members: lives.cohorts()?,
        };
        let notified = market.deaths_of(&members, budget)?;
        if !notified.is_kept {
            return Ok(None);
        }
        notified.note(warnings);
        let fates = notified.chronicle.fates_on(market.deaths_known_to());
        check_each_is_one_person(members.members, &fates)?;
        if fates.iter().any(|(_, fate)| fate.died < Some(start)) {
            warnings.add(format!(
                "some members died before the trade's start on {start}; nothing is paid on them"
            ));
        }
        Ok(Some(Self {
            market,
            scheme: members.stored_name,
            start,
            fates,
        }))
    }

    /// Of the member at `index`. `None` if the list cannot speak for it: a group, one with no name, or one whose own
    /// experience shows a death.
    pub fn observe(&self, index: usize, member: &Cohort) -> Option<Observed> {
        let known_to = self.market.deaths_known_to();
        let name = member.name.as_deref().filter(|_| member.lives() == 1.0)?;
        let died = self.fates.of(index).died;
        let seen = self
            .market
            .data
            .experience_of(self.scheme, name)
            .map(|(_, seen)| seen);
        let shows_death = seen
            .into_iter()
            .flatten()
            .any(|seen| seen.survival < 1.0 && seen.date <= known_to);
        (died.is_some() || !shows_death).then(|| Observed::of_person(self.start, died, known_to))
    }
}

/// A stored notice was checked against one version of the scheme, and this may be another.
fn check_each_is_one_person(members: &[Cohort], fates: &Fates) -> Result<()> {
    let dead: HashSet<&str> = fates
        .iter()
        .filter_map(|(index, _)| members[index].name.as_deref())
        .collect();
    let mut seen = HashSet::new();
    for member in members {
        if let Some(name) = member.name.as_deref().filter(|name| dead.contains(name)) {
            ensure!(
                member.lives() == 1.0 && seen.insert(name),
                "",
                "a death is notified of {name:?}, which names more than one life; give its survival as experience"
            );
        }
    }
    Ok(())
}
