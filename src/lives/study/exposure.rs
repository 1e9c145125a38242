//! Follows each member from the start of a study to death or to its end, and sums the hazards by group.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use super::findings::{Findings, GroupFinding, Sums};
use super::late_news;
use crate::base::budget::Budget;
use crate::base::calendar::anniversary;
use crate::base::error::{Error, Fault, Locate, Result};
use crate::base::limits::OLDEST_AGE;
use crate::base::warnings::Warnings;
use crate::lives::deaths::Chronicle;
use crate::lives::member::{Member, Sex};
use crate::lives::membership::Membership;
use crate::lives::survival::{CERTAIN_DEATH, CentralHazards, Population, age_on};
use crate::lives::timetable::day_number;

const YEARS_IN_A_BAND: i32 = 5;
const PENSION_BANDS: usize = 5;
/// In path-steps, for one member and one year.
const WORK_OF_A_YEAR: f64 = 25.0;

pub struct Study<'a> {
    pub membership: &'a Membership,
    pub chronicle: &'a Chronicle,
    /// Of men, and of women.
    pub populations: [Population; 2],
    pub from: NaiveDate,
    /// After `from`, and not after `today`.
    pub to: NaiveDate,
    pub today: NaiveDate,
    pub confidence: f64,
}

/// One member who is alive at the start.
struct Subject<'a> {
    index: usize,
    member: &'a Member,
    pension: f64,
    /// If that is within the study.
    died: Option<NaiveDate>,
}

#[derive(Default)]
struct Groups {
    whole: Sums,
    by_sex: BTreeMap<Sex, Sums>,
    by_age: BTreeMap<i32, Sums>,
    by_pension: BTreeMap<usize, Sums>,
    by_year: BTreeMap<i32, Sums>,
    /// The least pension of each band but the first.
    pension_edges: Vec<f64>,
}

impl Groups {
    fn new(subjects: &[Subject]) -> Self {
        let mut pensions: Vec<f64> = subjects.iter().map(|subject| subject.pension).collect();
        pensions.sort_unstable_by(f64::total_cmp);
        let edges = (1..PENSION_BANDS)
            .filter_map(|band| pensions.get(band * pensions.len() / PENSION_BANDS));
        let mut pension_edges: Vec<f64> = edges
            .map(|edge| edge.floor())
            .filter(|edge| *edge > pensions[0])
            .collect();
        pension_edges.dedup();
        Self {
            pension_edges,
            ..Self::default()
        }
    }

    /// Each group that `subject` is in, at `age` in `year`.
    fn of(&mut self, subject: &Subject, age: i32, year: i32) -> [&mut Sums; 5] {
        let band = self
            .pension_edges
            .partition_point(|edge| *edge <= subject.pension);
        [
            &mut self.whole,
            self.by_sex.entry(subject.member.sex).or_default(),
            self.by_age.entry(age - age % YEARS_IN_A_BAND).or_default(),
            self.by_pension.entry(band).or_default(),
            self.by_year.entry(year).or_default(),
        ]
    }

    fn pension_band(&self, band: usize) -> String {
        let least = band
            .checked_sub(1)
            .map(|earlier| self.pension_edges[earlier]);
        match (least, self.pension_edges.get(band)) {
            (None, None) => "all".to_owned(),
            (None, Some(next)) => format!("under {next}"),
            (Some(least), None) => format!("{least} or more"),
            (Some(least), Some(next)) => format!("{least} to under {next}"),
        }
    }
}

