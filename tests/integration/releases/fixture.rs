//! A release's database, and the requests and replies recorded on it.

use crate::support::*;

/// One of a release's files of records.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Log {
    Requests,
    EndedJobs,
    QueuedJobs,
}

impl Log {
    fn file(self) -> &'static str {
        match self {
            Self::Requests => "requests.jsonl",
            Self::EndedJobs => "ended_jobs.jsonl",
            Self::QueuedJobs => "queued_jobs.jsonl",
        }
    }
}

/// A request, and the reply that a release gave it.
#[derive(Debug, Clone)]
pub struct Record {
    pub release: String,
    pub log: Log,
    /// From 1.
    pub line: usize,
    pub fields: Value,
}

impl Record {
    /// None from a release that had no such thing.
    pub fn all(release: &str, log: Log) -> Vec<Self> {
        let path = format!("tests/fixtures/releases/{release}/{}", log.file());
        if !repository(&path).exists() {
            return vec![];
        }
        let record = |(text, line)| Self {
            release: release.to_owned(),
            log,
            line,
            fields: serde_json::from_str(text).unwrap(),
        };
        read(&path).lines().zip(1..).map(record).collect()
    }

    pub fn text(&self, field: &str) -> &str {
        self.fields[field].as_str().unwrap()
    }

    pub fn reply(&self) -> &Value {
        &self.fields["reply"]
    }

    /// Its method and path, without any query.
    pub fn call(&self) -> String {
        let path = self.text("path").split('?').next().unwrap();
        format!("{} {path}", self.text("method"))
    }

    /// Whether it calls `route`, which is written as in the schema: `POST /v1/trades/{id}/valuation`.
    pub fn is_on(&self, route: &str) -> bool {
        let call = self.call();
        let mut pairs = route.split('/').zip(call.split('/'));
        route.split('/').count() == call.split('/').count()
            && pairs.all(|(wanted, found)| wanted == found || wanted.starts_with('{'))
    }

    /// Whether its reply is read from the database, and not worked out again. The recorded writes are all repeats.
    pub fn is_stored(&self) -> bool {
        let computing_reads = [
            "GET /v1/netting-sets/{name}/explanation",
            "GET /v1/curves/{name}/discount-factors",
        ];
        match self.log {
            Log::EndedJobs => true,
            Log::QueuedJobs => false,
            Log::Requests => {
                self.text("method") != "POST"
                    && !computing_reads.iter().any(|route| self.is_on(route))
            }
        }
    }

    pub fn job(&self) -> String {
        format!("/v1/jobs/{}", self.text("id"))
    }

    pub fn send(&self, client: &Client, headers: &[(&str, &str)]) -> Reply {
        let body = match &self.fields["body"] {
            Value::Null => String::new(),
            body => body.to_string(),
        };
        client.send(
            self.text("method"),
            self.text("path"),
            headers,
            body.as_bytes(),
        )
    }
}

impl std::fmt::Display for Record {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let file = self.log.file();
        write!(out, "{}/{file}:{} {}", self.release, self.line, self.call())
    }
}

pub struct Release {
    name: String,
    pub postgres: Postgres,
}

impl Release {
    /// Not yet migrated.
    pub fn restore(name: &str) -> Self {
        let release = Self {
            name: name.to_owned(),
            postgres: Postgres::start(),
        };
        release.postgres.sql(&release.read("dump.sql"));
        release
    }

    pub fn each() -> Vec<Self> {
        let folders = std::fs::read_dir(repository("tests/fixtures/releases")).unwrap();
        let names = folders.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let all: Vec<Self> = names.map(|name| Self::restore(&name)).collect();
        assert!(!all.is_empty());
        all
    }

    fn read(&self, file: &str) -> String {
        read(&format!("tests/fixtures/releases/{}/{file}", self.name))
    }

    pub fn records(&self, log: Log) -> Vec<Record> {
        Record::all(&self.name, log)
    }

    pub fn client(&self, server: &Server) -> Client {
        server.client.with_key(&self.read("key.txt"))
    }
}
