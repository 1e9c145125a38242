//! The demo's polls: one that has fixed, and one that still waits for two dealers.

use chrono::Days;
use serde_json::json;

use super::desk::Desk;
use crate::cli::output::Failure;

/// Each dealer, with its bid and its offer.
const QUOTES: [(&str, f64, f64); 5] = [
    ("demo-north", 0.0515, 0.0555),
    ("demo-south", 0.0525, 0.0565),
    ("demo-east", 0.0505, 0.0545),
    ("demo-west", 0.0535, 0.057),
    ("demo-central", 0.049, 0.0535),
];

/// Opens a poll, in which the first `quoted` dealers quote.
async fn open(desk: &Desk, name: &str, quoted: usize) -> Result<(), Failure> {
    let closes_at = format!("{}T16:00:00Z", desk.today + Days::new(7));
    let terms = json!({"closes_at": closes_at, "dealers": QUOTES.map(|(dealer, ..)| dealer), "max_spread": 0.005,
        "rule": {"type": "inside_market", "quorum": 3, "rounding": 0.000125},
        "contract": {"type": "survivor_swap", "currency": "GBP", "last_year": 25,
            "cohort": {"population": "sample-us-male", "age": 65}}});
    desk.put(&format!("polls/{name}"), terms).await?;
    for (dealer, bid, offer) in &QUOTES[..quoted] {
        let quote = json!({"bid": bid, "offer": offer});
        desk.put(&format!("polls/{name}/quotes/{dealer}"), quote)
            .await?;
    }
    Ok(())
}

pub async fn store(desk: &Desk) -> Result<(), Failure> {
    open(desk, "demo-closed", QUOTES.len()).await?;
    desk.post("polls/demo-closed/close", json!({})).await?;
    open(desk, "demo-open", 3).await
}
