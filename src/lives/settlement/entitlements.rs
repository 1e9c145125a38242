//! The payments to which one member and that member's spouse are entitled, given what is known of their deaths.

use std::ops::Range;

use chrono::NaiveDate;

use crate::lives::deaths::Fate;
use crate::lives::increases::Tranche;
use crate::lives::member::Spouse;
use crate::lives::roll::Roll;
use crate::lives::sums::Split;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Payee {
    Member,
    Spouse,
}

/// An amount a year that is paid as one row of instalments, over some payments.
pub struct Run {
    pub payee: Payee,
    pub row: usize,
    pub amount: f64,
    pub payments: Range<usize>,
}

/// Of a roll whose timetable holds the dates that have passed.
pub struct Entitlements<'a> {
    pub roll: &'a Roll,
    /// By row and payment, the instalment of a pension of 1 a year.
    pub rows: Vec<Vec<f64>>,
    /// Room that is used again.
    tranches: Vec<Tranche<'a>>,
}

impl<'a> Entitlements<'a> {
    /// In path-steps, for one member.
    pub const WORK: f64 = 25.0;

    pub fn new(roll: &'a Roll) -> Self {
        Self {
            roll,
            rows: roll.growths.rows().collect(),
            tranches: vec![],
        }
    }

    /// Gives `take` each run of the member at `index`. One who dies on a payment date is paid on it.
    pub fn each_run(&mut self, index: usize, fate: &Fate, mut take: impl FnMut(&[Vec<f64>], Run)) {
        let roll = self.roll;
        let member = &roll.membership.members[index];
        let all = roll.timetable.count();
        let while_alive =
            |died: Option<NaiveDate>| died.map_or(all, |died| roll.timetable.count_to(died));
        let thresholds = roll.thresholds(member);
        let alive = while_alive(fate.died);
        let to_member = thresholds.deferred..alive.max(thresholds.guaranteed);
        let to_spouse = match fate.spouse_of(member) {
            Some(Spouse::Known(_)) => {
                alive.max(thresholds.spouse_waits)..while_alive(fate.spouse_died)
            }
            Some(Spouse::None(_)) | None => 0..0,
        };
        roll.growths.fill_tranches(member, &mut self.tranches);
        for tranche in &self.tranches {
            let shares = [
                (Payee::Member, tranche.amount, &to_member),
                (Payee::Spouse, tranche.spouse_amount, &to_spouse),
            ];
            for (payee, amount, paid) in shares {
                let payments = tranche.payments_among(paid);
                if amount > 0.0 && !payments.is_empty() {
                    let row = tranche.row;
                    take(
                        &self.rows,
                        Run {
                            payee,
                            row,
                            amount,
                            payments,
                        },
                    );
                }
            }
        }
    }

    /// What is due on each of `payments`, before any rounding.
    pub fn due_on<const N: usize>(
        &mut self,
        index: usize,
        fate: &Fate,
        payments: [usize; N],
    ) -> [Split<f64>; N] {
        let mut due = [Split::default(); N];
        self.each_run(index, fate, |rows, run| {
            for (due, payment) in due
                .iter_mut()
                .zip(payments)
                .filter(|(_, payment)| run.payments.contains(payment))
            {
                let amount = run.amount * rows[run.row][payment];
                match run.payee {
                    Payee::Member => due.member += amount,
                    Payee::Spouse => due.spouse += amount,
                }
            }
        });
        due
    }

    /// For `total`: by row, the sums of its first instalments, each times the weight of its payment.
    pub fn running_sums(&self, weight: impl Fn(usize) -> f64) -> Vec<Vec<f64>> {
        let sums_of = |row: &Vec<f64>| {
            let mut sums = vec![0.0];
            for (payment, instalment) in row.iter().enumerate() {
                sums.push(sums[payment] + weight(payment) * instalment);
            }
            sums
        };
        self.rows.iter().map(sums_of).collect()
    }

    /// The weighted sum of all that is due, before any rounding.
    pub fn total(&mut self, index: usize, fate: &Fate, running_sums: &[Vec<f64>]) -> Split<f64> {
        let mut total = Split::default();
        self.each_run(index, fate, |_, run| {
            let sums = &running_sums[run.row];
            let amount = run.amount * (sums[run.payments.end] - sums[run.payments.start]);
            match run.payee {
                Payee::Member => total.member += amount,
                Payee::Spouse => total.spouse += amount,
            }
        });
        total
    }
}
