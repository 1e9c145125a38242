//! Large uploads that are refused before they are read, from a client that reads nothing until it has sent it all.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use crate::support::*;

const MEBIBYTE: usize = 1 << 20;

fn begin(server: &Server, path: &str, key: &str, mebibytes: usize) -> TcpStream {
    let mut stream = TcpStream::connect(server.client.url.trim_start_matches("http://")).unwrap();
    let patience = Some(Duration::from_secs(30));
    stream.set_read_timeout(patience).unwrap();
    stream.set_write_timeout(patience).unwrap();
    let head = format!(
        "PUT {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {key}\r\nContent-Length: {}\r\n\r\n",
        mebibytes * MEBIBYTE
    );
    stream.write_all(head.as_bytes()).unwrap();
    stream
}

/// How many mebibytes were taken, of those offered.
fn offer(stream: &mut TcpStream, mebibytes: usize) -> usize {
    let piece = vec![b' '; MEBIBYTE];
    (0..mebibytes)
        .take_while(|_| stream.write_all(&piece).is_ok())
        .count()
}

#[test]
fn the_caller_hears_every_refusal_that_comes_before_its_body_is_read() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let [trader, reader, limited] = ["trader", "reader", "trader --rate-limit 1"]
        .map(|role| keys(folder.path(), &format!("create ana --role {role}")));
    server.client.with_key(&limited).get("/v1/curves").ok();
    for (status, path, key, mebibytes) in [
        (401, "/v1/tables/t", "sp_wrong", 15),
        (403, "/v1/tables/t", &reader, 15),
        (404, "/v1/nowhere", &trader, 15),
        (405, "/v1/price", &trader, 15),
        (413, "/v1/tables/t", &trader, 130),
        (422, "/v1/tables/t?unknown=1", &trader, 15),
        (429, "/v1/tables/t", &limited, 15),
    ] {
        let mut stream = begin(&server, path, key, mebibytes);
        assert_eq!(offer(&mut stream, mebibytes), mebibytes, "{status}");
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        assert!(reply.starts_with(&format!("HTTP/1.1 {status}")), "{reply}");
        assert!(
            reply.contains("connection: close") && reply.ends_with('}'),
            "{reply}"
        );
    }
}

#[test]
fn a_refused_body_is_discarded_for_a_bounded_size_and_time() {
    let folder = folder();
    let server = Server::start(folder.path(), &["--client-timeout", "3"]);
    keys(folder.path(), "create ana --role trader");
    let mut flood = begin(&server, "/v1/tables/t", "sp_wrong", 400);
    assert!(offer(&mut flood, 400) < 320);

    let mut drip = begin(&server, "/v1/tables/t", "sp_wrong", 1);
    let began = Instant::now();
    while drip.write_all(b" ").is_ok() {
        assert!(began.elapsed() < Duration::from_secs(10));
        std::thread::sleep(Duration::from_millis(100));
    }
}
