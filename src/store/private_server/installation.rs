//! Finds Postgres' programs, and runs them as a user whom they accept.

use std::fs::{self, DirBuilder, File, Permissions};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use nix::unistd::{Uid, User};

use super::error::{StartError, failed};
use super::folders::Folders;

pub const USER: &str = "survivor";
pub const PORT: u16 = 5432;
/// Where Debian and Homebrew keep a folder for each version.
const PACKAGE_FOLDERS: [&str; 3] = ["/usr/lib/postgresql", "/opt/homebrew/opt", "/usr/local/opt"];

/// Runs the server until our end of its standard input closes, which happens however this process dies.
const WATCHDOG: &str = r#"
exec 3<&0
"$@" </dev/null 3<&- &
server=$!
{ read -r _ <&3; kill -INT "$server"; } &
watcher=$!
wait "$server"
kill "$watcher" 2>/dev/null
[ -z "$SOCKET_FOLDER" ] || rmdir "$SOCKET_FOLDER"
"#;

/// Postgres' programs, and who runs them. It refuses to run as root.
pub struct Installation {
    programs: PathBuf,
    owner: Option<User>,
}

/// PATH, and then each packaged version in falling order.
fn usual_folders() -> Vec<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut folders: Vec<PathBuf> = std::env::split_paths(&path).collect();
    for parent in PACKAGE_FOLDERS {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        let mut versions: Vec<PathBuf> = entries.map(|entry| entry.path().join("bin")).collect();
        versions.sort_by(|one, other| other.cmp(one));
        folders.extend(versions);
    }
    folders
}

/// `major` is a space and a major version, or empty for any.
fn has_programs(folder: &Path, major: &str) -> bool {
    if !folder.join("initdb").is_file() {
        return false;
    }
    let version = Command::new(folder.join("postgres"))
        .arg("--version")
        .output();
    let wanted = format!("(PostgreSQL){major}");
    version.is_ok_and(|output| String::from_utf8_lossy(&output.stdout).contains(&wanted))
}

/// The user to run Postgres as, if this process is root's.
fn unprivileged_owner() -> Result<Option<User>, StartError> {
    if !Uid::effective().is_root() {
        return Ok(None);
    }
    let user = ["postgres", "nobody"]
        .into_iter()
        .find_map(|name| User::from_name(name).ok().flatten());
    let refusal = "as root, Postgres needs a user called postgres or nobody to run as";
    user.map(Some)
        .ok_or_else(|| StartError::Failed(refusal.to_owned()))
}

impl Installation {
    /// A cluster that exists needs programs of its own major version.
    pub fn find(chosen: Option<&Path>, cluster: &Path) -> Result<Self, StartError> {
        let folders = chosen.map_or_else(usual_folders, |chosen| vec![chosen.to_owned()]);
        let major = fs::read_to_string(cluster.join("PG_VERSION"))
            .map(|text| format!(" {}", text.trim()))
            .unwrap_or_default();
        let found = folders
            .into_iter()
            .find(|folder| has_programs(folder, &major));
        let Some(programs) = found.and_then(|folder| std::path::absolute(folder).ok()) else {
            return Err(StartError::Failed(format!(
                "Postgres{major} (initdb and postgres) was not found; install it, name its folder with --postgres-bin, or set DATABASE_URL"
            )));
        };
        Ok(Self {
            programs,
            owner: unprivileged_owner()?,
        })
    }

    /// A server that will not stop is reported when the next one fails to start.
    pub fn stop(&self, cluster: &Path) {
        let _ = self
            .command(self.programs.join("pg_ctl"))
            .args(["stop", "--mode=fast", "--pgdata"])
            .arg(cluster)
            .output();
    }

    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        // In a group of its own, so that Ctrl-C reaches us first and requests in flight keep their database.
        command
            .current_dir("/")
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("LC_ALL", "C")
            .process_group(0);
        if let Some(owner) = &self.owner {
            command.uid(owner.uid.as_raw()).gid(owner.gid.as_raw());
        }
        command
    }

    fn create_private_folder(&self, folder: &Path) -> Result<(), StartError> {
        DirBuilder::new()
            .mode(0o700)
            .create(folder)
            .map_err(failed("create", folder))?;
        let (user, group) = self
            .owner
            .as_ref()
            .map(|owner| (owner.uid.as_raw(), owner.gid.as_raw()))
            .unzip();
        chown(folder, user, group).map_err(failed("give Postgres the folder", folder))
    }

    /// Lets Postgres' user enter the data folder, and checks that it can get that far.
    pub fn check_reach(&self, data_dir: &Path) -> Result<(), StartError> {
        let Some(owner) = &self.owner else {
            return Ok(());
        };
        let mode = fs::metadata(data_dir)
            .map_err(failed("read", data_dir))?
            .permissions()
            .mode();
        fs::set_permissions(data_dir, Permissions::from_mode(mode | 0o011))
            .map_err(failed("let Postgres enter", data_dir))?;
        if self
            .command("test")
            .arg("-x")
            .arg(data_dir)
            .status()
            .is_ok_and(|status| status.success())
        {
            return Ok(());
        }
        Err(StartError::Failed(format!(
            "as root, Postgres runs as {}, who cannot reach {}; choose a --data-dir outside private folders such as root's home",
            owner.name,
            data_dir.display()
        )))
    }

    /// Built beside its place and then renamed, so that a crash leaves no half of a cluster.
    pub fn initialise(&self, cluster: &Path) -> Result<(), StartError> {
        let staging = cluster.with_extension("new");
        if staging.exists() {
            fs::remove_dir_all(&staging).map_err(failed("remove", &staging))?;
        }
        self.create_private_folder(&staging)?;
        let program = self.programs.join("initdb");
        let arguments = [
            "--username",
            USER,
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
            "--pgdata",
        ];
        let output = self
            .command(&program)
            .args(arguments)
            .arg(&staging)
            .output()
            .map_err(failed("run", &program))?;
        if !output.status.success() {
            return Err(StartError::Failed(format!(
                "initdb failed: {}",
                String::from_utf8_lossy(&output.stderr).trim()
            )));
        }
        fs::rename(&staging, cluster).map_err(failed("create", cluster))?;
        File::open(cluster.with_file_name("."))
            .and_then(|parent| parent.sync_all())
            .map_err(failed("flush", cluster))
    }

    /// Starts the server, and returns its watchdog.
    pub fn spawn(&self, folders: &Folders) -> Result<Child, StartError> {
        let Folders {
            cluster,
            log,
            socket,
        } = folders;
        let mut command = self.command("/bin/sh");
        if socket != cluster {
            // A server that was killed leaves its socket, and so the folder, behind.
            if !socket.exists() {
                self.create_private_folder(socket)?;
            }
            command.env("SOCKET_FOLDER", socket);
        }
        let output = File::options()
            .create(true)
            .append(true)
            .open(log)
            .map_err(failed("open", log))?;
        command
            .args(["-c", WATCHDOG, "survivor-pricer-watchdog"])
            .arg(self.programs.join("postgres"))
            .arg("-D")
            .arg(cluster)
            .arg("-k")
            .arg(socket);
        command.args([
            "-p",
            &PORT.to_string(),
            "-c",
            "listen_addresses=",
            "-c",
            "fsync=on",
            "-c",
            "synchronous_commit=on",
        ]);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(output)
            .spawn()
            .map_err(failed("start Postgres in", cluster))
    }
}
