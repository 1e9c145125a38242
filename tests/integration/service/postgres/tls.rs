//! What the manual says of TLS to Postgres, against a server with a certificate.

use std::path::Path;
use std::process::Command;

use crate::support::*;

/// Makes `name.crt` and `name.key` in `folder`.
fn certify(folder: &Path, name: &str, more: &str) {
    let arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -keyout {name}.key -out {name}.crt {more}"
    );
    let mut openssl = Command::new("openssl");
    let made = openssl
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(made.status.success(), "{made:?}");
}

fn present(postgres: &Postgres, folder: &Path, name: &str) {
    for (setting, ending) in [("ssl_cert_file", "crt"), ("ssl_key_file", "key")] {
        let file = format!("{name}.{ending}");
        let copy = postgres.cluster().join(&file);
        std::fs::copy(folder.join(&file), &copy).unwrap();
        std::os::unix::fs::chown(&copy, Some(postgres.owner()), None).unwrap();
        postgres.configure(setting, &file);
    }
    postgres.configure("ssl", "on");
}

#[test]
fn only_the_verify_modes_check_the_certificate_and_only_by_its_alternative_names() {
    let (postgres, files) = (Postgres::start(), folder());
    let signed =
        "-subj /CN=127.0.0.1 -CA root.crt -CAkey root.key -addext basicConstraints=CA:FALSE";
    certify(files.path(), "root", "-subj /CN=root");
    certify(files.path(), "stranger", "-subj /CN=stranger");
    certify(files.path(), "common", signed);
    certify(
        files.path(),
        "proper",
        &format!("{signed} -addext subjectAltName=IP:127.0.0.1"),
    );
    let url = |mode: &str, root: &str| {
        let root = files.path().join(root);
        format!(
            "{}?sslmode={mode}&sslrootcert={}.crt",
            postgres.url(),
            root.display()
        )
    };
    let assert_refused = |url: String, words: &str| {
        let refusal = refusal_to_start(&url);
        assert!(refusal.contains(words), "{refusal}");
    };
    // Whether its connections are encrypted, and whether it warned that nothing is checked.
    let served_on = |url: String| {
        let name = uuid::Uuid::new_v4();
        let url = format!("{url}&application_name={name}");
        let server = postgres.serve(&["--database-url", &url, "--jobs", "0"]);
        server.client.get("/v1/curves").ok();
        let encrypted = postgres.sql(&format!(
            "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = '{name}'"
        ));
        (encrypted == "t", server.logged("is not checked") > 0)
    };
    assert_refused(url("require", "root"), "does not support TLS");
    assert_refused(url("verify_full", "root"), "verify_full");
    assert_eq!(served_on(url("prefer", "root")), (false, true));

    present(&postgres, files.path(), "proper");
    assert_eq!(served_on(url("verify-full", "root")), (true, false));
    assert_eq!(served_on(url("require", "stranger")), (true, true));
    assert_eq!(served_on(url("allow", "root")), (false, true));
    assert_refused(url("verify-full", "stranger"), "UnknownIssuer");

    present(&postgres, files.path(), "common");
    assert_refused(url("verify-full", "root"), "not valid for name");
    assert_eq!(served_on(url("verify-ca", "root")), (true, false));

    present(&postgres, files.path(), "root");
    assert_refused(url("verify-ca", "root"), "CaUsedAsEndEntity");
}
