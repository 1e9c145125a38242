//! Expected pensions, summed over members for each date or over dates for each member.

use super::member::Status;
use super::outlook::Outlook;
use super::roll::Household;
use super::timetable::{Row, row_of};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::numerics::lanes::Lanes;
use crate::numerics::vector::vectorised;

/// The members of one task. It is fixed, so that sums have the same order on any number of threads.
const BATCH: usize = 1024;
/// The tasks whose sums are held at once.
const BATCHES_AT_ONCE: usize = 128;

/// Something that is paid to members themselves, and to their spouses.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Split<T> {
    pub member: T,
    pub spouse: T,
}

impl Split<f64> {
    pub fn total(self) -> f64 {
        self.member + self.spouse
    }
}

/// The expected pensions of one date, in the order of `Status::ALL`.
pub type ByStatus = [Split<f64>; Status::ALL.len()];

pub fn total_of(by_status: &ByStatus) -> f64 {
    by_status.iter().map(|split| split.total()).sum()
}

type Sums = [Split<Row>; Status::ALL.len()];

fn add_row(sum: &mut Row, more: &Row) {
    for (sum, more) in sum.iter_mut().zip(more) {
        *sum += *more;
    }
}

impl Outlook {
    fn no_sums(&self) -> Sums {
        Status::ALL.map(|_| Split {
            member: self.roll.timetable.zeros(),
            spouse: self.roll.timetable.zeros(),
        })
    }

    fn sum_batch(&self, households: &[Household], budget: &Budget) -> Result<Sums> {
        let mut sums = self.no_sums();
        self.each_life(households, budget, |household, life| {
            let sums = &mut sums[self.roll.member(household).status as usize];
            let (to_member, to_spouse) = (&mut sums.member[..], &mut sums.spouse[..]);
            vectorised!({
                life.paid_to_member(
                    #[inline(always)]
                    |block, paid| to_member[block] += paid,
                );
                life.paid_to_spouse(
                    #[inline(always)]
                    |block, paid| to_spouse[block] += paid,
                );
            })
        })?;
        Ok(sums)
    }

    /// One entry for each payment.
    pub fn by_payment(&self, budget: &Budget) -> Result<Vec<ByStatus>> {
        budget.spend(self.work(self.roll.households().len()))?;
        let households = self.roll.households_by_birth();
        let mut total = self.no_sums();
        for round in households.chunks(BATCH * BATCHES_AT_ONCE) {
            let batches: Vec<&[Household]> = round.chunks(BATCH).collect();
            for sums in budget.map(batches.len(), |batch| {
                self.sum_batch(batches[batch], budget)
            })? {
                for (total, sum) in total.iter_mut().zip(&sums) {
                    add_row(&mut total.member, &sum.member);
                    add_row(&mut total.spouse, &sum.spouse);
                }
            }
        }
        let timetable = &self.roll.timetable;
        let mut by_payment = vec![ByStatus::default(); timetable.count()];
        for (status, sum) in total.iter().enumerate() {
            let amounts = timetable
                .values(&sum.member)
                .into_iter()
                .zip(timetable.values(&sum.spouse));
            for (payment, (member, spouse)) in by_payment.iter_mut().zip(amounts) {
                payment[status] = Split { member, spouse };
            }
        }
        Ok(by_payment)
    }

    /// The present value of each of `households`, given a discount factor for each payment.
    pub fn by_member(
        &self,
        households: &[Household],
        discounts: &[f64],
        budget: &Budget,
    ) -> Result<Vec<Split<f64>>> {
        budget.spend(self.work(households.len()))?;
        let discounts = row_of(discounts);
        let batches: Vec<&[Household]> = households.chunks(BATCH).collect();
        let value_batch = |batch: usize| {
            let mut values = Vec::with_capacity(batches[batch].len());
            self.each_life(batches[batch], budget, |_, life| {
                let mut sums = Split::<Lanes>::default();
                vectorised!({
                    life.paid_to_member(
                        #[inline(always)]
                        |block, paid| sums.member += discounts[block] * paid,
                    );
                    life.paid_to_spouse(
                        #[inline(always)]
                        |block, paid| sums.spouse += discounts[block] * paid,
                    );
                });
                values.push(Split {
                    member: sums.member.sum(),
                    spouse: sums.spouse.sum(),
                });
            })?;
            Ok(values)
        };
        Ok(budget.map(batches.len(), value_batch)?.concat())
    }
}
