//! The totals of a membership, and what looks odd in it, to check against the administrator's own.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::member::{Member, Sex, Spouse, Status, is_national_number};
use crate::base::calendar::years_and_share;

const MOST_IDS: usize = 10;

/// Counts, and amounts a year to the cent.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
pub struct MemberTotals {
    pub members: usize,
    /// One for each row of a file.
    pub pensions: usize,
    pub amount: f64,
    pub spouse_amount: f64,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct MemberGroup {
    pub status: Status,
    pub sex: Sex,
    #[serde(flatten)]
    pub totals: MemberTotals,
}

/// The pensions that name one rule of increase, which a trade must define.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct IncreaseTotal {
    /// In lower case. Left out for level pensions.
    pub increase: Option<String>,
    pub pensions: usize,
    pub amount: f64,
}

/// Members who leave a spouse's pension, by what is known of the spouse.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
pub struct SpouseCounts {
    pub known: usize,
    pub none: usize,
    /// Valued by a trade's `spouses`.
    pub unknown: usize,
}

/// Something that may be true, and is stored as it is.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Oddity {
    pub finding: &'static str,
    pub members: usize,
    /// The first ten.
    pub ids: Vec<String>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Reconciliation {
    #[serde(flatten)]
    pub totals: MemberTotals,
    /// By status and sex, where there are any.
    pub groups: Vec<MemberGroup>,
    /// The hundred largest.
    pub increases: Vec<IncreaseTotal>,
    pub spouses: SpouseCounts,
    pub oddities: Vec<Oddity>,
}

fn to_the_cent(amount: f64) -> f64 {
    (100.0 * amount).round() / 100.0
}

fn spouse_amount_of(member: &Member) -> f64 {
    member
        .pensions
        .iter()
        .filter_map(|pension| pension.spouse_amount)
        .sum()
}

impl MemberTotals {
    fn of<'a>(members: impl Iterator<Item = &'a Member>) -> Self {
        let mut totals = Self::default();
        for member in members {
            totals.members += 1;
            totals.pensions += member.pensions.len();
            totals.amount += member.amount();
            totals.spouse_amount += spouse_amount_of(member);
        }
        Self {
            amount: to_the_cent(totals.amount),
            spouse_amount: to_the_cent(totals.spouse_amount),
            ..totals
        }
    }
}

impl Reconciliation {
    pub fn of(members: &[Member], as_of: NaiveDate) -> Self {
        let mut groups = vec![];
        for status in Status::ALL {
            for sex in Sex::BOTH {
                let totals = MemberTotals::of(
                    members
                        .iter()
                        .filter(|member| member.status == status && member.sex == sex),
                );
                groups.extend((totals.members > 0).then_some(MemberGroup {
                    status,
                    sex,
                    totals,
                }));
            }
        }
        let mut spouses = SpouseCounts::default();
        for member in members.iter().filter(|member| member.leaves_a_pension()) {
            match member.spouse {
                Some(Spouse::Known(_)) => spouses.known += 1,
                Some(Spouse::None(_)) => spouses.none += 1,
                None => spouses.unknown += 1,
            }
        }
        Self {
            totals: MemberTotals::of(members.iter()),
            groups,
            increases: by_increase(members),
            spouses,
            oddities: oddities(members, as_of),
        }
    }
}

fn by_increase(members: &[Member]) -> Vec<IncreaseTotal> {
    let mut sums: HashMap<Option<String>, (usize, f64)> = HashMap::new();
    for pension in members.iter().flat_map(|member| &member.pensions) {
        let (count, amount) = sums
            .entry(pension.increase.as_deref().map(str::to_lowercase))
            .or_default();
        *count += 1;
        *amount += pension.amount;
    }
    let total = |(increase, (pensions, amount))| IncreaseTotal {
        increase,
        pensions,
        amount: to_the_cent(amount),
    };
    let mut totals: Vec<IncreaseTotal> = sums.into_iter().map(total).collect();
    totals.sort_by(|one, other| {
        other
            .amount
            .total_cmp(&one.amount)
            .then_with(|| one.increase.cmp(&other.increase))
    });
    totals.truncate(100);
    totals
}

fn median_amount(members: &[Member]) -> f64 {
    let mut amounts: Vec<f64> = members.iter().map(Member::amount).collect();
    match amounts.is_empty() {
        true => 0.0,
        false => {
            *amounts
                .select_nth_unstable_by(members.len() / 2, f64::total_cmp)
                .1
        }
    }
}

