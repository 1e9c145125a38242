//! A file with a row for each country or region: picks one of them, or reads each apart.

mod sum;

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexMap;

use super::age_grid::AgeGrid;
use super::column::Column;
use super::lines::Line;
use crate::base::error::{Locate, Result, ensure};
use crate::ingest::cells::words::key;
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{Quantity, SheetOptions};
use crate::ingest::reading::Reading;

const MOST_AREAS: usize = 1000;

/// The rows of one area, under its name as first written.
type Part<'a> = (String, Rc<Vec<Line<'a>>>);

/// A column's lines by the key of their area. A blank area is that of the row above.
fn split<'a>(column: &Column<'a>) -> Result<IndexMap<String, Part<'a>>> {
    let mut parts = IndexMap::<String, Part>::new();
    let Some(area_column) = column.table.area_column else {
        return Ok(parts);
    };
    let (mut name, mut place) = (String::new(), None);
    for line in column.lines.iter() {
        let text = line.row.cell(area_column).text();
        if !text.is_empty() && text != name {
            (name, place) = (text, None);
        }
        let place = *place.get_or_insert_with(|| {
            let entry = parts.entry(key(&name));
            let place = entry.index();
            entry.or_insert_with(|| (name.clone(), Rc::default()));
            place
        });
        Rc::make_mut(&mut parts[place].1).push(*line);
        ensure!(
            parts.len() <= MOST_AREAS,
            "",
            "the file is over the limit of {MOST_AREAS} areas"
        );
    }
    Ok(parts)
}

/// Splits each list of lines once, however many columns share it.
fn split_each<'c, 'a: 'c>(
    columns: impl IntoIterator<Item = &'c Column<'a>>,
) -> Result<Vec<Rc<IndexMap<String, Part<'a>>>>> {
    let mut known = HashMap::new();
    let of_column = |column: &Column<'a>| {
        let lines = Rc::as_ptr(&column.lines);
        if let Some(parts) = known.get(&lines) {
            return Ok(Rc::clone(parts));
        }
        let parts = Rc::new(split(column)?);
        known.insert(lines, parts.clone());
        Ok(parts)
    };
    columns.into_iter().map(of_column).collect()
}

/// What `area` asks of a file.
pub struct Areas {
    /// As the file writes them.
    names: Vec<String>,
    choice: Choice,
}

enum Choice {
    None,
    One(String),
    Sum,
}

impl Areas {
    /// Leaves in `columns` the lines of the area `wanted`, if that is one of them.
    pub fn choose(columns: &mut Vec<Column>, wanted: Option<&str>) -> Result<Self> {
        let parts = split_each(columns.iter())?;
        let of_each = parts.iter().flat_map(|parts| parts.iter());
        let by_key: IndexMap<&String, &String> =
            of_each.map(|(key, (name, _))| (key, name)).collect();
        let names: Vec<String> = by_key.values().map(|name| name.to_string()).collect();
        let Some(wanted) = wanted else {
            return Ok(Self {
                names,
                choice: Choice::None,
            });
        };
        ensure!(
            !names.is_empty(),
            "",
            "`area` picks by a column headed country, area or region, and the file has none; `columns`, as in \
             columns=area:A, names another"
        );
        // A file may have a total of its own called All, which is then the one meant.
        let choice = match by_key.get(&key(wanted)) {
            Some(name) => Choice::One(name.to_string()),
            None if key(wanted) == "all" => Choice::Sum,
            None => {
                return Err(refusal(format!(
                    "the file has no area {wanted:?}; set `area` to all, or to one of {}",
                    listed(&names)
                )));
            }
        };
        if matches!(choice, Choice::One(_)) {
            let mut parts = parts.iter();
            columns.retain_mut(|column| {
                let part = parts.next().and_then(|parts| parts.get(&key(wanted)));
                part.map(|(_, lines)| column.lines = lines.clone())
                    .is_some()
            });
        }
        Ok(Self { names, choice })
    }

    /// A grid for each area that is to be added up, under its name. Otherwise there is one grid.
    pub fn read(
        &self,
        columns: &[&Column],
        quantity: Quantity,
        read_into: &mut dyn FnMut(&Column, &mut AgeGrid) -> Result<()>,
    ) -> Result<Vec<(String, AgeGrid)>> {
        if !matches!(self.choice, Choice::Sum) || self.names.len() == 1 {
            let mut grid = AgeGrid::default();
            for column in columns {
                read_into(column, &mut grid).edit_faults(|fault| self.advise(&mut fault.detail))?;
            }
            return Ok(vec![(String::new(), grid)]);
        }
        ensure!(
            matches!(quantity, Quantity::Deaths | Quantity::Exposures),
            "",
            "`area=all` adds up deaths and exposures, and {} cannot be added; set `area` to one of {}",
            word(quantity),
            listed(&self.names)
        );
        let mut grids = IndexMap::<String, (String, AgeGrid)>::new();
        for (column, parts) in columns.iter().zip(split_each(columns.iter().copied())?) {
            for (key, (name, lines)) in parts.iter() {
                let of_area = Column {
                    lines: lines.clone(),
                    ..Column::clone(column)
                };
                let entry = grids.entry(key.clone());
                let (_, grid) = entry.or_insert_with(|| (name.clone(), AgeGrid::default()));
                read_into(&of_area, grid)?;
            }
        }
        Ok(grids.into_values().collect())
    }

    /// An age that comes twice in a file of several areas needs one of them chosen.
    fn advise(&self, detail: &mut String) {
        if matches!(self.choice, Choice::None)
            && self.names.len() > 1
            && detail.contains("duplicate age")
        {
            *detail = format!(
                "the file has more than one area; set `area` to all, which adds them up, or to one of {} ({detail})",
                listed(&self.names)
            );
        }
    }

    /// One grid from those that `read` gave, with a record of the areas in it.
    pub fn add_up(
        &self,
        mut parts: Vec<(String, AgeGrid)>,
        options: &SheetOptions,
        reading: &mut Reading,
    ) -> Result<AgeGrid> {
        match &self.choice {
            Choice::One(name) => {
                reading.areas = Some(vec![name.clone()]);
                let others: Vec<_> = self.names.iter().filter(|other| *other != name).collect();
                let entry = format!("areas {}", listed(&others));
                if !others.is_empty() && !reading.left_out.iter().any(|known| known.place == entry) {
                    reading.leave_out(entry, "not asked for; `area` picks one");
                }
            }
            Choice::Sum if parts.len() > 1 => {
                reading.areas = Some(parts.iter().map(|(name, _)| name.clone()).collect());
                return sum::of_areas(&parts, options, reading);
            }
            Choice::None if self.names.len() > 1 => reading.warn(format!(
                "the rows name more than one area, {}, and are read as one; `area` picks among them",
                listed(&self.names)
            )),
            Choice::Sum | Choice::None => {}
        }
        Ok(parts.pop().map(|(_, grid)| grid).unwrap_or_default())
    }
}
