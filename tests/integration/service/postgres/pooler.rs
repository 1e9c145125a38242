//! Behind a real PgBouncer, with its default settings.

use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::support::*;

struct PgBouncer {
    child: Child,
    url: String,
    _folder: TempDir,
}

impl PgBouncer {
    fn before(postgres: &Postgres, settings: &str) -> Self {
        let (folder, port) = (folder(), free_port());
        let file = folder.path().join("pgbouncer.ini");
        let configuration = format!(
            "[databases]\ndesk = host=127.0.0.1 port={} user=survivor\n[pgbouncer]\n\
             listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n{settings}\n",
            postgres.port
        );
        std::fs::write(&file, configuration).unwrap();
        std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o755)).unwrap();
        // Debian puts it outside an ordinary user's PATH.
        let debian = "/usr/sbin/pgbouncer";
        let program = if Path::new(debian).exists() {
            debian
        } else {
            "pgbouncer"
        };
        let mut command = Command::new(program);
        // It refuses to run as root.
        command
            .arg(file)
            .uid(postgres.owner())
            .stderr(Stdio::null());
        let child = command.spawn().expect("`make test` installs pgbouncer");
        eventually(|| TcpStream::connect(("127.0.0.1", port)).is_ok());
        Self {
            child,
            url: format!("postgres://survivor@127.0.0.1:{port}/desk"),
            _folder: folder,
        }
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

#[test]
fn in_session_mode_everything_works_with_the_services_own_settings() {
    let postgres = Postgres::start();
    let pooler = PgBouncer::before(&postgres, "pool_mode = session\ndefault_pool_size = 28");
    let [first, second] = [(); 2].map(|()| postgres.serve(&["--database-url", &pooler.url]));
    postgres.sql(
        "ALTER TABLE documents ADD COLUMN patience text DEFAULT current_setting('lock_timeout')",
    );
    let priced = on_curve(&request(swap(1, 30), dawson()), json!("USD"));
    for rate in [0.02, 0.05] {
        first.client.put("/v1/curves/USD", &flat(rate)).ok();
        assert_eq!(second.client.get("/v1/curves/USD").ok()["rate"], rate);
        let job = second.client.submit("/v1/price", &priced).job();
        assert_eq!(
            first.client.result(&job).ok(),
            first.client.post("/v1/price", &priced).ok()
        );
    }
    let patience = postgres.sql("SELECT DISTINCT patience FROM documents WHERE name = 'USD'");
    assert_eq!(patience, "5s");
}

#[test]
fn a_mode_that_shares_sessions_is_refused_before_anything_is_changed() {
    let postgres = Postgres::start();
    for settings in [
        "pool_mode = transaction",
        "pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 4",
        "pool_mode = statement",
    ] {
        let pooler = PgBouncer::before(&postgres, settings);
        let refusal = refusal_to_start(&pooler.url);
        assert!(refusal.contains("pool_mode = session"), "{refusal}");
    }
    assert_eq!(postgres.sql("SELECT to_regclass('_sqlx_migrations')"), "");
}
