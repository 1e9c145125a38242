//! Stores what has been observed of a cohort.

use chrono::NaiveDate;

use crate::base::document::{Address, Document, Kind};
use crate::base::error::{Locate, ensure, invalid};
use crate::market::experience::{Experience, Observation};
use crate::service::Service;
use crate::service::documents::Receipt;
use crate::service::error::{Result, ServiceError};
use crate::service::writer::Writer;

fn with_observation(last: &Experience, observation: Observation) -> Result<Experience> {
    let mut next = last.clone();
    next.observations
        .retain(|seen| seen.date != observation.date);
    let place = next
        .observations
        .partition_point(|seen| seen.date < observation.date);
    next.observations.insert(place, observation);
    next.validate().placed_at("")?;
    Ok(next)
}

impl Service {
    /// Refuses a bare name that members of two schemes have.
    async fn check_unambiguous(&self, name: &str, start: NaiveDate) -> Result<()> {
        Address::check_name_of(Kind::Experience, name)?;
        let names = [(name.to_owned(), start)];
        let found = self.store()?.namesakes(&names, None, i64::MAX).await?;
        match found
            .get(name)
            .and_then(|namesakes| namesakes.refusal(name))
        {
            Some(refusal) => Err(invalid("", refusal).into()),
            None => Ok(()),
        }
    }

    pub async fn put_experience(
        &self,
        name: &str,
        mut experience: Experience,
        writer: &Writer,
    ) -> Result<Receipt> {
        ensure!(
            experience.stamp.as_of.is_none(),
            "/as_of",
            "experience has no as_of: each observation has its own date"
        );
        experience.validate()?;
        self.check_unambiguous(name, experience.start_date).await?;
        experience.observations.sort_by_key(|seen| seen.date);
        let hidden = self.deaths_hidden_by(name, &experience).await?;
        let mut receipt = self.put(name, None, experience, writer).await?;
        hidden
            .into_iter()
            .for_each(|warning| receipt.warnings.add(warning));
        Ok(receipt)
    }

    /// A warning if `scheme:member` has more alive than the bare name that it replaces. The deaths may be another's.
    async fn deaths_hidden_by(
        &self,
        name: &str,
        experience: &Experience,
    ) -> Result<Option<String>> {
        let Some((_, member)) = name.split_once(':') else {
            return Ok(None);
        };
        let bare = self.last::<Experience>(member).await?;
        let Some(last_seen) = bare
            .filter(|bare| bare.start_date == experience.start_date)
            .and_then(|bare| bare.observations.last().copied())
        else {
            return Ok(None);
        };
        let alive = experience
            .observations
            .last()
            .map_or(1.0, |seen| seen.survival);
        Ok((last_seen.survival < alive).then(|| {
            format!(
                "this replaces the experience named {member:?}, where survival was {} on {}; copy its observations if they are this member's",
                last_seen.survival, last_seen.date
            )
        }))
    }

    /// Adds an observation, or corrects the one of its date.
    pub async fn observe(
        &self,
        name: &str,
        observation: Observation,
        writer: &Writer,
    ) -> Result<Receipt> {
        let absent = || {
            ServiceError::NotFound(format!(
                "there is no experience named {name:?}; PUT its start_date first"
            ))
        };
        // Each time round, another writer has finished, so this ends.
        loop {
            let last = self.last::<Experience>(name).await?.ok_or_else(absent)?;
            writer.check(last.stamp.version)?;
            self.check_unambiguous(name, last.start_date).await?;
            let mut next = with_observation(&last, observation)?;
            let created = match self
                .append(name, None, &mut next, Some(&last), writer)
                .await
            {
                Err(ServiceError::Overtaken) => continue,
                created => created?,
            };
            let version = next.stamp.version.unwrap_or_default();
            return Ok(Receipt::new(name, version, None, created));
        }
    }
}
