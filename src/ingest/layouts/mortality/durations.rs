//! Select tables in a sheet, where a column's rates can be of another age than its row's.

use super::column::Column;
use crate::ingest::cells::words::key;

/// Lower case, with nothing but letters, digits, square brackets and signs.
fn symbol(label: &str) -> String {
    let is_kept = |letter: &char| letter.is_alphanumeric() || "[]+-".contains(*letter);
    label.to_lowercase().chars().filter(is_kept).collect()
}

/// Such as x+2.
fn is_later_age(symbol: &str) -> bool {
    symbol
        .strip_prefix("x+")
        .is_some_and(|years| years.parse::<u8>().is_ok())
}

/// Such as qx+2.
fn is_later_rate(symbol: &str) -> bool {
    symbol.strip_prefix('q').is_some_and(is_later_age)
}

/// Such as `q[x]+1` and `q[x-1]+1`.
fn is_select_rate(symbol: &str) -> bool {
    symbol.starts_with("q[x") && symbol.contains('+')
}

fn names_attained_ages(label: &str) -> bool {
    is_later_age(&symbol(label)) || matches!(key(label).as_str(), "attage" | "attainedage")
}

impl Column<'_> {
    /// Why it is no table of the ages that it would be read by.
    pub fn objection_as_select(&self) -> Option<String> {
        let header = self.table.header;
        let is_by_attained_age = names_attained_ages(&header.cell(self.table.age_column?).text());
        let has = |test: &dyn Fn(&str) -> bool| header.cells.iter().any(|cell| test(&cell.text()));
        let label = self.label();
        let own = symbol(label);
        let is_ultimate = own.starts_with("ult") && has(&names_attained_ages);
        if (is_later_rate(&own) || is_ultimate) && !is_by_attained_age {
            return Some(format!(
                "{label:?} is of a later age than its row's; give the column of attained ages in `columns`"
            ));
        }
        let is_first_year = own == "q[x]"
            && has(&|other| is_select_rate(&symbol(other)) || is_later_rate(&symbol(other)));
        (is_first_year || is_select_rate(&own)).then(|| {
            format!("{label:?} is one duration of a select table; give the ultimate rates and their ages in `columns`")
        })
    }
}
