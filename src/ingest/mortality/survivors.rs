//! Death probabilities from a life table's survivors.

use crate::base::error::{Result, ensure};
use crate::ingest::layouts::mortality::age_grid::{AgeGrid, ByAge, Entry};
use crate::ingest::reading::Reading;

/// q(x) = 1 - l(x + 1) / l(x). The last age has no q, and nor has one with no survivors.
pub fn to_probabilities(mut grid: AgeGrid, reading: &mut Reading) -> Result<AgeGrid> {
    grid.check_range("the number of survivors", 0.0..=1e12, "")?;
    let last_age = grid.rectangle()?.last_age as i32;
    for by_age in grid.cells.values_mut() {
        *by_age = of_one_period(by_age)?;
        by_age.remove(&last_age);
    }
    reading
        .notes
        .add("q is 1 - l(x + 1) / l(x), from survivors l, so it ends an age before they do");
    Ok(grid)
}

fn of_one_period(survivors: &ByAge) -> Result<ByAge> {
    let mut probabilities = ByAge::new();
    let mut has_started = false;
    for (age, entry) in survivors {
        let next = survivors.get(&(age + 1));
        has_started |= entry.value.is_some_and(|alive| alive > 0.0);
        let pair = entry.value.zip(next.and_then(|next| next.value));
        if let Some((alive, later)) = pair.filter(|_| has_started) {
            ensure!(
                later <= alive,
                "",
                "{}: survivors never rise, but these go from {alive} at age {age} to {later} a year later",
                entry.place
            );
        }
        let q = Entry {
            value: pair
                .filter(|(alive, _)| *alive > 0.0)
                .map(|(alive, later)| (alive - later) / alive),
            is_error: entry.is_error || next.is_some_and(|next| next.is_error),
            place: entry.place.clone(),
        };
        probabilities.insert(*age, q);
    }
    Ok(probabilities)
}