impl Study<'_> {
    fn subjects(&self) -> Vec<Subject<'_>> {
        let fates = self.chronicle.fates_on(self.today);
        let members = self
            .membership
            .members
            .iter()
            .zip(fates.in_order())
            .enumerate();
        let alive = members.filter(|(_, (_, fate))| fate.died.is_none_or(|died| died >= self.from));
        let subjects = alive.map(|(index, (member, fate))| Subject {
            index,
            member,
            pension: member.amount(),
            died: fate.died.filter(|died| *died < self.to),
        });
        subjects.collect()
    }

    fn check_age(&self, subject: &Subject, first_age: i32) -> Result<()> {
        if age_on(subject.member.birth_date, self.from) >= first_age {
            return Ok(());
        }
        let name = &self.populations[subject.member.sex as usize].name;
        let cause = format!(
            "the age on {} is below {first_age}, the first age of {name}",
            self.from
        );
        let fault = self
            .membership
            .fault_of(subject.index, Fault::new("/birth_date", cause));
        Err(Error::Invalid(vec![fault])).under("/membership")
    }

    /// Returns whether the member lived on at an age of certain death, where the basis can expect nothing.
    fn expose(
        &self,
        subject: &Subject,
        hazards: &CentralHazards,
        groups: &mut Groups,
        budget: &Budget,
    ) -> Result<bool> {
        let born = subject.member.birth_date;
        let end = day_number(subject.died.unwrap_or(self.to));
        let mut day = day_number(self.from);
        let mut age = age_on(born, self.from);
        let mut birthday = day_number(anniversary(born, age + 1));
        for stretch in hazards.stretches() {
            while day < stretch.closes.min(end) {
                let until = stretch.closes.min(end).min(birthday);
                let daily = hazards.of_a_day(stretch, age, budget)?;
                if daily >= CERTAIN_DEATH / 400.0 {
                    return Ok(true);
                }
                let hazard = subject.member.rating() * daily * f64::from(until - day);
                for sums in groups.of(subject, age, stretch.year) {
                    sums.expose(hazard, subject.pension);
                }
                day = until;
                if day == birthday {
                    age += 1;
                    birthday = day_number(anniversary(born, age + 1));
                }
            }
        }
        Ok(false)
    }

    /// Errors point into the request.
    pub fn run(&self, budget: &Budget, warnings: &mut Warnings) -> Result<Findings> {
        let count = self.membership.members.len();
        let years = self.to.year() - self.from.year() + 1;
        budget.spend(WORK_OF_A_YEAR * f64::from(years) * count as f64)?;
        let _room = budget.room(80 * count, "listing the members", "use fewer")?;
        let subjects = self.subjects();
        let mut groups = Groups::new(&subjects);
        let mut outlived = 0;
        for (sex, population) in Sex::BOTH.into_iter().zip(&self.populations) {
            let pointer = &population.pointer;
            let first_age = *population.state.coverage().placed_at(pointer)?.ages.start();
            let oldest =
                OLDEST_AGE as i32 + (self.from.year() - self.membership.as_of()?.year()).max(0) + 1;
            let hazards = CentralHazards::new(population, self.from, self.to, 0..=oldest)
                .placed_at(pointer)?;
            for subject in subjects.iter().filter(|subject| subject.member.sex == sex) {
                self.check_age(subject, first_age)?;
                outlived += usize::from(
                    self.expose(subject, &hazards, &mut groups, budget)
                        .placed_at(pointer)?,
                );
                if let Some(died) = subject.died {
                    for sums in groups.of(
                        subject,
                        age_on(subject.member.birth_date, died),
                        died.year(),
                    ) {
                        sums.add_death(subject.pension);
                    }
                }
            }
        }
        if outlived > 0 {
            warnings.add(format!(
                "{outlived} of the members have outlived the table, whose last age makes death certain; no deaths are \
                 expected of them from that age on. Check that their deaths have not gone unreported"
            ));
        }
        let deaths_a_day = groups.whole.expected_deaths() / (self.to - self.from).num_days() as f64;
        if let Some(warning) = late_news::warning(self.chronicle, self.to, self.today, deaths_a_day)
        {
            warnings.add(warning);
        }
        Ok(Findings {
            whole: groups.whole.finding(self.confidence)?,
            members: subjects.len(),
            confidence: self.confidence,
            by_sex: self.listed(&groups.by_sex, |sex| sex.name().to_owned())?,
            by_age: self.listed(&groups.by_age, |age| {
                format!("{age}-{}", age + YEARS_IN_A_BAND - 1)
            })?,
            by_pension: self.listed(&groups.by_pension, |band| groups.pension_band(band))?,
            by_year: self.listed(&groups.by_year, |year| year.to_string())?,
        })
    }

    fn listed<K: Copy>(
        &self,
        groups: &BTreeMap<K, Sums>,
        name: impl Fn(K) -> String,
    ) -> Result<Vec<GroupFinding>> {
        let finding = |(key, sums): (&K, &Sums)| {
            Ok(GroupFinding {
                group: name(*key),
                finding: sums.finding(self.confidence)?,
            })
        };
        groups.iter().map(finding).collect()
    }
}
