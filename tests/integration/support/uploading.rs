use std::sync::atomic::{AtomicU32, Ordering};

use super::{Json, Reply, Value, app, json};

pub fn upload(kind: &str, query: &str, file: impl AsRef<[u8]>) -> (String, Reply) {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let path = format!("/v1/{kind}/upload-{}", NEXT.fetch_add(1, Ordering::Relaxed));
    (path.clone(), app().upload(&format!("{path}?{query}"), file))
}

#[track_caller]
pub fn stored(kind: &str, query: &str, file: impl AsRef<[u8]>) -> Value {
    let (path, reply) = upload(kind, query, file);
    reply.ok();
    app()
        .get(&path)
        .ok()
        .with(json!({"name": null, "version": null}))
}

#[track_caller]
pub fn refused(kind: &str, query: &str, file: impl AsRef<[u8]>, words: &[&str]) {
    let (path, reply) = upload(kind, query, file);
    reply.problem(422, words);
    assert_eq!(app().get(&path).status, 404);
}
