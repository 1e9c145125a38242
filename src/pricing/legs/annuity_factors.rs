//! Annuity factors as actuaries table them: the value of 1 a year on one life or two, at whole ages.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::calendar::day_after;
use crate::base::error::{Locate, Result, ensure};
use crate::base::limits::OLDEST_AGE;
use crate::base::warnings::Warnings;
use crate::mortality::cautions;
use crate::mortality::state::MortalityState;
use crate::product::schedule::Frequency;

/// The annuity, and when it is valued.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct AnnuityTerms {
    /// Lives have exactly their ages, and values stand, on 1 January of this calendar year.
    #[schema(example = 2027, minimum = 1700, maximum = 2300)]
    pub year: i32,
    /// The payments in a year.
    pub frequency: Frequency,
    /// When in its period each payment falls.
    pub timing: PaymentTiming,
    /// Payments wait until the first life has reached this age, in years. Default: they start at once.
    #[schema(example = 62, maximum = 150)]
    pub from_age: Option<u32>,
    /// Default `constant_hazard`.
    #[serde(default)]
    pub within_year: WithinYear,
}

/// Whether each payment falls at the start of its period or at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = AnnuityTiming)]
pub enum PaymentTiming {
    Advance,
    Arrears,
}

/// How payments between birthdays are valued: on a constant hazard, or by two terms of Woolhouse's formula.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum WithinYear {
    #[default]
    ConstantHazard,
    Woolhouse,
}

/// Whether an annuity on two lives pays while both live, or while either does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PaysWhile {
    Joint,
    LastSurvivor,
}

/// People of one state, one for each factor.
#[derive(Clone, Copy)]
pub struct Annuitants<'a> {
    pub state: &'a MortalityState,
    pub ages: &'a [u32],
}

#[derive(Debug, Serialize, ToSchema)]
pub struct AnnuityFactors {
    /// One for each of `ages`.
    pub factors: Vec<f64>,
    pub warnings: Warnings,
}

/// Expected survival at even steps from time 0, until it is 0.
struct Lifetime {
    survival: Vec<f64>,
    has_lasting_shocks: bool,
}

impl Lifetime {
    fn at(&self, step: usize) -> f64 {
        self.survival.get(step).copied().unwrap_or(0.0)
    }

    /// The chance that an annuity on two independent lives pays.
    fn with(&self, other: &Self, pays: PaysWhile) -> Vec<f64> {
        let chance = |step: usize| {
            let both = self.at(step) * other.at(step);
            match pays {
                PaysWhile::Joint => both,
                PaysWhile::LastSurvivor => self.at(step) + other.at(step) - both,
            }
        };
        (0..self.survival.len().max(other.survival.len()))
            .map(chance)
            .collect()
    }
}

impl AnnuityTerms {
    fn date(&self) -> NaiveDate {
        day_after(self.year - 1)
    }

    /// The times in a year at which survival is needed.
    fn steps_a_year(&self) -> usize {
        match self.within_year {
            WithinYear::ConstantHazard => self.frequency as usize,
            WithinYear::Woolhouse => 1,
        }
    }

    fn check_state(&self, state: &MortalityState, warnings: &mut Warnings) -> Result<()> {
        ensure!(
            state.adjusted().wang_lambda == 0.0,
            "/mortality",
            "annuity factors take no wang adjustment; use an added_improvement or trend_share adjustment"
        );
        state.clock_on(self.date()).under("/mortality")?;
        if state.risk_adjustment.is_some() {
            warnings.add("the factors include the state's risk adjustment");
        }
        for caution in cautions::of(state) {
            warnings.add(caution);
        }
        Ok(())
    }

