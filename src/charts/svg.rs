//! Draws a plot with plotters.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::plot::{Colour, Layer, Plot, Point, Scale, Shape, Unit};
use crate::base::error::{Result, invalid};

type Drawn<T> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// About how wide a letter is, in pixels.
const LETTER: i32 = 7;
const LINE: i32 = 18;

fn colour((red, green, blue): Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size)
        .into_font()
        .color(&RGBColor(52, 64, 78))
}

/// Cut to fit `pixels`. plotters escapes markup, but not the characters that XML forbids.
fn fitted(text: &str, pixels: i32) -> String {
    let most = (pixels / LETTER).max(2) as usize;
    let is_allowed =
        |letter: &char| !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}');
    let letters: Vec<char> = text.chars().filter(is_allowed).collect();
    if letters.len() <= most {
        letters.into_iter().collect()
    } else {
        letters[..most - 1].iter().chain(&['…']).collect()
    }
}

/// Draws the title and the legend, and returns their height.
fn heading(page: &DrawingArea<SVGBackend, Shift>, plot: &Plot) -> Drawn<i32> {
    let width = page.dim_in_pixel().0 as i32;
    let bold = ("sans-serif", 16, FontStyle::Bold)
        .into_font()
        .color(&RGBColor(24, 34, 46));
    page.draw(&Text::new(
        fitted(&plot.title, width * 7 / 8 - 10),
        (10, 10),
        bold,
    ))?;
    let mut left = 10;
    let mut top = 32;
    for layer in plot.layers.iter().filter(|layer| !layer.name.is_empty()) {
        let length = 28 + LETTER * layer.name.chars().count() as i32;
        if left + length > width + LETTER && left > 10 {
            (left, top) = (10, top + LINE);
        }
        let inset = if matches!(layer.shape, Shape::Line(_) | Shape::Trace(_)) {
            4
        } else {
            0
        };
        page.draw(&Rectangle::new(
            [(left, top + inset), (left + 13, top + 10 - inset)],
            colour(layer.colour).filled(),
        ))?;
        page.draw(&Text::new(
            fitted(&layer.name, width - 40),
            (left + 18, top + 1),
            font(14),
        ))?;
        left += length;
    }
    Ok(top + LINE)
}

fn draw(svg: &mut String, plot: &Plot, (x, y): &(Scale, Scale), size: (u32, u32)) -> Drawn<()> {
    let page = SVGBackend::with_string(svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    let rows = if let Unit::Rows(names) = y.unit {
        names.as_slice()
    } else {
        &[]
    };
    let longest = rows
        .iter()
        .map(|name| name.chars().count() as i32)
        .max()
        .unwrap_or(6);
    let names_width = (LETTER * longest).min(size.0 as i32 / 3);
    let mut chart = ChartBuilder::on(&page)
        .margin(12)
        .margin_top(heading(&page, plot)?)
        .x_label_area_size(36)
        .y_label_area_size(names_width + 24)
        .build_cartesian_2d(x.range.clone(), y.range.clone())?;
    let x_tick = |value: &f64| x.tick(*value);
    let y_tick = |value: &f64| y.tick(*value);
    (chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(232, 236, 240))
        .axis_style(RGBColor(150, 160, 170)))
    .x_labels(
        (size.0 as usize
            / if matches!(x.unit, Unit::Date) {
                130
            } else {
                60
            })
        .max(3),
    )
    .y_labels(if rows.is_empty() {
        size.1 as usize / 36
    } else {
        0
    })
    .x_label_formatter(&x_tick)
    .y_label_formatter(&y_tick)
    .x_desc(fitted(&x.label, size.0 as i32))
    .y_desc(fitted(&y.label, size.1 as i32))
    .set_all_tick_mark_size(3)
    .label_style(font(14))
    .axis_desc_style(font(15))
    .draw()?;
    // Where rows are crowded, only some are named.
    let room = chart.plotting_area().dim_in_pixel().1 as usize / 13 + 1;
    for (row, name) in rows
        .iter()
        .enumerate()
        .step_by(rows.len().div_ceil(room).max(1))
    {
        let (left, middle) = chart.backend_coord(&(x.range.start, -(row as f64)));
        page.draw(&Text::new(
            fitted(name, names_width),
            (left - 6, middle),
            font(14).pos(Pos::new(HPos::Right, VPos::Center)),
        ))?;
    }
    // Two pixels, which keep a box of no width in sight.
    let least_width = 2.0 * (x.range.end - x.range.start)
        / f64::from(chart.plotting_area().dim_in_pixel().0.max(1));
    for Layer {
        colour: ink, shape, ..
    } in &plot.layers
    {
        let ink = colour(*ink);
        match shape {
            Shape::Line(points) => {
                chart.draw_series(
                    points
                        .iter()
                        .filter(|_| points.len() <= 12)
                        .map(|point| Circle::new(*point, 3, ink.filled())),
                )?;
                chart.draw_series([PathElement::new(points.clone(), ink.stroke_width(2))])?
            }
            Shape::Trace(points) => {
                chart.draw_series([PathElement::new(points.clone(), ink.mix(0.7))])?
            }
            Shape::Area(points) => {
                chart.draw_series([Polygon::new(points.clone(), ink.filled())])?
            }
            Shape::Boxes(boxes) => {
                let widened = |[(one, top), (other, bottom)]: &[Point; 2]| {
                    let extra = (least_width - (one - other).abs()).max(0.0) / 2.0;
                    [
                        (one.min(*other) - extra, *top),
                        (one.max(*other) + extra, *bottom),
                    ]
                };
                chart.draw_series(
                    boxes
                        .iter()
                        .map(|corners| Rectangle::new(widened(corners), ink.filled())),
                )?
            }
        };
    }
    page.present()
}

pub fn render(plot: &Plot, size: (u32, u32)) -> Result<String> {
    let mut svg = String::new();
    draw(&mut svg, plot, &plot.scales()?, size)
        .map_err(|cause| invalid("", format!("the chart cannot be drawn: {cause}")))?;
    Ok(svg)
}
