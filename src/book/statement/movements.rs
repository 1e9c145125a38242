//! Reconciles a statement to the last: the members who are alive, and the pensions in payment.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::pairs::{Seen, Sides};
use crate::base::error::Result;
use crate::lives::settlement::{Cents, Entitlements};
use crate::lives::sums::Split;

/// The members, of every status, with no death notified. `opening` and the three changes add up to `closing`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MembersAlive {
    pub opening: i64,
    pub deaths: i64,
    pub deaths_withdrawn: i64,
    pub corrected_data: i64,
    pub closing: i64,
}

/// `opening` is the last statement's `floating`, or on the first date that with nobody dead. `deaths` are those that stop
/// a member's own pension, which a guarantee puts off. `corrected_data` is an amendment, or a fixing that was revised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MovementCause {
    Opening,
    CorrectedData,
    Deaths,
    GuaranteesEnded,
    DeathsWithdrawn,
    Retirements,
    SpousesStarted,
    SpousesEnded,
    Increases,
    Rounding,
    Closing,
}

impl MovementCause {
    const ALL: [Self; 11] = [
        Self::Opening,
        Self::CorrectedData,
        Self::Deaths,
        Self::GuaranteesEnded,
        Self::DeathsWithdrawn,
        Self::Retirements,
        Self::SpousesStarted,
        Self::SpousesEnded,
        Self::Increases,
        Self::Rounding,
        Self::Closing,
    ];
}

/// A change in the people who are paid, and in one date's payment.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Movement {
    pub cause: MovementCause,
    pub lives: i64,
    pub amount: Cents,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct StatementReconciliation {
    pub members_alive: MembersAlive,
    /// One for each cause. All before the last add up to it, which is this statement's `floating`.
    pub in_payment: Vec<Movement>,
}

#[derive(Default)]
struct Tally {
    alive: MembersAlive,
    /// By cause.
    lives: [i64; MovementCause::ALL.len()],
    amounts: [f64; MovementCause::ALL.len()],
}

impl Tally {
    fn add(&mut self, cause: MovementCause, before: f64, after: f64) {
        self.lives[cause as usize] += i64::from(after > 0.0) - i64::from(before > 0.0);
        self.amounts[cause as usize] += after - before;
    }

    /// One person's instalment: as it was paid, as today's data would have had it, and now.
    fn follow(
        &mut self,
        [paid, corrected, now]: [f64; 3],
        if_started: MovementCause,
        if_ended: MovementCause,
    ) {
        self.add(MovementCause::Opening, 0.0, paid);
        self.add(MovementCause::CorrectedData, paid, corrected);
        let cause = match (corrected > 0.0, now > 0.0) {
            (false, true) => if_started,
            (true, false) => if_ended,
            _ => MovementCause::Increases,
        };
        self.add(cause, corrected, now);
        self.add(MovementCause::Closing, 0.0, now);
    }

    fn count(&mut self, before: Option<Seen>, now: Option<Seen>) {
        let is_alive =
            |seen: Option<Seen>| i64::from(seen.is_some_and(|seen| seen.fate.died.is_none()));
        let change = is_alive(now) - is_alive(before);
        let alive = &mut self.alive;
        alive.opening += is_alive(before);
        alive.closing += is_alive(now);
        match before.and(now) {
            None => alive.corrected_data += change,
            Some(_) if change < 0 => alive.deaths += change,
            Some(_) => alive.deaths_withdrawn += change,
        }
    }
}

/// For the payment at this place. `opening` is what the statement before paid, and `closing` what this one does.
pub(super) fn reconcile(
    sides: &Sides,
    payment: usize,
    opening: Option<Cents>,
    closing: Cents,
) -> Result<StatementReconciliation> {
    use MovementCause::*;
    let last = payment.saturating_sub(1);
    let last_date = sides.now.roll.timetable.dates()[last];
    let (mut earlier, mut later) = (
        Entitlements::new(sides.before.roll),
        Entitlements::new(sides.now.roll),
    );
    let mut tally = Tally::default();
    sides.each_member(|before, now| {
        tally.count(before, now);
        let known_before = before.or(now).map(|seen| seen.fate).unwrap_or_default();
        let [corrected, due] = now.map_or([Split::default(); 2], |now| {
            let mut due = later.due_on(now.index, &now.fate, [last, payment]);
            if now.fate != known_before {
                [due[0]] = later.due_on(now.index, &known_before, [last]);
            }
            due
        });
        let [paid] = match before {
            Some(_) if sides.share_data() => [corrected],
            Some(before) => earlier.due_on(before.index, &before.fate, [last]),
            None => [Split::default()],
        };
        let was_dead = known_before.died.is_some_and(|died| died < last_date);
        let is_news = now.is_some_and(|now| now.fate.died != known_before.died);
        let started = if was_dead && is_news {
            DeathsWithdrawn
        } else {
            Retirements
        };
        let ended = if was_dead { GuaranteesEnded } else { Deaths };
        tally.follow([paid.member, corrected.member, due.member], started, ended);
        tally.follow(
            [paid.spouse, corrected.spouse, due.spouse],
            SpousesStarted,
            SpousesEnded,
        );
    });

    let mut in_payment: Vec<Movement> = vec![];
    for cause in MovementCause::ALL {
        let summed = || Cents::nearest(tally.amounts[cause as usize]);
        let amount = match cause {
            Opening => opening.map_or_else(summed, Ok)?,
            Rounding => closing - in_payment.iter().map(|movement| movement.amount).sum(),
            Closing => closing,
            _ => summed()?,
        };
        in_payment.push(Movement {
            cause,
            lives: tally.lives[cause as usize],
            amount,
        });
    }
    Ok(StatementReconciliation {
        members_alive: tally.alive,
        in_payment,
    })
}
