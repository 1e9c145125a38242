//! One member and any spouse: how their payments depend on mortality, and on when each of them dies.

use crate::lives::member::Sex;

/// People of one sex, and of one age to the nearest birthday on the trade's start date.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct BirthCohort {
    pub sex: Sex,
    pub age: i32,
}

/// One life. Rows are by flow, and may stop where the household has nothing more to be paid.
#[derive(Clone, Copy)]
pub struct Life<'a> {
    pub cohort: BirthCohort,
    /// What it is paid if alive, and for a spouse if widowed too. 0 where payment is guaranteed.
    pub amounts: &'a [f64],
    pub survival: &'a [f64],
}

#[derive(Clone, Copy)]
pub struct Partner<'a> {
    pub life: Life<'a>,
    /// That there is one.
    pub chance: f64,
    /// The expected product of the two lives' survival, by flow.
    pub both_alive: &'a [f64],
}

#[derive(Clone, Copy)]
pub struct Household<'a> {
    pub member: Life<'a>,
    /// Multiplies the member's hazard.
    pub rating: f64,
    pub spouse: Option<Partner<'a>>,
}

/// What the deaths between two flows do to the present value of the later payments.
#[derive(Debug, Clone, Copy, Default)]
pub struct DeathRisk {
    pub variance: f64,
    /// The sum of each part of the variance times the size of the jump behind it.
    pub third_moment: f64,
}

impl DeathRisk {
    pub fn add(&mut self, other: Self) {
        self.variance += other.variance;
        self.third_moment += other.third_moment;
    }

    /// Adds a jump of `size` whose indicator has the variance `spread`.
    fn add_jump(&mut self, spread: f64, size: f64) {
        let variance = spread * size * size;
        self.variance += variance;
        self.third_moment += variance * size.abs();
    }
}

/// Below this nobody is left to die, and a value for each survivor is mostly rounding.
const SMALLEST_SURVIVAL: f64 = 1e-14;

impl Life<'_> {
    /// To the flow before `flow`, or else 1.
    #[inline]
    fn survival_before(&self, flow: usize) -> f64 {
        flow.checked_sub(1)
            .map_or(1.0, |earlier| self.survival[earlier])
    }

    /// The variance that the time since the flow before adds to being alive. `None` once nobody is left.
    #[inline]
    fn spread(&self, flow: usize) -> Option<f64> {
        let before = self.survival_before(flow);
        let after = self.survival[flow];
        (after > SMALLEST_SURVIVAL).then(|| (before - after).max(0.0) * after / before)
    }
}

