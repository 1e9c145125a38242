//! Picks the tables that go in a file.

use serde_json::Value;

use super::discovery::{Contents, Found};
use crate::api::reply::sheets::{Cell, FileFormat, Table};
use crate::base::error::{Error, Result, invalid};

/// A reply's main table is the first of these that it has. They are not by route, since a job's result has none.
const MAIN_TABLES: [&str; 17] = [
    "/items",
    "/results",
    "/cashflows",
    "/yearly_cashflows",
    "/profile",
    "/trades",
    "/forwards",
    "/ages/*/hazard",
    "/run_off",
    "/models",
    "/marks",
    "/members",
    "/quotes",
    "/differences",
    "/strategies",
    "/q_forwards",
    "/q",
];
const MOST_LISTED: usize = 40;

/// Where `pointer` names one entry of a list, drops the others. Gives the pointer with `*` for each such index.
pub fn narrow(reply: &mut Value, pointer: &str) -> String {
    let mut place = Some(reply);
    let mut segments: Vec<&str> = pointer.split('/').collect();
    for segment in segments.iter_mut().skip(1) {
        let step = format!("/{segment}");
        if let (Some(Value::Array(items)), Ok(index)) = (&mut place, segment.parse::<usize>())
            && items.get(index).is_some_and(Value::is_object)
        {
            let kept = items[index].take();
            items.fill(Value::Null);
            items[index] = kept;
            *segment = "*";
        }
        place = place.and_then(|value| value.pointer_mut(&step));
    }
    segments.join("/")
}

/// The last two parts of the pointer, since Excel takes only short names.
fn sheet<'a>((pointer, found): (String, Found<'a>)) -> Table<'a> {
    let parts: Vec<&str> = pointer
        .split('/')
        .skip(1)
        .filter(|part| *part != "*")
        .collect();
    found.into_table(parts[parts.len().saturating_sub(2)..].join("."))
}

impl<'a> Contents<'a> {
    /// The indices of the tables that have something in them.
    fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.tables.len()).filter(|index| !self.tables[*index].is_empty())
    }

    fn refusal(&self, reason: &str) -> Error {
        let pointers = self.filled().take(MOST_LISTED);
        let mut listed: Vec<&str> = pointers
            .map(|index| self.tables[index].pointers[0].as_str())
            .collect();
        listed.push("summary");
        invalid(
            "",
            format!("{reason}; set `table` to one of {}", listed.join(", ")),
        )
    }

    /// The table at `pointer`, or else the only one beneath it.
    fn at(&self, pointer: &str) -> Result<usize> {
        let is_at = |index: &usize| self.tables[*index].pointers.contains(pointer);
        let beneath = format!("{pointer}/");
        let is_beneath = |index: &usize| {
            let mut pointers = self.tables[*index].pointers.iter();
            pointers.any(|own| own.starts_with(&beneath))
        };
        let only_beneath = match self.filled().filter(is_beneath).collect::<Vec<_>>()[..] {
            [only] => Some(only),
            _ => None,
        };
        let found = self.filled().find(is_at).or(only_beneath);
        found
            .or_else(|| (0..self.tables.len()).find(is_at))
            .ok_or_else(|| self.refusal(&format!("the reply has no one table at {pointer}")))
    }

    /// `None` where there is only the summary.
    fn main(&self) -> Result<Option<usize>> {
        let known = || {
            MAIN_TABLES
                .iter()
                .filter_map(|pointer| self.tables.get_index_of(*pointer))
        };
        if let Some(main) = known().find(|index| !self.tables[*index].is_empty()) {
            return Ok(Some(main));
        }
        match self.filled().collect::<Vec<_>>()[..] {
            [] => Ok(known().next()),
            [only] => Ok(Some(only)),
            _ => Err(self.refusal("the reply has several tables, and CSV holds one")),
        }
    }

    fn take(&mut self, index: Option<usize>) -> Option<Table<'a>> {
        self.tables.swap_remove_index(index?).map(sheet)
    }
}

/// CSV has no summary to hold them, so they go in the first row of a last column.
fn with_warnings<'a>(mut table: Table<'a>, warnings: Option<Cell<'a>>) -> Table<'a> {
    if let Some((warnings, first)) = warnings.zip(table.rows.first_mut()) {
        first.push((table.headings.len(), warnings));
        let is_taken = table.headings.iter().any(|heading| heading == "warnings");
        let heading = if is_taken {
            "reply_warnings"
        } else {
            "warnings"
        };
        table.headings.push(heading.to_owned());
    }
    table
}

/// One table for CSV. A workbook has the summary, and then the table at `pointer` or else all of them.
pub fn choose<'a>(
    mut contents: Contents<'a>,
    format: FileFormat,
    pointer: Option<&str>,
) -> Result<Vec<Table<'a>>> {
    let chosen = match (pointer, format) {
        (Some("summary"), _) => None,
        (Some(pointer), _) => Some(contents.at(pointer)?),
        (None, FileFormat::Csv) => contents.main()?,
        (None, FileFormat::Xlsx) => {
            let filled = contents
                .tables
                .into_iter()
                .filter(|(_, found)| !found.is_empty());
            let mut sheets: Vec<Table> = filled.map(sheet).collect();
            if sheets.is_empty() || !contents.summary.rows.is_empty() {
                sheets.insert(0, contents.summary);
            }
            return Ok(sheets);
        }
    };
    Ok(match (contents.take(chosen), format) {
        (None, _) => vec![contents.summary],
        (Some(table), FileFormat::Csv) => vec![with_warnings(table, contents.warnings)],
        (Some(table), FileFormat::Xlsx) => vec![contents.summary, table],
    })
}
