use serde_json::{Value, json};

use super::{Client, Json, Reply, by_monte_carlo, dawson, eventually, request, swap};

pub const ASYNC: (&str, &str) = ("prefer", "respond-async");

/// Seconds of work.
pub fn long_request() -> Value {
    by_monte_carlo(&request(swap(1, 50), dawson()), 3_000_000)
}

/// Minutes of work, and more than a waiting caller may ask for.
pub fn endless_request() -> Value {
    let trade = swap(1, 50).with(json!({"frequency": "monthly"}));
    by_monte_carlo(&request(trade, dawson()), 10_000_000)
        .with(json!({"measures": ["sensitivities"]}))
}

impl Reply {
    /// The path of the job that this reply accepted.
    #[track_caller]
    pub fn job(&self) -> String {
        assert_eq!(self.status, 202, "{}", self.text);
        self.headers["location"].to_str().unwrap().to_owned()
    }
}

impl Client {
    pub fn submit(&self, path: &str, body: &Value) -> Reply {
        self.send("POST", path, &[ASYNC], body.to_string().as_bytes())
    }

    /// The job, once `condition` holds of it.
    #[track_caller]
    pub fn job_when(&self, job: &str, condition: impl Fn(&Value) -> bool) -> Value {
        let mut seen = Value::Null;
        eventually(|| {
            seen = serde_json::from_str(&self.get(job).text).unwrap();
            seen["state"].is_string() && condition(&seen)
        });
        seen
    }

    #[track_caller]
    pub fn under_way(&self, job: &str) {
        assert_eq!(
            self.job_when(job, |job| job.number("/progress") > 0.0)["state"],
            "running"
        );
    }

    #[track_caller]
    pub fn ended(&self, job: &str) -> Value {
        self.job_when(job, |job| job["finished_at"].is_string())
    }

    #[track_caller]
    pub fn result(&self, job: &str) -> Reply {
        self.ended(job);
        self.get(&format!("{job}/result"))
    }
}