/// Those that at least ten members and a hundredth of all share, as a system's default is.
fn common_birth_dates(members: &[Member]) -> HashSet<NaiveDate> {
    let mut counts: HashMap<NaiveDate, usize> = HashMap::new();
    members
        .iter()
        .for_each(|member| *counts.entry(member.birth_date).or_default() += 1);
    counts.retain(|_, count| *count >= (members.len() / 100).max(10));
    counts.into_keys().collect()
}

fn oddities(members: &[Member], as_of: NaiveDate) -> Vec<Oddity> {
    let age = |born: NaiveDate| years_and_share(born, as_of).0;
    let spouses_birth = |member: &Member| member.spouse.and_then(Spouse::birth_date);
    let mut found = vec![];
    let mut look_for = |finding: &'static str, is_odd: &mut dyn FnMut(&Member) -> bool| {
        let mut odd = members.iter().filter(|member| is_odd(member));
        let ids: Vec<String> = odd
            .by_ref()
            .take(MOST_IDS)
            .map(|member| member.id.to_string())
            .collect();
        let members = ids.len()
            + if ids.len() == MOST_IDS {
                odd.count()
            } else {
                0
            };
        found.extend((members > 0).then_some(Oddity {
            finding,
            members,
            ids,
        }));
    };
    look_for("an age over 105", &mut |member| {
        age(member.birth_date) > 105
    });
    look_for("a spouse aged over 105", &mut |member| {
        spouses_birth(member).is_some_and(|born| age(born) > 105)
    });
    look_for(
        "a spouse's pension under a twentieth of the member's, as a percentage would be",
        &mut |member| {
            member.leaves_a_pension() && 20.0 * spouse_amount_of(member) < member.amount()
        },
    );
    look_for(
        "a whole rating of 2 or more, which multiplies the hazard and is not years of age",
        &mut |member| member.rating() >= 2.0 && member.rating().fract() == 0.0,
    );
    look_for(
        "an id that looks like a national number, which should not be stored",
        &mut |member| is_national_number(&member.id),
    );
    look_for("a pensioner under 40", &mut |member| {
        member.status == Status::Pensioner && age(member.birth_date) < 40
    });
    look_for(
        "a dependant under 25, who is valued as paid for life",
        &mut |member| member.status == Status::Dependant && age(member.birth_date) < 25,
    );
    look_for(
        "a deferred member past the retirement date, who is valued as in payment with no arrears",
        &mut |member| {
            member.status == Status::Deferred
                && member.retirement_date.is_some_and(|date| date < as_of)
        },
    );
    look_for(
        "a deferred member who retires before 50 or after 75",
        &mut |member| {
            let retires = member
                .retirement_date
                .filter(|_| member.status == Status::Deferred);
            retires.is_some_and(|date| {
                !(50..=75).contains(&years_and_share(member.birth_date, date).0)
            })
        },
    );
    look_for(
        "over 30 years between the ages of member and spouse",
        &mut |member| {
            spouses_birth(member)
                .is_some_and(|born| (age(born) - age(member.birth_date)).abs() > 30)
        },
    );
    look_for(
        "a guarantee that ends over 20 years after the pension starts",
        &mut |member| {
            let start = member.retirement_date.map_or(as_of, |date| date.max(as_of));
            member
                .guarantee_end
                .is_some_and(|end| end > start && years_and_share(start, end).0 > 20)
        },
    );
    look_for("a pension of 0", &mut |member| member.amount() == 0.0);
    let median = median_amount(members);
    look_for("a pension over 100 times the median", &mut |member| {
        member.amount() > 100.0 * median
    });
    look_for("a spouse's pension above the member's", &mut |member| {
        spouse_amount_of(member) > member.amount()
    });
    look_for(
        "the same pension twice, and both are counted",
        &mut |member| {
            let pensions = &member.pensions;
            (1..pensions.len()).any(|index| {
                pensions[index].amount > 0.0 && pensions[..index].contains(&pensions[index])
            })
        },
    );
    let mut seen = HashSet::with_capacity(members.len());
    look_for(
        "the sex, birth date and pension of an earlier member",
        &mut |member| !seen.insert((member.sex, member.birth_date, member.amount().to_bits())),
    );
    let common = common_birth_dates(members);
    look_for("a birth date that many share", &mut |member| {
        common.contains(&member.birth_date)
    });
    found
}
