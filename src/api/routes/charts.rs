//! The route that draws a reply.

use std::ops::RangeInclusive;

use axum::extract::{Path, Request, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde::de::IntoDeserializer;
use utoipa::IntoParams;

use crate::api::access::{EVERYONE, WrongMethod};
use crate::api::extract::{self, Parameters, body};
use crate::api::problem::Outcome;
use crate::api::route::{Route, route};
use crate::api::schema::strict_json;
use crate::api::state::Api;
use crate::base::budget::Budget;
use crate::base::error::ensure;
use crate::charts::{self, ChartKind};
use crate::service::error::ServiceError;

const PIXELS: RangeInclusive<u32> = 280..=4000;
/// In path-steps.
const WORK_OF_A_BYTE: f64 = 5.0;

pub fn routes() -> Vec<Route> {
    // A chart shows only what its caller sends.
    vec![route!(draw_chart, EVERYONE, NeverJob).on_wrong_method(WrongMethod::all(EVERYONE))]
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct Wanted {
    /// Which chart.
    #[param(inline, value_type = ChartKind, example = "mtm")]
    chart: String,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Size {
    /// In pixels. Default 720.
    #[param(example = 720, minimum = 280, maximum = 4000)]
    width: Option<u32>,
    /// In pixels. Default 360.
    #[param(example = 360, minimum = 280, maximum = 4000)]
    height: Option<u32>,
}

/// Draw another route's reply as SVG
///
/// `cashflows` and `survival` take a price; `residuals` a calibration; `survival-fan` and `life-expectancy` a forecast,
/// of which they draw the first age; `mtm`, `exposure` and `collateral` an exposure; `hedges` a comparison of hedges;
/// `experience` an experience study; `ladder` a poll; and `marks` takes `{"items": [...]}` with marks in order of date.
#[utoipa::path(post, path = "/v1/charts/{chart}", tag = "charts", params(Wanted, Size),
    request_body(content = Object, description = "The reply to draw, as it came. Fields that the chart does not use are ignored."),
    responses((status = 200, description = "The chart, which holds no script and loads nothing.", body = String, content_type = "image/svg+xml")))]
async fn draw_chart(
    State(api): State<Api>,
    Path(path): Path<Wanted>,
    Parameters(Size { width, height }): Parameters<Size>,
    request: Request,
) -> Outcome<Response> {
    let unknown = |cause: serde::de::value::Error| {
        ServiceError::NotFound(format!("there is no such chart: {cause}"))
    };
    let kind = ChartKind::deserialize(path.chart.into_deserializer()).map_err(unknown)?;
    let width = width.unwrap_or(720);
    let height = height.unwrap_or(360);
    ensure!(
        PIXELS.contains(&width) && PIXELS.contains(&height),
        "",
        "`width` and `height` must be from 280 to 4000"
    );
    let content = body::read_boxed(request).await?;
    let work = WORK_OF_A_BYTE * content.len() as f64;
    let (reply, _) = extract::parse(&api, content, |_, bytes| strict_json::parse(bytes)).await?;
    let draw = move |budget: &Budget| {
        budget.spend(work)?;
        charts::draw(kind, &reply, (width, height))
    };
    let svg = api.service.pool().run(draw).await?;
    let headers = [
        (header::CONTENT_TYPE, "image/svg+xml"),
        (
            header::CONTENT_SECURITY_POLICY,
            "default-src 'none'; sandbox",
        ),
    ];
    Ok((headers, svg).into_response())
}
