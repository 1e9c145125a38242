//! The plot of each reply.

use super::field::Field;
use super::plot::{Axis, Colour, Layer, Plot, Point, Shape, Unit};
use crate::base::error::{Result, ensure};

const BLUE: Colour = (23, 86, 150);
const ORANGE: Colour = (204, 102, 20);
const GREY: Colour = (128, 138, 150);
const BANDS: [Colour; 3] = [(214, 228, 243), (172, 201, 230), (130, 172, 214)];
const YEARS_AHEAD: Axis = Axis("Years from the valuation date", Unit::Plain);

fn points(xs: &[f64], ys: Vec<f64>) -> Vec<Point> {
    xs.iter().copied().zip(ys).collect()
}

fn money(name: &'static str, reply: &Field) -> Result<Axis> {
    Ok(Axis(
        name,
        Unit::Money(reply.get("currency").text()?.to_owned()),
    ))
}

fn percent(level: f64) -> String {
    format!("{}%", (level * 1e4).round() / 100.0)
}

/// The places among `levels` of up to three nested pairs, widest first, each with its name.
fn ranges(levels: &Field) -> Result<Vec<(usize, usize, String)>> {
    let mut sorted: Vec<(usize, f64)> = levels.numbers()?.into_iter().enumerate().collect();
    sorted.sort_by(|one, other| one.1.total_cmp(&other.1));
    let pairs = sorted
        .iter()
        .zip(sorted.iter().rev())
        .take((sorted.len() / 2).min(BANDS.len()));
    Ok(pairs
        .map(|(low, high)| {
            (
                low.0,
                high.0,
                format!("{} to {}", percent(low.1), percent(high.1)),
            )
        })
        .collect())
}

/// `quantile` gives the series at a place among `levels`.
fn fan(
    xs: &[f64],
    levels: &Field,
    quantile: impl Fn(usize) -> Result<Vec<f64>>,
) -> Result<Vec<Layer>> {
    let band = |((low, high, name), colour): ((usize, usize, String), Colour)| {
        let outline = points(xs, quantile(low)?)
            .into_iter()
            .chain(points(xs, quantile(high)?).into_iter().rev());
        Ok(Layer::new(name, colour, Shape::Area(outline.collect())))
    };
    ranges(levels)?.into_iter().zip(BANDS).map(band).collect()
}

fn column(rows: &[Field], name: &str) -> Result<Vec<f64>> {
    rows.iter().map(|row| row.get(name).number()).collect()
}

pub fn cashflows(reply: Field) -> Result<Plot> {
    let mut flows = reply.get("cashflows").items()?;
    let currency = reply.get("currency").text()?;
    let all = flows.len();
    flows.retain(|flow| {
        flow.get("currency")
            .text()
            .ok()
            .is_none_or(|own| own == currency)
    });
    let title = if flows.len() < all {
        format!("The {currency} leg alone")
    } else {
        "Expected cash flows".into()
    };
    let times = column(&flows, "time")?;
    let half = 0.35
        * times
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|gap| *gap > 0.0)
            .fold(1.0, f64::min);
    let bars = points(&times, column(&flows, "amount")?)
        .into_iter()
        .map(|(time, amount)| [(time - half, amount), (time + half, 0.0)]);
    let (received, paid) = bars.partition(|bar| bar[0].1 >= 0.0);
    let layers = vec![
        Layer::new("", GREY, Shape::Trace(vec![(0.0, 0.0)])),
        Layer::new("Received", BLUE, Shape::Boxes(received)),
        Layer::new("Paid", ORANGE, Shape::Boxes(paid)),
    ];
    Ok(Plot {
        title,
        x: YEARS_AHEAD,
        y: money("Amount", &reply)?,
        layers,
    })
}

pub fn survival(reply: Field) -> Result<Plot> {
    let flows = reply.get("cashflows").items()?;
    let line = |name, colour, flows: &[Field], field| -> Result<Layer> {
        Ok(Layer::new(
            name,
            colour,
            Shape::Line(points(&column(flows, "time")?, column(flows, field)?)),
        ))
    };
    let layers = if reply.get("pay_leg").is_given() {
        let (paid, received) = flows.split_at(flows.len() / 2);
        vec![
            line("Paid leg", ORANGE, paid, "expected_survival")?,
            line("Received leg", BLUE, received, "expected_survival")?,
        ]
    } else {
        let fixed = line("Fixed basis", ORANGE, &flows, "fixed_survival");
        fixed
            .into_iter()
            .chain([line("Expected", BLUE, &flows, "expected_survival")?])
            .collect()
    };
    Ok(Plot {
        title: "Survival".into(),
        x: YEARS_AHEAD,
        y: Axis("Share alive", Unit::Percent),
        layers,
    })
}

