//! Whether a study ends so recently that some of its deaths cannot have been notified yet.

use chrono::NaiveDate;

use crate::lives::deaths::Chronicle;

/// A study waits for this share of a membership's notices.
const SHARE_AWAITED: f64 = 0.95;
/// What it waits where the membership has no delays of its own to go by.
const USUAL_DAYS: i64 = 90;

/// `deaths_a_day` is the rate at which the study expects them.
pub fn warning(
    chronicle: &Chronicle,
    to: NaiveDate,
    today: NaiveDate,
    deaths_a_day: f64,
) -> Option<String> {
    let known = chronicle
        .changes()
        .iter()
        .filter(|change| change.notified <= today);
    let first_news = known.filter(|change| change.before.died.is_none());
    let mut delays: Vec<i64> = first_news
        .filter_map(|change| Some((change.notified - change.after.died?).num_days()))
        .collect();
    delays.sort_unstable();
    let waited = (today - to).num_days();
    let place = (SHARE_AWAITED * delays.len() as f64).ceil() as usize;
    let Some(&long_delay) = delays.get(place.saturating_sub(1)) else {
        return (waited < USUAL_DAYS).then(|| {
            format!("`to` is only {waited} days before the valuation date, so deaths may still be missing")
        });
    };
    let days_unseen: i64 = delays.iter().map(|delay| (delay - waited).max(0)).sum();
    let missing = deaths_a_day * days_unseen as f64 / delays.len() as f64;
    (long_delay > waited).then(|| {
        format!(
            "`to` is only {waited} days before the valuation date, and one in twenty of this membership's deaths took \
             {long_delay} days or more to be notified; about {missing:.1} deaths are still missing, so the ratios are too low"
        )
    })
}
