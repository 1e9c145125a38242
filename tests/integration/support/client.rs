use serde_json::Value;
use ureq::http::{HeaderMap, Request};

pub struct Client {
    pub url: String,
    agent: ureq::Agent,
    pub key: Option<String>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
    pub bytes: Vec<u8>,
}

impl Client {
    pub fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_idle_connections(0)
            .allow_non_standard_methods(true);
        Self {
            url: url.to_owned(),
            agent: config.build().into(),
            key: None,
        }
    }

    pub fn with_key(&self, key: &str) -> Self {
        Self {
            key: Some(key.to_owned()),
            ..Self::new(&self.url)
        }
    }

    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        self.try_send(method, path, headers, body)
            .expect("the service did not answer")
    }

    /// `None` if no whole reply comes.
    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Option<Reply> {
        let request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url));
        let request = headers.iter().fold(request, |request, (name, value)| {
            request.header(*name, *value)
        });
        let request = self.key.iter().fold(request, |request, key| {
            request.header("authorization", format!("Bearer {key}"))
        });
        let (parts, body) = self
            .agent
            .run(request.body(body).unwrap())
            .ok()?
            .into_parts();
        let bytes = body.into_with_config().read_to_vec().ok()?;
        Some(Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            text: String::from_utf8_lossy(&bytes).into_owned(),
            bytes,
        })
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, &[], b"")
    }

    pub fn post(&self, path: &str, body: &Value) -> Reply {
        self.send("POST", path, &[], body.to_string().as_bytes())
    }

    pub fn put(&self, path: &str, body: &Value) -> Reply {
        self.upload(path, body.to_string())
    }

    pub fn upload(&self, path: &str, file: impl AsRef<[u8]>) -> Reply {
        self.send("PUT", path, &[], file.as_ref())
    }

    pub fn upload_form(&self, path: &str, parts: &[(&str, &[u8])]) -> Reply {
        let part = |(name, bytes): &(&str, &[u8])| {
            [
                format!("--edge\r\nContent-Disposition: form-data; name=\"{name}\"; filename=\"f\"\r\n\r\n")
                    .as_bytes(),
                bytes,
                b"\r\n",
            ]
            .concat()
        };
        let body: Vec<u8> = parts
            .iter()
            .flat_map(part)
            .chain(*b"--edge--\r\n")
            .collect();
        self.send(
            "PUT",
            path,
            &[("content-type", "multipart/form-data; boundary=edge")],
            &body,
        )
    }

    /// The value of one series, given with its labels.
    pub fn metric(&self, series: &str) -> Option<f64> {
        self.get("/metrics")
            .text
            .lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok())
    }
}

impl Reply {
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!(
            matches!(self.status, 200 | 201),
            "{}: {}",
            self.status,
            self.text
        );
        serde_json::from_str(&self.text).unwrap()
    }

    /// Checks that this is a problem document of this status that mentions each of `words`.
    #[track_caller]
    pub fn problem(&self, status: u16, words: &[&str]) -> Value {
        assert_eq!(
            self.status,
            status,
            "{}",
            self.text.chars().take(400).collect::<String>()
        );
        assert_eq!(self.headers["content-type"], "application/problem+json");
        let problem: Value = serde_json::from_str(&self.text).unwrap();
        assert_eq!(problem["status"], status);
        assert_eq!(
            problem["request_id"],
            self.headers["x-request-id"].to_str().unwrap()
        );
        let detail = problem["detail"].as_str().unwrap();
        assert!(
            words.iter().all(|word| detail.contains(word)),
            "{detail:?} lacks one of {words:?}"
        );
        problem
    }

    #[track_caller]
    pub fn refused(&self, pointer: &str, words: &[&str]) {
        let problem = self.problem(422, words);
        assert_eq!(problem["errors"][0]["pointer"], pointer, "{}", self.text);
    }
}

pub trait Json {
    fn number(&self, pointer: &str) -> f64;
    fn numbers(&self, pointer: &str) -> Vec<f64>;
    /// One field of each entry of a list.
    fn column(&self, pointer: &str, field: &str) -> Vec<f64>;
    fn warns(&self, words: &str) -> bool;
    /// With `changes` merged in; null removes a field.
    fn with(&self, changes: Value) -> Value;
}

impl Json for Value {
    #[track_caller]
    fn number(&self, pointer: &str) -> f64 {
        self.pointer(pointer)
            .and_then(Value::as_f64)
            .unwrap_or_else(|| panic!("no number at {pointer} in {:.600}", self.to_string()))
    }

    fn numbers(&self, pointer: &str) -> Vec<f64> {
        self.pointer(pointer)
            .unwrap()
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item.as_f64().unwrap())
            .collect()
    }

    fn column(&self, pointer: &str, field: &str) -> Vec<f64> {
        self.pointer(pointer)
            .unwrap()
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row[field].as_f64().unwrap())
            .collect()
    }

    fn warns(&self, words: &str) -> bool {
        self["warnings"].to_string().contains(words)
    }

    fn with(&self, changes: Value) -> Value {
        let (Value::Object(mut merged), Value::Object(fields)) = (self.clone(), changes.clone())
        else {
            return changes;
        };
        for (key, change) in fields {
            match change {
                Value::Null => drop(merged.remove(&key)),
                change => drop(merged.insert(key.clone(), self[&key].with(change))),
            }
        }
        Value::Object(merged)
    }
}
