//! What a chart shows, apart from how it is drawn.

use std::ops::Range;

use chrono::NaiveDate;

use crate::base::error::{Result, ensure};

pub type Point = (f64, f64);
pub type Colour = (u8, u8, u8);

pub enum Shape {
    Line(Vec<Point>),
    /// A line that stays in the background.
    Trace(Vec<Point>),
    Area(Vec<Point>),
    /// Each by two opposite corners.
    Boxes(Vec<[Point; 2]>),
}

pub struct Layer {
    /// Empty to stay out of the legend.
    pub name: String,
    pub colour: Colour,
    pub shape: Shape,
}

impl Layer {
    pub fn new(name: impl Into<String>, colour: Colour, shape: Shape) -> Self {
        Self {
            name: name.into(),
            colour,
            shape,
        }
    }

    fn points(&self) -> &[Point] {
        match &self.shape {
            Shape::Line(points) | Shape::Trace(points) | Shape::Area(points) => points,
            Shape::Boxes(boxes) => boxes.as_flattened(),
        }
    }
}

pub enum Unit {
    Plain,
    /// Only whole numbers are marked.
    Whole,
    Percent,
    Money(String),
    /// Days since the start of the era.
    Date,
    /// The name of each of 0, -1, -2 and so on.
    Rows(Vec<String>),
}

pub struct Axis(pub &'static str, pub Unit);

pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Back to front.
    pub layers: Vec<Layer>,
}

/// An axis, fitted to its data.
pub struct Scale<'a> {
    pub range: Range<f64>,
    pub label: String,
    pub unit: &'a Unit,
    divisor: f64,
}

impl Axis {
    /// `margin` is the share of the range to leave clear at each end.
    fn fit(&self, values: impl Iterator<Item = f64>, margin: f64) -> Result<Scale<'_>> {
        let Self(name, unit) = self;
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let size = low.abs().max(high.abs());
        ensure!(low <= high, "", "there is nothing to draw");
        ensure!(size < 1e24, "", "{size:e} is too large to draw");
        let (divisor, label) = match unit {
            Unit::Percent => (0.01, format!("{name} (%)")),
            Unit::Money(currency) => {
                let multiples = [
                    (1e12, " trillion"),
                    (1e9, " billion"),
                    (1e6, " million"),
                    (1e3, " thousand"),
                ];
                let (divisor, word) = multiples
                    .into_iter()
                    .find(|(multiple, _)| size >= 2.0 * multiple)
                    .unwrap_or((1.0, ""));
                (divisor, format!("{name} ({currency}{word})"))
            }
            _ => (1.0, (*name).to_owned()),
        };
        // Data that is all one value, to within what a label shows, stands in the middle.
        let is_flat = high - low < (1e-9 * size).max(1e-5 * divisor);
        let room = if is_flat {
            divisor.max(1e-6 * size)
        } else {
            margin * (high - low)
        };
        Ok(Scale {
            range: low - room..high + room,
            label,
            unit,
            divisor,
        })
    }
}

impl Scale<'_> {
    pub fn tick(&self, value: f64) -> String {
        match self.unit {
            Unit::Rows(_) => String::new(),
            Unit::Whole | Unit::Date if (value - value.round()).abs() > 1e-6 => String::new(),
            Unit::Date => NaiveDate::from_num_days_from_ce_opt(value.round() as i32)
                .map(|date| date.to_string())
                .unwrap_or_default(),
            _ => ((value / self.divisor * 1e7).round() / 1e7 + 0.0).to_string(),
        }
    }
}

impl Plot {
    pub fn scales(&self) -> Result<(Scale<'_>, Scale<'_>)> {
        let points = || self.layers.iter().flat_map(Layer::points);
        let margin = if matches!(self.x.1, Unit::Whole | Unit::Plain) {
            0.0
        } else {
            0.06
        };
        Ok((
            self.x.fit(points().map(|point| point.0), margin)?,
            self.y.fit(points().map(|point| point.1), 0.04)?,
        ))
    }
}
