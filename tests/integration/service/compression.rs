//! Replies compressed for callers who ask.

use std::io::Read;

use flate2::read::GzDecoder;

use crate::support::*;

fn get(path: &str, accepted: &str) -> Reply {
    app().send("GET", path, &[("accept-encoding", accepted)], b"")
}

fn is_gzip(reply: &Reply) -> bool {
    let coding = reply.headers.get("content-encoding");
    coding.is_some_and(|coding| coding == "gzip")
}

#[test]
fn a_compressed_reply_is_smaller_and_inflates_to_the_plain_one() {
    for path in [
        "/openapi.json",
        "/v1/mortality/sample-ew-male",
        "/v1/tables/annuity-2000-male?format=csv",
    ] {
        let (plain, compressed) = (app().get(path), get(path, "br, gzip;q=0.5"));
        assert!(is_gzip(&compressed) && !is_gzip(&plain), "{path}");
        assert!(compressed.bytes.len() < plain.bytes.len() * 2 / 3, "{path}");
        let mut inflated = vec![];
        GzDecoder::new(&compressed.bytes[..])
            .read_to_end(&mut inflated)
            .unwrap();
        assert!(inflated == plain.bytes, "{path}");
        assert_eq!(
            compressed.headers["content-length"],
            compressed.bytes.len().to_string()
        );
        assert_eq!(compressed.headers.get("etag"), plain.headers.get("etag"));
        assert_eq!(compressed.headers["vary"], "accept-encoding");
        assert_eq!(plain.headers["vary"], "accept-encoding");
    }
}

#[test]
fn only_a_caller_who_takes_gzip_gets_it() {
    for (accepted, expected) in [
        ("GZIP", true),
        ("*", true),
        ("deflate, gzip ; q=1.0", true),
        ("br", false),
        ("gzip;q=0, *", false),
        ("identity;q=0", false),
        ("gzip;q=lots", false),
    ] {
        let reply = get("/v1/mortality/sample-ew-male", accepted);
        assert_eq!(
            (reply.status, is_gzip(&reply)),
            (200, expected),
            "{accepted}"
        );
    }
}

#[test]
fn short_replies_workbooks_and_events_are_left_alone() {
    let job = app()
        .submit("/v1/price", &request(swap(1, 5), dawson()))
        .job();
    let events = format!("{job}/events");
    for path in [
        "/v1/curves/sample-flat-3",
        "/v1/tables/annuity-2000-male?format=xlsx",
        &events,
    ] {
        let reply = get(path, "gzip");
        assert_eq!((reply.status, is_gzip(&reply)), (200, false), "{path}");
        assert!(!reply.headers.contains_key("vary"), "{path}");
    }
}

#[test]
fn the_tag_of_a_compressed_reply_guards_a_write() {
    let path = "/v1/tables/compressed";
    let table = |q: f64| json!({"first_age": 0, "q": vec![q; 100]});
    app().put(path, &table(0.0123456789012)).ok();
    let read = get(path, "gzip");
    assert!(is_gzip(&read));
    let guard = [("if-match", read.headers["etag"].to_str().unwrap())];
    let write = |q| app().send("PUT", path, &guard, table(q).to_string().as_bytes());
    assert_eq!((write(0.02).status, write(0.03).status), (201, 412));
}
