//! Which routes offer a download, and how the schema says so.

use axum::http::Method;
use serde_json::json;
use utoipa::openapi::path::{Operation, Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{Content, ObjectBuilder, RefOr, Required, Type};

use crate::api::reply::sheets::XLSX;

/// Every other `GET` under `/v1` offers one. A statement lays out its own files.
const READS_WITHOUT: [&str; 4] = [
    "/v1/jobs/{id}",
    "/v1/jobs/{id}/events",
    "/v1/netting-sets/{name}/marks/{date}/transfer",
    "/v1/trades/{name}/statements/{date}",
];

/// Each `POST` that offers one. A write must not, or it could be made and then answered with an error.
const COMPUTATIONS: [(&str, Offer); 22] = [
    ("/v1/annuity-factors", Offer::Always),
    ("/v1/backtests", Offer::Always),
    ("/v1/book/valuation", Offer::Always),
    ("/v1/calibrations", Offer::UnlessStoring("name")),
    ("/v1/capital-costs", Offer::Always),
    ("/v1/counterparty-rates", Offer::Always),
    ("/v1/experience-studies", Offer::UnlessStoring("store_as")),
    ("/v1/exposure", Offer::BesideItsOwnCsv),
    ("/v1/forecasts", Offer::Always),
    ("/v1/hedges/basis-risk", Offer::Always),
    ("/v1/hedges/compare", Offer::Always),
    ("/v1/hedges/q-forwards", Offer::Always),
    ("/v1/member-values", Offer::BesideItsOwnCsv),
    ("/v1/model-comparisons", Offer::Always),
    ("/v1/netting-sets/{name}/exposure", Offer::BesideItsOwnCsv),
    ("/v1/netting-sets/{name}/valuation", Offer::Always),
    ("/v1/price", Offer::Always),
    ("/v1/price/batch", Offer::Always),
    ("/v1/risk-adjustments", Offer::UnlessStoring("name")),
    ("/v1/solvency", Offer::Always),
    (
        "/v1/trades/{name}/statements/{date}/comparison",
        Offer::Always,
    ),
    ("/v1/trades/{name}/valuation", Offer::Always),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Offer {
    Always,
    /// The route stores its result if the body has this field.
    UnlessStoring(&'static str),
    /// The route itself answers `format=csv` without a `table`.
    BesideItsOwnCsv,
}

impl Offer {
    /// `path` is as the router matches it.
    pub fn of(method: &Method, path: &str) -> Option<Self> {
        match *method {
            Method::GET | Method::HEAD => {
                (path.starts_with("/v1") && !READS_WITHOUT.contains(&path)).then_some(Self::Always)
            }
            Method::POST => COMPUTATIONS
                .iter()
                .find_map(|(known, offer)| (*known == path).then_some(*offer)),
            _ => None,
        }
    }
}

fn parameter(
    name: &str,
    description: &str,
    example: &str,
    choices: Option<[&str; 3]>,
) -> Parameter {
    let schema = ObjectBuilder::new().schema_type(Type::String);
    ParameterBuilder::new()
        .name(name)
        .parameter_in(ParameterIn::Query)
        .required(Required::False)
        .description(Some(description))
        .example(Some(json!(example)))
        .schema(Some(schema.enum_values(choices)))
        .build()
}

/// After the JSON, from which a generated client takes its type.
fn describe_files(operation: &mut Operation) {
    if let Some(RefOr::T(success)) = operation.responses.responses.get_mut("200") {
        for content_type in ["text/csv", XLSX] {
            let file = Content::new(Some(ObjectBuilder::new().schema_type(Type::String)));
            success
                .content
                .entry(content_type.to_owned())
                .or_insert(file.into());
        }
    }
}

/// Adds `format`, `table` and the files, if the route offers a download.
pub fn describe(method: &Method, path: &str, operation: &mut Operation) {
    let Some(offer) = Offer::of(method, path) else {
        return;
    };
    let description = match offer {
        Offer::BesideItsOwnCsv => {
            "`csv` or `xlsx` gives the reply's tables as a file. Default: JSON, unless the Accept header starts with text/csv."
        }
        _ => "`csv` or `xlsx` gives the reply's tables as a file.",
    };
    let format = parameter("format", description, "json", Some(["json", "csv", "xlsx"]));
    let description = "For a file: one table's JSON pointer, or `summary`.";
    let table = parameter("table", description, "summary", None);
    let parameters = operation.parameters.get_or_insert_default();
    parameters.extend([format.into(), table.into()]);
    describe_files(operation);
}
