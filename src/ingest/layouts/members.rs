//! A list of a scheme's members: which column holds what.

use crate::base::error::{Result, ensure};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::labels::{self, Role};
use crate::ingest::cells::sheet::{HEADER_ROWS, Sheet};
use crate::ingest::cells::words::{key, mentions};
use crate::ingest::messages::{listed, refusal};
use crate::ingest::options::{SchemeOptions, SheetOptions};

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
        let age = only_column(sheet, header, is_age)?.unwrap_or_default();
        let pension = only_column(sheet, header, is_pension)?.unwrap_or_default();
        check_yearly(sheet, at, pension)?;
        let population_key = key(sheet_options.column.as_deref().unwrap_or("population"));
        let population = only_column(sheet, header, |cell| cell.key() == population_key)?;
        ensure!(
            population.is_some() != options.population.is_some(),
            "",
            "each member needs one population: have a `population` column, or name another with `column`, or else set `population` for all"
        );
        let is_name = |cell: &Cell| NAME.contains(&cell.key().as_str());
        Ok(Self {
            sheet,
            at,
            age,
            pension,
            population,
            lives: lives_column(sheet, header)?,
            name: header.cells.iter().position(is_name),
        })
    }

    pub fn header(&self) -> &'a Row {
        &self.sheet.rows()[self.at]
    }

    /// Whether a row's pension is of all its members together.
    pub fn has_total_pensions(&self) -> bool {
        let label = self.header().cell(self.pension).text();
        mentions(&label, &["total", "aggregate", "sum"])
    }

    /// The headers of the other columns.
    pub fn unused(&self) -> Vec<String> {
        let used = [
            Some(self.age),
            Some(self.pension),
            self.population,
            self.lives,
            self.name,
        ];
        let labelled = self.header().columns_where(|cell| !cell.is_blank());
        labelled
            .into_iter()
            .filter(|column| !used.contains(&Some(*column)))
            .map(|column| self.header().cell(column).text())
            .collect()
    }
}

fn is_age(cell: &Cell) -> bool {
    labels::role(&cell.text()) == Role::Age
}

fn is_pension(cell: &Cell) -> bool {
    let text = cell.text();
    (mentions(&text, PENSION) && !mentions(&text, DEPENDANTS)) || cell.key() == "annualpension"
}

/// The one sheet with a header of ages and pensions, and that header's position.
fn only_header(sheets: &[Sheet]) -> Result<(&Sheet, usize)> {
    let is_header = |row: &Row| row.cells.iter().any(is_age) && row.cells.iter().any(is_pension);
    let mut found = vec![];
    for sheet in sheets {
        let at = sheet.rows().iter().take(HEADER_ROWS).position(is_header);
        found.extend(at.map(|at| (sheet, at)));
    }
    ensure!(
        found.len() <= 1,
        "",
        "several sheets list members; set `sheet` to one of {}",
        listed(found.iter().flat_map(|(sheet, _)| sheet.name()))
    );
    let lacking = "no members were found: a header row with `age` and `pension` is needed";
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
        let detail = format!("the columns {labels} mean the same; keep one");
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
    let counts = |cell: &Cell| {
        let key = cell.key();
        let counted = key.strip_prefix("numberof").or(key.strip_prefix("noof"));
        LIVES.contains(&counted.unwrap_or(&key))
    };
    let lives = only_column(sheet, header, counts)?;
    let number = only_column(sheet, header, |cell| cell.key() == "number")?;
    if let Some(unclear) = number
        && lives.is_none()
    {
        let detail = "this could count members or name them; head it `lives` or `id`";
        return Err(sheet.fault(header, unclear, detail));
    }
    Ok(lives)
}
