//! Charts of the API's own replies, as SVG.

mod field;
mod figures;
mod plot;
mod svg;

use serde::Deserialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::base::error::Result;

/// Which chart to draw. `docs/console.md` says which reply each is of.
#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ChartKind {
    Cashflows,
    Survival,
    Residuals,
    SurvivalFan,
    LifeExpectancy,
    Mtm,
    Exposure,
    Collateral,
    Hedges,
    Marks,
    Ladder,
    Experience,
}

/// `size` is in pixels. Errors point into `reply`.
pub fn draw(kind: ChartKind, reply: &Value, size: (u32, u32)) -> Result<String> {
    use ChartKind::*;
    let plot = match kind {
        Cashflows => figures::cashflows,
        Survival => figures::survival,
        Residuals => figures::residuals,
        SurvivalFan => figures::survival_fan,
        LifeExpectancy => figures::life_expectancy,
        Mtm => figures::mtm,
        Exposure => figures::exposure,
        Collateral => figures::collateral,
        Hedges => figures::hedges,
        Marks => figures::marks,
        Ladder => figures::ladder,
        Experience => figures::experience,
    };
    svg::render(&plot(field::Field::root(reply))?, size)
}
