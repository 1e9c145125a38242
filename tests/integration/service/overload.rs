//! More callers than the service can take, and callers that are slow.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crate::support::*;

fn connect(server: &Server, sent: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.client.url.trim_start_matches("http://")).unwrap();
    stream
        .set_read_timeout(Some(Duration::from_secs(30)))
        .unwrap();
    stream.write_all(sent.as_bytes()).unwrap();
    stream
}

fn head(length: usize) -> String {
    format!("POST /v1/exposure HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n")
}

/// All that comes until the service closes the connection, which it must.
fn heard(mut stream: TcpStream) -> String {
    let mut bytes = vec![];
    let ending = stream.read_to_end(&mut bytes).map_err(|cause| cause.kind());
    assert!(
        matches!(ending, Ok(_) | Err(std::io::ErrorKind::ConnectionReset)),
        "{ending:?}"
    );
    String::from_utf8_lossy(&bytes).into_owned()
}

#[test]
#[cfg(target_os = "linux")]
fn at_ten_times_its_capacity_the_service_sheds_load_and_its_memory_stays_flat() {
    let folder = folder();
    // One running and three waiting.
    let server = Server::start(
        folder.path(),
        &["--threads", "1", "--queue", "3", "--log", "warn"],
    );
    let body =
        exposure_of(json!([swap(1, 50)]), dawson()).with(json!({"simulation": {"paths": 10_000}}));
    let peak_after = |callers: usize, successes: usize| {
        let (served, shed) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let call = || {
            while served.load(Relaxed) < successes {
                let reply = server.client.post("/v1/exposure", &body);
                if reply.status == 200 {
                    served.fetch_add(1, Relaxed);
                } else {
                    reply.problem(503, &["queue is full"]);
                    shed.fetch_add(1, Relaxed);
                    std::thread::sleep(Duration::from_millis(50));
                }
            }
        };
        std::thread::scope(|scope| (0..callers).for_each(|_| drop(scope.spawn(call))));
        (server.peak_memory(), shed.into_inner())
    };
    let (at_capacity, _) = peak_after(4, 12);
    let [(overloaded, shed), (later, _)] = [peak_after(40, 12), peak_after(40, 36)];
    assert!(shed >= 36, "{shed}");
    assert!(
        later < 1.5 * at_capacity && later < 1.2 * overloaded,
        "{at_capacity}, {overloaded}, {later}"
    );
}

#[test]
fn bodies_beyond_the_room_for_them_are_refused_and_quotes_go_on() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let (large, quote) = (" ".repeat(16 << 20), request(swap(1, 50), dawson()));
    let mut unfinished: Vec<_> = (0..16)
        .map(|_| connect(&server, &(head(large.len()) + &large[1..])))
        .collect();
    let another = || {
        server.client.send(
            "POST",
            "/v1/price",
            &[],
            (quote.to_string() + &large[..4 << 20]).as_bytes(),
        )
    };
    // A try that comes while they are still being read can crowd one of them out, so its place is filled again.
    while another().status != 503 {
        assert!(unfinished.len() < 32);
        unfinished.push(connect(&server, &head(large.len())));
        let _ = unfinished.last().unwrap().write_all(&large.as_bytes()[1..]);
    }
    server.client.post("/v1/price", &quote).ok();
    drop(unfinished);
    eventually(|| another().status == 200);
}

#[test]
fn a_client_that_is_silent_stalls_drips_or_does_not_read_is_timed_out() {
    let folder = folder();
    let server = Server::start(
        folder.path(),
        &["--client-timeout", "1", "--log", "survivor_pricer=debug"],
    );
    assert_eq!(
        ["", "POST /v1/price HTTP/1.1\r\nHo"]
            .map(|sent| connect(&server, sent))
            .map(heard),
        ["", ""]
    );
    assert!(
        heard(connect(
            &server,
            "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
        ))
        .ends_with("ok\n")
    );
    assert!(heard(connect(&server, &(head(100) + "{"))).starts_with("HTTP/1.1 408"));
    for (start, answer) in [
        ("POST /v1/price HTTP/1.1\r\nHost: ".to_owned(), ""),
        (head(1000), "HTTP/1.1 408"),
    ] {
        let mut stream = connect(&server, &start);
        let dripped = (0..300).take_while(|_| {
            std::thread::sleep(Duration::from_millis(100));
            stream.write_all(b" ").is_ok()
        });
        assert!(dripped.count() < 300 && heard(stream).starts_with(answer));
    }
    // Far more than the sockets' buffers hold.
    let unread = connect(
        &server,
        &"GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(200),
    );
    eventually(|| server.logged("error writing a body") > 0);
    assert!(heard(unread).matches("HTTP/1.1 200").count() < 200);
}
