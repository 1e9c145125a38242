//! The route that draws a reply.

use std::sync::Arc;

use axum::extract::{Path, Request, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde::de::IntoDeserializer;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::body::{self, Parameters};
use super::problem::Outcome;
use super::{Routes, json};
use crate::base::error::ensure;
use crate::charts::{self, ChartKind};
use crate::service::Service;
use crate::service::error::ServiceError;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(draw_chart))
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
/// `ladder` a poll; and `marks` takes `{"items": [...]}` with marks in order of date.
#[utoipa::path(post, path = "/v1/charts/{chart}", tag = "charts", params(Wanted, Size),
    request_body(content = Object, description = "The reply to draw, as it came. Fields that the chart does not use are ignored."),
    responses((status = 200, description = "The chart, which holds no script and loads nothing.", body = String, content_type = "image/svg+xml")))]
async fn draw_chart(
    State(service): State<Arc<Service>>,
    Path(path): Path<Wanted>,
    Parameters(Size { width, height }): Parameters<Size>,
    request: Request,
) -> Outcome<Response> {
    let unknown = |cause: serde::de::value::Error| {
        ServiceError::NotFound(format!("there is no such chart: {cause}"))
    };
    let kind = ChartKind::deserialize(path.chart.into_deserializer()).map_err(unknown)?;
    let size = (width.unwrap_or(720), height.unwrap_or(360));
    ensure!(
        [size.0, size.1]
            .iter()
            .all(|side| (280..=4000).contains(side)),
        "",
        "`width` and `height` must be from 280 to 4000"
    );
    let (parts, content) = request.into_parts();
    let content = body::read(&parts, content).await?;
    let (work, reply) = (
        5.0 * content.len() as f64,
        body::parse(&service, content, json::parse).await?,
    );
    let svg = service
        .pool
        .run(move |budget| {
            budget
                .spend(work)
                .and_then(|()| charts::draw(kind, &reply, size))
        })
        .await?;
    let headers = [
        (header::CONTENT_TYPE, "image/svg+xml"),
        (
            header::CONTENT_SECURITY_POLICY,
            "default-src 'none'; sandbox",
        ),
    ];
    Ok((headers, svg).into_response())
}
