//! A list of a scheme's members: which column holds what.

use crate::base::error::{Result, ensure};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::guide::column_at;
use crate::ingest::cells::labels::roles::{self, Role};
use crate::ingest::cells::labels::summaries::{self, Aggregate};
use crate::ingest::cells::sheet::{HEADER_ROWS, Sheet};
use crate::ingest::cells::words::{key, mentions};
use crate::ingest::messages::{listed, refusal};
use crate::ingest::options::{Field, SchemeOptions, SheetOptions};

const PENSION: &[&str] = &["pension", "payment", "benefit", "annuity", "amount"];
const DEPENDANTS: &[&str] = &[
    "spouse",
    "spouses",
    "dependant",
    "dependants",
    "widow",
    "widows",
    "contingent",
    "reversionary",
];
const LIVES: &[&str] = &[
    "lives",
    "count",
    "members",
    "pensioners",
    "headcount",
    "membercount",
];
const NOT_WHOLE_OR_YEARLY: &[&str] = &[
    "month",
    "monthly",
    "pcm",
    "monatlich",
    "monatliche",
    "monatsrente",
    "mensuel",
    "mensuelle",
    "mensual",
    "maandelijks",
    "maandbedrag",
    "week",
    "weekly",
    "quarter",
    "quarterly",
    "000s",
    "thousand",
    "thousands",
    "million",
    "millions",
];
const NAME: &[&str] = &[
    "name",
    "id",
    "member",
    "memberid",
    "membername",
    "reference",
    "cohort",
];

/// What `columns` can give in a list of members.
pub const FIELDS: [Field; 5] = [
    Field::Age,
    Field::Pension,
    Field::Lives,
    Field::Population,
    Field::Name,
];

/// A sheet of members, and its columns.
pub struct MemberSheet<'a> {
    pub sheet: &'a Sheet,
    /// The header's position among the sheet's rows.
    pub at: usize,
    pub age: usize,
    pub pension: usize,
    /// `None` where the options give one population for all.
    pub population: Option<usize>,
    pub lives: Option<usize>,
    pub name: Option<usize>,
}

impl<'a> MemberSheet<'a> {
    pub fn find(
        sheets: &'a [Sheet],
        sheet_options: &SheetOptions,
        options: &SchemeOptions,
    ) -> Result<Self> {
        let (sheet, at) = only_header(sheets)?;
        let header = &sheet.rows()[at];
        let column = |field: Field, is_it: &dyn Fn(&Cell) -> bool| match sheet.told_column(field) {
            None => only_column(sheet, header, is_it),
            told => Ok(told),
        };
        let age = match column(Field::Age, &is_age)? {
            None => column(Field::Age, &could_be_age)?,
            age => age,
        };
        let pension = column(Field::Pension, &is_pension)?.unwrap_or_default();
        check_yearly(sheet, at, pension)?;
        let wanted = sheet_options.column.as_deref();
        let population_key = key(wanted.unwrap_or("population"));
        let lettered = wanted
            .and_then(column_at)
            .filter(|column| *column < header.cells.len());
        let population =
            column(Field::Population, &|cell| cell.key() == population_key)?.or(lettered);
        ensure!(
            population.is_some() != options.population.is_some(),
            "",
            "each member needs one population: have a `population` column, or name another with `column`, or else set `population` for all"
        );
        let is_name = |cell: &Cell| NAME.contains(&cell.key().as_str());
        let list = Self {
            sheet,
            at,
            age: age.unwrap_or_default(),
            pension,
            population,
            lives: sheet
                .told_column(Field::Lives)
                .map_or_else(|| lives_column(sheet, header), |told| Ok(Some(told)))?,
            name: sheet
                .told_column(Field::Name)
                .or(header.cells.iter().position(is_name)),
        };
        list.check_pensions_add_up()?;
        list.check_row_labels_are_ages()?;
        Ok(list)
    }

    /// A pivot table's cell gives a row's pensions only as their sum, or as their average beside their count.
    fn check_pensions_add_up(&self) -> Result<()> {
        let detail = match aggregate_of(&self.header().cell(self.pension).text()) {
            Some(Aggregate::Extreme | Aggregate::Spread) => {
                "the sum or the average of the pensions is needed"
            }
            Some(Aggregate::Average) if self.lives.is_none() => {
                "an average needs a count of members beside it; add one, or give its column as `lives` in `columns`"
            }
            _ => return Ok(()),
        };
        Err(self.sheet.fault(self.header(), self.pension, detail))
    }

    /// A pivot table that has ages among its figures lists something else, such as members' numbers.
    fn check_row_labels_are_ages(&self) -> Result<()> {
        let is_presumed = self.sheet.told_column(Field::Age).is_none()
            && summaries::is_row_labels(&self.header().cell(self.age).text());
        let is_of_ages = |cell: &Cell| {
            is_presumed && aggregate_of(&cell.text()).is_some() && roles::names_ages(&cell.text())
        };
        match self.header().cells.iter().position(is_of_ages) {
            Some(column) => {
                let detail = "either this column or the row labels could be the ages; give `age` in `columns`";
                Err(self.sheet.fault(self.header(), column, detail))
            }
            None => Ok(()),
        }
    }

