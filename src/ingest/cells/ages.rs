//! Ages as tables label them.

use super::cell::Cell;
use super::number::{DASHES, whole};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AgeLabel {
    /// An open group such as 110+ counts as its first age.
    Single(i32),
    Group,
}

pub fn label(cell: &Cell) -> Option<AgeLabel> {
    let text = cell.text().to_lowercase().replace(" to ", "-");
    let ends = text
        .split_once(DASHES)
        .and_then(|(from, to)| whole(from).zip(whole(to)));
    if let Some((from, to)) = ends.filter(|(from, to)| from < to && *to <= 150) {
        // US life tables write a single year of age as 60-61.
        return Some(if to == from + 1 {
            AgeLabel::Single(from)
        } else {
            AgeLabel::Group
        });
    }
    let bare = ["+", "and over", "& over", "or more", "and older"]
        .iter()
        .find_map(|open| text.strip_suffix(open))
        .unwrap_or(&text);
    whole(bare)
        .filter(|age| (0..=150).contains(age))
        .map(AgeLabel::Single)
}

pub fn is_age(cell: &Cell) -> bool {
    label(cell).is_some()
}

/// `None` for a group of ages too.
pub fn single(cell: &Cell) -> Option<i32> {
    match label(cell)? {
        AgeLabel::Single(age) => Some(age),
        AgeLabel::Group => None,
    }
}