pub fn residuals(reply: Field) -> Result<Plot> {
    let cells = reply.get("fit/residuals");
    let places = points(&cells.column("year")?, cells.column("age")?);
    let sizes = cells.column("residual")?;
    let classes = [
        ("Under -3", (33, 102, 172), f64::NEG_INFINITY..-3.0),
        ("-3 to -1", (146, 197, 222), -3.0..-1.0),
        ("-1 to 1", (240, 240, 240), -1.0..1.0),
        ("1 to 3", (244, 165, 130), 1.0..3.0),
        ("Over 3", (178, 24, 43), 3.0..f64::INFINITY),
    ];
    let layers = classes.map(|(name, colour, range)| {
        let within = places
            .iter()
            .zip(&sizes)
            .filter(|(_, size)| range.contains(size));
        let boxes =
            within.map(|((year, age), _)| [(year - 0.5, age + 0.5), (year + 0.5, age - 0.5)]);
        Layer::new(name, colour, Shape::Boxes(boxes.collect()))
    });
    let x = Axis("Calendar year", Unit::Whole);
    let y = Axis("Age (years)", Unit::Whole);
    Ok(Plot {
        title: "Deviance residuals".into(),
        x,
        y,
        layers: layers.into(),
    })
}

fn forecast_fan(reply: &Field, name: &str, xs: &[f64]) -> Result<Vec<Layer>> {
    let series = reply.get(format!("ages/0/{name}"));
    let mut layers = fan(xs, &reply.get("levels"), |level| {
        series.get(format!("quantiles/{level}")).numbers_for(xs)
    })?;
    layers.push(Layer::new(
        "Central",
        BLUE,
        Shape::Line(points(xs, series.get("central").numbers_for(xs)?)),
    ));
    Ok(layers)
}

pub fn survival_fan(reply: Field) -> Result<Plot> {
    let age = reply.get("ages/0/age").number()?;
    let count = reply.get("ages/0/cohort_survival/central").items()?.len();
    let layers = forecast_fan(
        &reply,
        "cohort_survival",
        &(1..=count)
            .map(|year| age + year as f64)
            .collect::<Vec<_>>(),
    )?;
    let x = Axis("Age (years)", Unit::Whole);
    let y = Axis("Share alive", Unit::Percent);
    Ok(Plot {
        title: format!("Survival from age {age}"),
        x,
        y,
        layers,
    })
}

pub fn life_expectancy(reply: Field) -> Result<Plot> {
    Ok(Plot {
        title: format!(
            "Period life expectancy at {}",
            reply.get("ages/0/age").number()?
        ),
        x: Axis("Calendar year", Unit::Whole),
        y: Axis("Life still to live (years)", Unit::Plain),
        layers: forecast_fan(
            &reply,
            "period_life_expectancy",
            &reply.get("years").numbers()?,
        )?,
    })
}

/// The fan, mean and first sample paths of one series of an exposure.
fn profile(reply: &Field, series: &str, title: &str, axis: &'static str) -> Result<Plot> {
    let profile = reply.get("profile");
    let name = reply.get("name");
    let times = profile.column("time")?;
    let mut layers = fan(&times, &reply.get("quantiles"), |level| {
        profile.column(format!("{series}_quantiles/{level}"))
    })?;
    for (index, path) in reply.get("paths").items()?.iter().enumerate().take(10) {
        let trace = Shape::Trace(points(&times, path.get(series).numbers_for(&times)?));
        layers.push(Layer::new(
            if index == 0 { "Sample paths" } else { "" },
            GREY,
            trace,
        ));
    }
    layers.push(Layer::new(
        "Expected",
        BLUE,
        Shape::Line(points(
            &times,
            profile.column(format!("expected_{series}"))?,
        )),
    ));
    let title = if name.is_given() {
        format!("{title}: {}", name.text()?)
    } else {
        title.to_owned()
    };
    Ok(Plot {
        title,
        x: YEARS_AHEAD,
        y: money(axis, reply)?,
        layers,
    })
}

pub fn mtm(reply: Field) -> Result<Plot> {
    profile(&reply, "mtm", "Mark to market", "Value")
}

pub fn collateral(reply: Field) -> Result<Plot> {
    profile(&reply, "collateral", "Collateral held", "Held")
}

pub fn exposure(reply: Field) -> Result<Plot> {
    let mut plot = profile(&reply, "exposure", "Exposure", "Exposure")?;
    let dates = reply.get("profile");
    let peak = Shape::Line(points(
        &dates.column("time")?,
        dates.column("potential_future_exposure")?,
    ));
    plot.layers.push(Layer::new(
        format!("PFE at {}", percent(reply.get("confidence").number()?)),
        ORANGE,
        peak,
    ));
    Ok(plot)
}

