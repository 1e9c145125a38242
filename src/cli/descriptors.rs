//! Fits the limit on connections to the limit on open files.

use nix::sys::resource::{Resource, getrlimit, setrlimit};

use super::output::Failure;

const CONNECTIONS: u64 = 10_000;
/// For the standard streams, the runtime, listeners, name look-ups and reading the process's own metrics.
const OTHER_FILES: u64 = 32;

/// How many clients may be connected at once, so that they leave the database its descriptors. Raises the limit on
/// open files as far as is needed and allowed.
pub fn room_for_clients(database_connections: u32) -> Result<usize, Failure> {
    let reserved = OTHER_FILES + u64::from(database_connections);
    let needed = CONNECTIONS + reserved;
    let (mut limit, ceiling) = getrlimit(Resource::RLIMIT_NOFILE)?;
    let raised = needed.min(ceiling);
    if limit < raised && setrlimit(Resource::RLIMIT_NOFILE, raised, ceiling).is_ok() {
        limit = raised;
    }
    if limit >= needed {
        return Ok(CONNECTIONS as usize);
    }
    // Under a limit too low even for the reserve, clients get a share all the same.
    let clients = limit.saturating_sub(reserved).max(limit / 4);
    tracing::warn!(
        "the limit on open files is {limit}, so {clients} clients can connect at once and not {CONNECTIONS}; raise it to {needed} with `ulimit -n` or LimitNOFILE"
    );
    Ok(clients as usize)
}
