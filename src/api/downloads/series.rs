//! Lists of bare numbers that make a table together, and the ages, years or dates that they run along.
//!
//! JSON does not say what such a list is indexed by, so this is the one place that knows the replies' field names.

use serde_json::{Map, Value};

use crate::api::reply::sheets::Cell;

/// What the entries of a list are for.
#[derive(Clone, Copy)]
pub enum Axis<'a> {
    /// One of the lists, such as `tenors`, says so itself.
    Listed,
    Counted {
        heading: &'static str,
        first: i64,
    },
    /// A grid's cells, a year at a time.
    YearsAndAges {
        first_year: i64,
        first_age: i64,
        ages: usize,
    },
    /// A cohort's survival goes on past the forecast's last year.
    ForecastYears {
        first: i64,
    },
    ProfileDates(&'a [Value]),
}

impl<'a> Axis<'a> {
    /// Of the list called `field` in `owner`, which is at `pointer` in `reply`. `None` if it is not a series.
    pub fn of(
        reply: &'a Value,
        pointer: &str,
        owner: &Map<String, Value>,
        field: &str,
    ) -> Option<Self> {
        let first = |name: &str| owner.get(name).and_then(Value::as_i64);
        let counted = |heading, first| Self::Counted { heading, first };
        if pointer.starts_with("/ages/*") && !field.ends_with("_quantiles") {
            return Some(Self::ForecastYears {
                first: reply["years"][0].as_i64()?,
            });
        }
        if pointer == "/paths/*" {
            return Some(Self::ProfileDates(reply["profile"].as_array()?));
        }
        let row_of_grid = owner[field].get(0).and_then(Value::as_array);
        match (field, row_of_grid) {
            ("improvement", Some(_)) if first("first_year").is_none() => {
                Some(counted("age", first("first_age")?))
            }
            ("deaths" | "exposures" | "rates" | "q" | "improvement", Some(row)) => {
                Some(Self::YearsAndAges {
                    first_year: first("first_year")?,
                    first_age: first("first_age")?,
                    ages: row.len().max(1),
                })
            }
            ("q" | "a" | "b" | "values", None) => match first("first_age") {
                Some(age) => Some(counted("age", age)),
                None => Some(counted("year", first("first_year")?)),
            },
            ("tenors" | "rates", None) if owner.contains_key("rates") => Some(Self::Listed),
            ("years" | "discount_factors", None) if owner.contains_key("discount_factors") => {
                Some(Self::Listed)
            }
            ("factors", None) => Some(counted("index", 0)),
            _ => None,
        }
    }

    /// The cells that say which entry a row is for.
    pub fn labels(self, index: usize) -> Vec<(&'static str, Cell<'a>)> {
        let count = |first: i64, steps: usize| Cell::Number((first + steps as i64).into());
        let copied =
            |heading, value: Option<&'a Value>| Some((heading, Cell::under(heading, value?)?));
        match self {
            Self::Listed => vec![],
            Self::Counted { heading, first } => vec![(heading, count(first, index))],
            Self::YearsAndAges {
                first_year,
                first_age,
                ages,
            } => vec![
                ("year", count(first_year, index / ages)),
                ("age", count(first_age, index % ages)),
            ],
            Self::ForecastYears { first } => vec![("year", count(first, index))],
            Self::ProfileDates(profile) => ["date", "time"]
                .into_iter()
                .filter_map(|field| copied(field, profile.get(index)?.get(field)))
                .collect(),
        }
    }
}

/// One column of a table of series.
pub struct Series<'a> {
    pub pointer: String,
    pub heading: String,
    pub axis: Axis<'a>,
    pub values: Vec<&'a Value>,
}

/// The heading for one entry of a list: a quantile's has its level, as in `mtm_quantile_0.95`.
pub fn entry_heading(reply: &Value, heading: &str, index: usize) -> String {
    let levels = reply.get("levels").or(reply.get("quantiles"));
    let level = levels.and_then(|levels| levels.get(index));
    match (heading.strip_suffix("quantiles"), level) {
        (Some(stem), Some(level)) if !stem.is_empty() => format!("{stem}quantile_{level}"),
        _ => format!("{heading}.{index}"),
    }
}

impl<'a> Series<'a> {
    /// A forecast's fan has a column for each level. Any other list is one column.
    pub fn columns(
        reply: &Value,
        pointer: &str,
        heading: &str,
        axis: Axis<'a>,
        list: &'a [Value],
    ) -> Vec<Self> {
        let series = |heading, values| Self {
            pointer: pointer.to_owned(),
            heading,
            axis,
            values,
        };
        let inner = list.iter().filter_map(Value::as_array);
        match axis {
            _ if !list.first().is_some_and(Value::is_array) => {
                vec![series(heading.to_owned(), list.iter().collect())]
            }
            Axis::ForecastYears { .. } => inner
                .enumerate()
                .map(|(index, fan)| {
                    series(entry_heading(reply, heading, index), fan.iter().collect())
                })
                .collect(),
            _ => vec![series(heading.to_owned(), inner.flatten().collect())],
        }
    }
}
