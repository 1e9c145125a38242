//! What one request knows of the experience in its market: where it counts from, and whose it is.

use std::collections::{BTreeMap, HashMap, HashSet};

use chrono::NaiveDate;

use crate::base::error::{Result, ensure, invalid};
use crate::book::namesakes::{Namesakes, Owner, Person, roll};
use crate::market::data::MarketData;
use crate::product::lives::Lives;

#[derive(Default)]
pub struct ExperienceLinks {
    /// By the name of each stored experience that is in the market.
    pub starts: HashMap<String, NaiveDate>,
    /// By bare name. For stored experience, all that use the name; for the request's own, only its trades.
    pub namesakes: HashMap<String, Namesakes>,
    /// The stored schemes that have been linked, each as `name@version` with its trade's start.
    pub linked: HashSet<(String, NaiveDate)>,
    /// The trade being booked. Its earlier versions are the same people, even if their ages are being corrected.
    pub booking: Option<String>,
}

impl ExperienceLinks {
    /// Whether the request itself gives experience of this name.
    pub fn is_given(&self, market: &MarketData, name: &str) -> bool {
        market.experience.contains_key(name) && !self.starts.contains_key(name)
    }

    /// Refuses experience that these lives would take under a bare name, and that could be another scheme's.
    pub fn claim(&mut self, lives: &Lives, market: &MarketData) -> Result<()> {
        let scheme = lives.scheme_name();
        let roll = roll(
            lives
                .cohorts()?
                .iter()
                .filter_map(|cohort| cohort.name.as_deref()),
        );
        let mut by_name: BTreeMap<&str, Vec<Person>> = BTreeMap::new();
        for cohort in lives.cohorts()? {
            let Some(name) = cohort.name.as_deref().filter(|name| !name.contains(':')) else {
                continue;
            };
            let found = market.experience_of(scheme, name);
            if found.is_some_and(|(key, _)| key == name) {
                by_name.entry(name).or_default().push(Person {
                    age: cohort.age,
                    population: cohort.population.clone(),
                    payment: cohort.payment(),
                    roll: roll.clone(),
                });
            }
        }
        for (name, people) in by_name {
            // On a copy, so that a trade that is refused does not fail the rest of its batch.
            let mut namesakes = self.namesakes.get(name).cloned().unwrap_or_default();
            match scheme {
                // Versions of one scheme are the same people at other ages.
                Some(scheme) => namesakes.add(Owner::Scheme(scheme.to_owned()), vec![]),
                // To give a lone cohort a name is to ask for that experience.
                None if lives.cohort.is_some() => {}
                None => namesakes.add(Owner::Request, people),
            }
            if let Some(refusal) = namesakes.refusal(name) {
                return Err(invalid("", refusal));
            }
            self.namesakes.insert(name.to_owned(), namesakes);
        }
        Ok(())
    }

    pub fn check_start(&self, lives: &Lives, start: NaiveDate, market: &MarketData) -> Result<()> {
        let scheme = lives.scheme_name();
        for cohort in lives.cohorts()? {
            let name = cohort.name.as_deref();
            let Some((name, _)) = name.and_then(|name| market.experience_of(scheme, name)) else {
                continue;
            };
            let counted_from = *self.starts.get(name).unwrap_or(&start);
            ensure!(
                counted_from == start,
                "",
                "the stored experience of {name:?} counts from {counted_from}, and the trade from {start}; give its cohort another name"
            );
        }
        Ok(())
    }
}