    fn lifetime(
        &self,
        state: &MortalityState,
        age: i32,
        warnings: &mut Warnings,
        budget: &Budget,
    ) -> Result<Lifetime> {
        let coverage = state.coverage()?;
        let end = state
            .certain_death_from(age)?
            .or(coverage.closure.map(|_| coverage.last_age()));
        // Without an end, a year past the last age has the state say what it lacks.
        let last_age = end.unwrap_or(coverage.last_age() + 1);
        let years = (last_age + 1 - age).max(1);
        let span = state
            .clock_on(self.date())?
            .span(self.date(), age, 0.0, years)?;
        if let Some(note) = state.check_ages(&span)? {
            warnings.add(note);
        }
        let steps = self.steps_a_year();
        let times: Vec<f64> = (1..=years as usize * steps)
            .map(|step| step as f64 / steps as f64)
            .collect();
        budget.spend(10.0 * times.len() as f64)?;
        let projection = state.project(span, state.adjusted())?;
        let mut survival = projection.expected_survival(&times, budget)?;
        survival.insert(0, 1.0);
        Ok(Lifetime {
            survival,
            has_lasting_shocks: projection.shocks_persist(),
        })
    }

    /// `paying` is the chance of payment at each step, for a first life aged `age`.
    fn factor(
        &self,
        age: u32,
        paying: &[f64],
        discount: &dyn Fn(f64) -> Result<f64>,
    ) -> Result<f64> {
        let steps = self.steps_a_year();
        let first_step = self.from_age.unwrap_or(0).saturating_sub(age) as usize * steps;
        let mut values = vec![];
        for (step, chance) in paying.iter().enumerate().skip(first_step) {
            if *chance > 0.0 {
                values.push(chance * discount(step as f64 / steps as f64)?);
            }
        }
        let endowment = values.first().copied().unwrap_or(0.0);
        let instalment = 1.0 / f64::from(self.frequency as u32);
        let on_steps = values.iter().fold(0.0, |sum, value| sum + value) / steps as f64;
        let in_advance = match self.within_year {
            WithinYear::ConstantHazard => on_steps,
            WithinYear::Woolhouse => on_steps - endowment * (1.0 - instalment) / 2.0,
        };
        Ok(match self.timing {
            PaymentTiming::Advance => in_advance,
            PaymentTiming::Arrears => in_advance - endowment * instalment,
        })
    }

    /// `discount` gives the factor for a time in years. Errors point into the request.
    pub fn factors(
        &self,
        first: Annuitants,
        second: Option<(Annuitants, PaysWhile)>,
        discount: &dyn Fn(f64) -> Result<f64>,
        budget: &Budget,
    ) -> Result<AnnuityFactors> {
        let mut warnings = Warnings::default();
        self.check_state(first.state, &mut warnings)?;
        if let Some((second, _)) = second {
            self.check_state(second.state, &mut warnings)
                .under("/second_life")?;
            ensure!(
                second.ages.len() == first.ages.len(),
                "/second_life/ages",
                "one age is needed for each of the {} first lives, but there are {}",
                first.ages.len(),
                second.ages.len()
            );
        }
        let lifetime = |lives: Annuitants, index: usize, warnings: &mut Warnings| {
            let age = lives.ages[index];
            let pointer = format!("/ages/{index}");
            ensure!(
                age <= OLDEST_AGE,
                pointer,
                "age {age} is past the limit of {OLDEST_AGE}"
            );
            self.lifetime(lives.state, age as i32, warnings, budget)
                .under(pointer)
        };
        let mut factors = vec![];
        for (index, age) in first.ages.iter().enumerate() {
            let own = lifetime(first, index, &mut warnings)?;
            let paying = match second {
                None => own.survival,
                Some((second, pays)) => {
                    let other = lifetime(second, index, &mut warnings).under("/second_life")?;
                    if own.has_lasting_shocks && other.has_lasting_shocks {
                        warnings.add("the shocks to the two lives are taken as independent");
                    }
                    own.with(&other, pays)
                }
            };
            factors.push(self.factor(*age, &paying, discount)?);
        }
        Ok(AnnuityFactors { factors, warnings })
    }
}
