//! The dates on which default is looked at, to integrate it against exposure over a netting set's life.
//!
//! Exposure jumps when a payment is made or collateral is called, and after a call it grows as the root of time. So
//! time is cut at those dates, and each interval gets a Gauss rule in the root of time. The profile's grid has no part
//! in this.

use chrono::{Days, NaiveDate};

use crate::base::calendar::{add_months, years_between};

/// A date stands for a share of its interval. Both are given as shares of the interval's length.
#[derive(Debug, Clone, Copy)]
struct Node {
    at: f64,
    /// Where the share that it stands for opens. It runs to the next one.
    opens: f64,
}

const fn node(at: f64, opens: f64) -> Node {
    Node { at, opens }
}

/// Gauss-Jacobi rules. With n nodes each is exact for powers of the root of time up to 2n - 1.
const ONE_NODE: &[Node] = &[node(4.0 / 9.0, 0.0)];
const TWO_NODES: &[Node] = &[node(0.126_061_2, 0.0), node(0.713_938_8, 0.363_917_2)];
const THREE_NODES: &[Node] = &[
    node(0.045_088_5, 0.0),
    node(0.348_729_4, 0.139_654),
    node(0.830_671_9, 0.598_136_2),
];

/// So few intervals, or dates that cut them, cost too little to spare any.
const FEW: usize = 40;

/// A default from `opens` until the next window opens is taken to come on `default_date`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    pub opens: NaiveDate,
    pub default_date: NaiveDate,
}

/// The dates on which a set's exposure jumps, in any order.
#[derive(Debug, Default)]
pub struct Jumps {
    /// Of collateral, by sides that are called monthly or less often.
    pub calls: Vec<NaiveDate>,
    pub payments: Vec<NaiveDate>,
    /// The last payment of each trade.
    pub ends: Vec<NaiveDate>,
}

fn distinct(mut dates: Vec<NaiveDate>) -> Vec<NaiveDate> {
    dates.sort_unstable();
    dates.dedup();
    dates
}

/// From `today` to `end`, both included. No interval is over a year, or over a quarter in the first two years.
fn cuts(today: NaiveDate, end: NaiveDate, jumps: Jumps) -> Vec<NaiveDate> {
    let years = years_between(today, end).ceil() as i32;
    let calls = distinct(jumps.calls);
    // Where payments are many each is a small part of the exposure, and the rules average over them.
    let most = FEW.max(4 * years as usize).max(calls.len() + 1);
    let payments = [jumps.payments, jumps.ends]
        .map(distinct)
        .into_iter()
        .find(|dates| dates.len() <= most);
    let months = (0..24).step_by(3).chain((2..years).map(|year| 12 * year));
    let regular = months.map(|months| add_months(today, months));
    let all = regular.chain(calls).chain(payments.into_iter().flatten());
    distinct(
        all.filter(|date| (today..end).contains(date))
            .chain([end])
            .collect(),
    )
}

/// They cover the time from `today` up to `end`, and one opens on each of the calls.
pub fn windows(today: NaiveDate, end: NaiveDate, jumps: Jumps) -> Vec<Window> {
    let cuts = cuts(today, end, jumps);
    let mut windows = vec![];
    for [opens, closes] in cuts.array_windows() {
        let days = (*closes - *opens).num_days();
        let rule = match days {
            ..15 => ONE_NODE,
            _ if days >= 150 || cuts.len() <= FEW => THREE_NODES,
            60.. => TWO_NODES,
            _ => ONE_NODE,
        };
        let date = |share: f64| *opens + Days::new((share * days as f64).round() as u64);
        windows.extend(rule.iter().map(|node| Window {
            opens: date(node.opens),
            default_date: date(node.at),
        }));
    }
    windows
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn each_rule_integrates_its_powers_of_the_root_of_time() {
        for rule in [ONE_NODE, TWO_NODES, THREE_NODES] {
            for power in (0..2 * rule.len()).map(|roots| roots as f64 / 2.0) {
                let closes = rule.iter().skip(1).map(|node| node.opens).chain([1.0]);
                let sum: f64 = rule
                    .iter()
                    .zip(closes)
                    .map(|(node, closes)| (closes - node.opens) * node.at.powf(power))
                    .sum();
                assert!((sum - 1.0 / (power + 1.0)).abs() < 1e-6, "{power}: {sum}");
            }
        }
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(200))]

        #[test]
        fn windows_cover_the_life_and_hold_their_own_dates(
            life in 1..9000u64,
            calls in prop::collection::vec(0..9000u64, 0..60),
            payments in prop::collection::vec(0..9000u64, 0..200),
        ) {
            let today: NaiveDate = "2027-08-31".parse().unwrap();
            let dates = |days: Vec<u64>| days.into_iter().map(|days| today + Days::new(days)).collect::<Vec<_>>();
            let (end, calls) = (today + Days::new(life), dates(calls));
            let found = windows(today, end, Jumps { calls: calls.clone(), payments: dates(payments), ends: vec![end] });
            prop_assert_eq!(found[0].opens, today);
            for (window, closes) in found.iter().zip(found.iter().skip(1).map(|next| next.opens).chain([end])) {
                prop_assert!((window.opens..closes).contains(&window.default_date), "{window:?} to {closes}");
            }
            prop_assert!(calls.iter().all(|call| *call >= end || found.iter().any(|window| window.opens == *call)));
        }
    }
}