/// A bar on each row, between two values.
fn bars(from: &[f64], to: &[f64], half: f64) -> Shape {
    let bar = |(row, (from, to)): (usize, (&f64, &f64))| {
        [(*from, half - row as f64), (*to, -half - row as f64)]
    };
    Shape::Boxes(from.iter().zip(to).enumerate().map(bar).collect())
}

pub fn hedges(reply: Field) -> Result<Plot> {
    let strategies = reply.get("strategies");
    let mut layers = vec![];
    let at = |level: usize| strategies.column(format!("outcome_quantiles/{level}"));
    for ((low, high, name), colour) in ranges(&reply.get("quantiles"))?.into_iter().zip(BANDS) {
        layers.push(Layer::new(name, colour, bars(&at(low)?, &at(high)?, 0.3)));
    }
    let means = strategies.column("mean")?;
    layers.push(Layer::new("Mean", BLUE, bars(&means, &means, 0.4)));
    let name = |strategy: &Field| Ok(strategy.get("name").text()?.replace('_', " "));
    let y = Axis(
        "Strategy",
        Unit::Rows(
            strategies
                .items()?
                .iter()
                .map(name)
                .collect::<Result<_>>()?,
        ),
    );
    Ok(Plot {
        title: "Cost under each hedge".into(),
        x: money("Present value of all paid", &reply)?,
        y,
        layers,
    })
}

/// The whole study, and each band of ages in which a death or more is expected. The others' intervals would dwarf these.
pub fn experience(reply: Field) -> Result<Plot> {
    let mut groups = vec![("All".to_owned(), reply.get("amounts"))];
    for band in reply.get("by_age").items()? {
        if band.get("lives/expected").number()? >= 1.0 && band.get("amounts/ratio").is_given() {
            groups.push((band.get("group").text()?.to_owned(), band.get("amounts")));
        }
    }
    let (names, amounts): (Vec<String>, Vec<Field>) = groups.into_iter().unzip();
    let ratios = column(&amounts, "ratio")?;
    let intervals = bars(
        &column(&amounts, "interval/0")?,
        &column(&amounts, "interval/1")?,
        0.3,
    );
    let layers = vec![
        Layer::new(
            format!("{} interval", percent(reply.get("confidence").number()?)),
            BANDS[1],
            intervals,
        ),
        Layer::new(
            "As expected",
            ORANGE,
            Shape::Line(vec![(1.0, 0.5), (1.0, 0.5 - names.len() as f64)]),
        ),
        Layer::new("Actual", BLUE, bars(&ratios, &ratios, 0.4)),
    ];
    Ok(Plot {
        title: "Deaths by amounts".into(),
        x: Axis("Actual over expected", Unit::Percent),
        y: Axis("Age", Unit::Rows(names)),
        layers,
    })
}

pub fn marks(reply: Field) -> Result<Plot> {
    let marks = reply.get("items");
    let days: Vec<f64> = marks
        .items()?
        .iter()
        .map(|mark| mark.get("as_of").day())
        .collect::<Result<_>>()?;
    let line = |name, colour, field| -> Result<_> {
        Ok(Layer::new(
            name,
            colour,
            Shape::Line(points(&days, marks.column(field)?)),
        ))
    };
    let layers = vec![
        line("Collateral held", ORANGE, "collateral")?,
        line("Value", BLUE, "value")?,
    ];
    Ok(Plot {
        title: "Marks".into(),
        x: Axis("Date", Unit::Date),
        y: money("Amount", &marks.get(0))?,
        layers,
    })
}

pub fn ladder(reply: Field) -> Result<Plot> {
    let quote = |quote: &Field| {
        Ok((
            quote.get("dealer").text()?.to_owned(),
            quote.get("bid").number()?,
            quote.get("offer").number()?,
        ))
    };
    let mut quotes: Vec<(String, f64, f64)> = reply
        .get("quotes")
        .items()?
        .iter()
        .map(quote)
        .collect::<Result<_>>()?;
    ensure!(!quotes.is_empty(), "/quotes", "there is no quote to draw");
    quotes.sort_by(|one, other| (other.1 + other.2).total_cmp(&(one.1 + one.2)));
    let (dealers, bids, offers): (Vec<_>, Vec<_>, Vec<_>) = quotes.into_iter().collect();
    let mut layers = vec![Layer::new(
        "Bid to offer",
        BANDS[2],
        bars(&bids, &offers, 0.3),
    )];
    if reply.get("fixing").is_given() {
        let fixing = reply.get("fixing").number()?;
        layers.push(Layer::new(
            "Fixing",
            ORANGE,
            Shape::Line(vec![(fixing, 0.5), (fixing, 0.5 - dealers.len() as f64)]),
        ));
    }
    let title = format!("Quotes: {}", reply.get("name").text()?);
    Ok(Plot {
        title,
        x: Axis("Rate", Unit::Percent),
        y: Axis("Dealer", Unit::Rows(dealers)),
        layers,
    })
}
