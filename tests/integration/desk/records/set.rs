//! A netting set whose value can be read off: nobody is expected to die, and there is no interest.

use crate::support::*;

pub const START: &str = "2020-03-02";
/// In the middle of the first contract year, across the end of a month.
pub const DAYS: [&str; 5] = [
    "2020-07-29",
    "2020-07-30",
    "2020-07-31",
    "2020-08-03",
    "2020-08-04",
];

pub fn still_market() -> Value {
    let table = json!({"first_age": 0, "q": vec![0.0; 150]});
    let state = json!({"model": "beta_shock", "table": table, "shock": {"mean": 1, "variance": 0}});
    json!({"mortality": {"lives": state}, "curves": {"USD": flat(0.0)}})
}

/// Worth 1,000 x (survival - 0.5).
pub fn forward(cohort: &str) -> Value {
    swap(2, 2).with(json!({
        "start_date": START, "fixed_rate": 0, "fixed_basis": {"survival": [0.5, 0.5]},
        "cohort": {"name": cohort, "lives": 100, "payment": 10}
    }))
}

/// The market on which the forward on `cohort` is worth `value`.
pub fn market_worth(cohort: &str, date: &str, value: f64) -> Value {
    let seen = json!([{"date": date, "survival": 0.5 + value / 1000.0}]);
    still_market().with(json!({"experience": {cohort: seen}}))
}

#[track_caller]
pub fn assert_figures(found: &[f64], expected: &[f64]) {
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() < 1e-7;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

pub fn put_with(client: &Client, path: &str, headers: &[(&str, &str)], body: &Value) -> Reply {
    client.send("PUT", path, headers, body.to_string().as_bytes())
}

/// Holds one forward. The set, the trade and its experience have one name.
pub struct Set<'a> {
    pub client: &'a Client,
    pub name: &'a str,
}

impl<'a> Set<'a> {
    pub fn new(client: &'a Client, name: &'a str, csa: Value) -> Self {
        let set = Self { client, name };
        client
            .put(&set.path(""), &json!({"currency": "USD", "csa": csa}))
            .ok();
        client
            .put(
                &format!("/v1/experience/{name}"),
                &json!({"start_date": START}),
            )
            .ok();
        client.put(&set.trade(""), &set.booking(START, 100)).ok();
        set
    }

    /// Under full collateral both ways.
    pub fn secured(client: &'a Client, name: &'a str) -> Self {
        Self::new(client, name, json!({"own": {}, "counterparty": {}}))
    }

    pub fn path(&self, rest: &str) -> String {
        format!("/v1/netting-sets/{}{rest}", self.name)
    }

    pub fn trade(&self, rest: &str) -> String {
        format!("/v1/trades/{}{rest}", self.name)
    }

    /// With everyone alive, it is worth 5 for each of `lives`.
    pub fn booking(&self, date: &str, lives: u32) -> Value {
        let trade = forward(self.name).with(json!({"cohort": {"lives": lives}}));
        json!({"trade": trade, "netting_set": self.name, "valuation_date": date, "market": still_market()})
    }

    pub fn observe(&self, date: &str, survival: f64) {
        let path = format!("/v1/experience/{}/observations", self.name);
        self.client
            .post(&path, &json!({"date": date, "survival": survival}))
            .ok();
    }

    /// On the stored experience.
    #[track_caller]
    pub fn mark(&self, date: &str) -> Value {
        let path = self.path(&format!("/marks/{date}"));
        self.client
            .put(&path, &json!({"market": still_market()}))
            .ok()
    }

    /// Marks it at `value`, and gives the call.
    #[track_caller]
    pub fn call(&self, date: &str, value: f64) -> f64 {
        let request = json!({"market": market_worth(self.name, date, value)});
        let mark = self
            .client
            .put(&self.path(&format!("/marks/{date}")), &request)
            .ok();
        mark.number("/margin_call")
    }

    pub fn transfer(&self, date: &str, moved: Value) -> Reply {
        self.client
            .put(&self.path(&format!("/marks/{date}/transfer")), &moved)
    }

    pub fn restate(&self, date: &str, more: Value) -> Reply {
        let request = json!({"reason": "a test"}).with(more);
        self.client
            .put(&self.path(&format!("/marks/{date}/restatement")), &request)
    }

    /// `version` is empty, or such as `@2`.
    #[track_caller]
    pub fn assert_replays(&self, version: &str, date: &str) {
        let path = self.path(&format!("{version}/marks/{date}/replay"));
        assert_eq!(self.client.post(&path, &json!({})).ok()["matches"], true);
    }

    pub fn count_marks(&self) -> usize {
        let listed = self.client.get(&self.path("/marks")).ok();
        listed["items"].as_array().unwrap().len()
    }
}
