//! Sends the demo's requests through the real routes, on a calendar that ends just before today.

use chrono::{Datelike, Days, Months, NaiveDate};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::api;
use crate::cli::output::Failure;
use crate::service::Service;
use crate::store::jobs::JobRequest;
use crate::store::precondition::Precondition;

/// From the first mark to the last.
pub const MONTHS: u32 = 12;

pub struct Desk {
    service: Service,
    pub today: NaiveDate,
    /// When everything was booked: the first of a month, so that each month has the same day.
    pub start: NaiveDate,
}

/// The same draws on every run.
pub fn draws(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn rounded(number: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (number * scale).round() / scale
}

impl Desk {
    pub fn new(service: Service) -> Self {
        let today = service.today();
        // Today is left for the visitor to mark.
        let yesterday = today - Days::new(1);
        let last_mark = yesterday - Days::new(yesterday.day0().into());
        Self {
            service,
            today,
            start: last_mark - Months::new(MONTHS),
        }
    }

    /// The marking date `month` months after the start.
    pub fn date(&self, month: u32) -> NaiveDate {
        self.start + Months::new(month)
    }

    /// `path` follows `/v1/`.
    async fn send(&self, method: &str, path: &str, body: Value) -> Result<(), Failure> {
        let request = JobRequest {
            method: method.to_owned(),
            path: format!("/v1/{path}"),
            accept: None,
            precondition: Precondition::default(),
            body: body.to_string().into_bytes(),
            created_by: None,
            role: None,
            key_id: None,
            today: self.today,
        };
        match Box::pin(api::replay(self.service.clone(), request)).await {
            Ok(_) => Ok(()),
            Err(problem) => {
                let cause = problem.cause.as_deref().unwrap_or(&problem.detail);
                Err(format!("{method} /v1/{path}: {cause}").into())
            }
        }
    }

    pub async fn put(&self, path: &str, body: Value) -> Result<(), Failure> {
        self.send("PUT", path, body).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Result<(), Failure> {
        self.send("POST", path, body).await
    }
}