impl Household<'_> {
    pub fn flows(&self) -> usize {
        self.member.survival.len()
    }

    /// The expected payment to the member, where it is not guaranteed.
    #[inline]
    fn paid_to_member(&self, flow: usize) -> f64 {
        self.member.amounts[flow] * self.member.survival[flow]
    }

    /// The spouse's pension that is expected not to be paid, because the member is alive.
    #[inline]
    fn held_back(&self, flow: usize) -> f64 {
        self.spouse.map_or(0.0, |spouse| {
            spouse.chance * spouse.life.amounts[flow] * spouse.both_alive[flow]
        })
    }

    /// The expected payment to the spouse, which is in proportion to the spouse's survival.
    #[inline]
    pub fn paid_to_spouse(&self, flow: usize) -> f64 {
        self.spouse.map_or(0.0, |spouse| {
            let widowed = spouse.life.survival[flow] - spouse.both_alive[flow];
            spouse.chance * spouse.life.amounts[flow] * widowed
        })
    }

    /// The expected payment that is not guaranteed.
    #[inline]
    pub fn expected(&self, flow: usize) -> f64 {
        self.paid_to_member(flow) + self.paid_to_spouse(flow)
    }

    /// How the payment moves with the logarithm of an unrated life's survival in the member's cohort.
    #[inline]
    pub fn member_sensitivity(&self, flow: usize) -> f64 {
        self.rating * (self.paid_to_member(flow) - self.held_back(flow))
    }

    /// Adds, by flow, the terms of Hattendorff's theorem, which sum to the variance of the present value. `discounts`
    /// are by flow. Whether there is a spouse left is taken to become known at the member's death.
    pub fn add_death_risk(&self, discounts: &[f64], risks: &mut [DeathRisk]) {
        // The present values, from a flow on, of what the member's life adds and of a spouse's pension in payment.
        let mut on_member = 0.0;
        let mut on_spouse = 0.0;
        for (flow, risk) in risks[..self.flows()].iter_mut().enumerate().rev() {
            on_member += discounts[flow] * (self.paid_to_member(flow) - self.held_back(flow));
            if let Some(spread) = self.member.spread(flow) {
                risk.add_jump(spread, on_member / self.member.survival[flow]);
            }
            let Some(Partner { life, chance, .. }) = self.spouse else {
                continue;
            };
            on_spouse += discounts[flow] * life.amounts[flow] * life.survival[flow];
            let Some(spread) = life.spread(flow) else {
                continue;
            };
            let annuity = on_spouse / life.survival[flow];
            let member_before = self.member.survival_before(flow);
            let newly_dead = (member_before - self.member.survival[flow]).max(0.0);
            let is_survived = chance * life.survival[flow];
            risk.add_jump(newly_dead * is_survived * (1.0 - is_survived), annuity);
            risk.add_jump((1.0 - member_before) * chance * spread, annuity);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    const FLOWS: usize = 5;

    fn survival_by(chances: &[f64]) -> Vec<f64> {
        (1..=FLOWS)
            .map(|count| chances[..count].iter().product())
            .collect()
    }

    /// The chance of being alive for exactly the first `flows` flows.
    fn chance_of_living(survival: &[f64], flows: usize) -> f64 {
        let at = |count: usize| {
            if count == 0 {
                1.0
            } else {
                survival.get(count - 1).copied().unwrap_or(0.0)
            }
        };
        at(flows) - at(flows + 1)
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(200))]

        #[test]
        fn the_risks_sum_to_the_variance_over_every_pair_of_deaths(
            his in vec(prop_oneof![9 => 0.1..1.0, 1 => Just(0.0)], FLOWS),
            hers in vec(prop_oneof![9 => 0.1..1.0, 1 => Just(0.0)], FLOWS),
            pension in vec(0.0..10.0, FLOWS),
            widows in vec(0.0..10.0, FLOWS),
            chance in 0.0..=1.0,
        ) {
            let discounts = [0.97, 0.9, 0.88, 0.8, 0.7];
            let (his, hers) = (survival_by(&his), survival_by(&hers));
            let (mut mean, mut square) = (0.0, 0.0);
            for his_flows in 0..=FLOWS {
                for her_flows in 0..=FLOWS {
                    let unmarried = if her_flows == 0 { 1.0 - chance } else { 0.0 };
                    let weight = chance_of_living(&his, his_flows) * (chance * chance_of_living(&hers, her_flows) + unmarried);
                    let own: f64 = (0..his_flows).map(|flow| discounts[flow] * pension[flow]).sum();
                    let left: f64 = (his_flows..her_flows).map(|flow| discounts[flow] * widows[flow]).sum();
                    mean += weight * (own + left);
                    square += weight * (own + left).powi(2);
                }
            }

            let cohort = BirthCohort { sex: Sex::Male, age: 70 };
            let both_alive: Vec<f64> = his.iter().zip(&hers).map(|(his, hers)| his * hers).collect();
            let life = Life { cohort, amounts: &widows, survival: &hers };
            let household = Household {
                member: Life { cohort, amounts: &pension, survival: &his },
                rating: 1.0,
                spouse: Some(Partner { life, chance, both_alive: &both_alive }),
            };
            let mut risks = [DeathRisk::default(); FLOWS];
            household.add_death_risk(&discounts, &mut risks);
            let variance: f64 = risks.iter().map(|risk| risk.variance).sum();
            prop_assert!((variance - (square - mean * mean)).abs() < 1e-10);
        }
    }
}
