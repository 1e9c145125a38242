//! A statement as three tables, for a spreadsheet.

use chrono::NaiveDate;
use serde::Serialize;

use crate::book::statement::Figures;
use crate::lives::settlement::Cents;
use crate::service::pensions::statement::Statement;

#[derive(Clone)]
pub enum Cell {
    Blank,
    /// Ours, or a user's. It must never be read as a formula, a number or a date.
    Text(String),
    Date(NaiveDate),
    Count(i64),
    Money(Cents),
}

/// Every table has these columns, so that the three can also be one.
pub const HEADINGS: [&str; 8] = [
    "item", "id", "date", "lives", "member", "spouse", "amount", "text",
];

pub type Row = [Cell; HEADINGS.len()];

pub struct Table {
    pub name: &'static str,
    pub rows: Vec<Row>,
}

/// A row with `cells` under their headings.
fn row(item: &str, cells: impl IntoIterator<Item = (&'static str, Cell)>) -> Row {
    let mut row = HEADINGS.map(|_| Cell::Blank);
    for (heading, cell) in cells
        .into_iter()
        .chain([("item", Cell::Text(item.to_owned()))])
    {
        if let Some(column) = HEADINGS.iter().position(|known| *known == heading) {
            row[column] = cell;
        }
    }
    row
}

fn name_of(cause: impl Serialize) -> String {
    serde_json::json!(cause)
        .as_str()
        .unwrap_or_default()
        .to_owned()
}

fn amount(item: &str, amount: Cents) -> Row {
    row(item, [("amount", Cell::Money(amount))])
}

fn summary(statement: &Statement) -> Vec<Row> {
    let Figures { settlement, .. } = &statement.figures;
    let text = |item, text: &str| row(item, [("text", Cell::Text(text.to_owned()))]);
    let trade = format!(
        "{}@{}",
        statement.stamp.name.as_deref().unwrap_or_default(),
        statement.trade_version
    );
    let mut rows = vec![
        text("trade", &trade),
        row("date", [("date", Cell::Date(settlement.date))]),
        text("currency", &statement.figures.currency),
        amount("floating", settlement.floating),
        amount("true_up", settlement.true_up),
        amount("interest", settlement.interest),
        amount("allowance", settlement.allowance),
        amount("fixed", settlement.fixed),
        amount("fixed_true_up", settlement.fixed_true_up),
        amount("net", settlement.net),
        amount("amount", statement.figures.amount),
    ];
    rows.extend(
        statement
            .figures
            .warnings
            .iter()
            .map(|warning| text("warning", warning)),
    );
    rows
}

fn reconciliation(figures: &Figures) -> Vec<Row> {
    let Some(found) = &figures.reconciliation else {
        return vec![];
    };
    let alive = found.members_alive;
    let counts = [
        ("members_opening", alive.opening),
        ("members_deaths", alive.deaths),
        ("members_deaths_withdrawn", alive.deaths_withdrawn),
        ("members_corrected_data", alive.corrected_data),
        ("members_closing", alive.closing),
    ];
    let counts = counts.map(|(item, lives)| row(item, [("lives", Cell::Count(lives))]));
    let movements = found.in_payment.iter().map(|movement| {
        row(
            &name_of(movement.cause),
            [
                ("lives", Cell::Count(movement.lives)),
                ("amount", Cell::Money(movement.amount)),
            ],
        )
    });
    movements.chain(counts).collect()
}

fn true_ups(figures: &Figures) -> Vec<Row> {
    let members = figures.true_ups.iter().map(|line| {
        let cells = [
            ("id", Cell::Text(line.id.clone())),
            ("date", line.died.map_or(Cell::Blank, Cell::Date)),
            ("member", Cell::Money(line.member)),
            ("spouse", Cell::Money(line.spouse)),
            ("amount", Cell::Money(line.amount)),
        ];
        row(&name_of(line.cause), cells)
    });
    members
        .chain([amount("remainder", figures.true_up_remainder)])
        .collect()
}

pub fn tables(statement: &Statement) -> [Table; 3] {
    [
        Table {
            name: "statement",
            rows: summary(statement),
        },
        Table {
            name: "reconciliation",
            rows: reconciliation(&statement.figures),
        },
        Table {
            name: "true_ups",
            rows: true_ups(&statement.figures),
        },
    ]
}