    pub fn header(&self) -> &'a Row {
        &self.sheet.rows()[self.at]
    }

    /// Whether a row's pension is of all its members together.
    pub fn has_total_pensions(&self) -> bool {
        let label = self.header().cell(self.pension).text();
        mentions(&label, &["total", "aggregate", "sum"])
            || aggregate_of(&label) == Some(Aggregate::Sum)
    }

    /// Each column that is read, with what it holds.
    pub fn used(&self) -> Vec<(Field, usize)> {
        let columns = [
            Some(self.age),
            Some(self.pension),
            self.lives,
            self.population,
            self.name,
        ];
        let fields = FIELDS.into_iter().zip(columns);
        fields
            .filter_map(|(field, column)| Some((field, column?)))
            .collect()
    }
}

fn aggregate_of(label: &str) -> Option<Aggregate> {
    summaries::pivot_caption(label).map(|(aggregate, _)| aggregate)
}

fn is_age(cell: &Cell) -> bool {
    roles::exact(&cell.text()) == Role::Age && aggregate_of(&cell.text()).is_none()
}

/// Where no column is plainly of ages.
fn could_be_age(cell: &Cell) -> bool {
    let text = cell.text();
    let is_anothers =
        mentions(&text, DEPENDANTS) || mentions(&text, &["retirement", "entry", "joining"]);
    (roles::names_ages(&text) && !is_anothers && aggregate_of(&text).is_none())
        || summaries::is_row_labels(&text)
}

fn is_pension(cell: &Cell) -> bool {
    let text = cell.text();
    let is_count = aggregate_of(&text) == Some(Aggregate::Count);
    (mentions(&text, PENSION) && !mentions(&text, DEPENDANTS) && !is_count)
        || cell.key() == "annualpension"
}

/// The one sheet with a header of ages and pensions, and that header's position.
fn only_header(sheets: &[Sheet]) -> Result<(&Sheet, usize)> {
    let mut found = vec![];
    for sheet in sheets {
        let has = |row: &Row, field: Field, is_it: fn(&Cell) -> bool| {
            sheet.told_column(field).is_some() || row.cells.iter().any(is_it)
        };
        let is_header = |(at, row): (usize, &Row)| {
            sheet.told().is_none_or(|told| told.at == at)
                && has(row, Field::Age, could_be_age)
                && has(row, Field::Pension, is_pension)
        };
        let at = sheet
            .rows()
            .iter()
            .take(HEADER_ROWS)
            .enumerate()
            .position(is_header);
        found.extend(at.map(|at| (sheet, at)));
    }
    ensure!(
        found.len() <= 1,
        "",
        "several sheets list members; set `sheet` to one of {}",
        listed(found.iter().flat_map(|(sheet, _)| sheet.name()))
    );
    let lacking = "no members were found: a header row with `age` and `pension` is needed; \
        `header_row` and `columns`, as in columns=age:B,pension:C, say where they are";
    found.pop().ok_or_else(|| refusal(lacking))
}

/// The one column whose header passes `is_it`.
fn only_column(
    sheet: &Sheet,
    header: &Row,
    is_it: impl Fn(&Cell) -> bool,
) -> Result<Option<usize>> {
    let found = header.columns_where(is_it);
    if let Some(second) = found.get(1) {
        let labels = listed(found.iter().map(|column| header.cell(*column).text()));
        let detail = format!(
            "the columns {labels} mean the same; keep one, or give its letter in `columns`"
        );
        return Err(sheet.fault(header, *second, detail));
    }
    Ok(found.first().copied())
}

/// Refuses pensions that the header, or failing that the title, gives by the month or in thousands.
fn check_yearly(sheet: &Sheet, at: usize, pension: usize) -> Result<()> {
    let header = &sheet.rows()[at];
    let label = sheet.header_text(at, pension);
    if mentions(&label, NOT_WHOLE_OR_YEARLY) || mentions(&label, &["000", "k", "m", "pm", "pw"]) {
        return Err(sheet.fault(header, pension, "pensions must be whole amounts a year"));
    }
    let title = sheet.title(at);
    if (mentions(&title, NOT_WHOLE_OR_YEARLY) || title.contains("'000"))
        && !mentions(&label, &["annual", "yearly", "year", "pa"])
    {
        let detail = "the title suggests other than whole amounts a year; if they are, head this column `annual pension`";
        return Err(sheet.fault(header, pension, detail));
    }
    Ok(())
}

/// The column that counts each row's members.
fn lives_column(sheet: &Sheet, header: &Row) -> Result<Option<usize>> {
    let is_pivot = header
        .cells
        .iter()
        .any(|cell| summaries::is_row_labels(&cell.text()));
    let counts = |cell: &Cell| match summaries::pivot_caption(&cell.text()) {
        Some((Aggregate::Count, _)) => true,
        Some((Aggregate::Sum, field)) => LIVES.contains(&field.concat().as_str()),
        _ => {
            let key = cell.key();
            let counted = key.strip_prefix("numberof").or(key.strip_prefix("noof"));
            // Outside a pivot table, "nombre de" counts anything, or is Spanish for a name.
            LIVES.contains(&counted.unwrap_or(&key)) || (is_pivot && key.starts_with("nombrede"))
        }
    };
    let lives = only_column(sheet, header, counts)?;
    let number = only_column(sheet, header, |cell| cell.key() == "number")?;
    if let Some(unclear) = number
        && lives.is_none()
        && sheet.told_column(Field::Name) != number
    {
        let detail = "this could count members or name them; head it `lives` or `id`";
        return Err(sheet.fault(header, unclear, detail));
    }
    Ok(lives)
}
