//! Where a server keeps its data, its log and its socket.

use std::path::{Path, PathBuf};

/// A socket's whole path must fit in about 100 bytes.
const LONGEST_SOCKET_FOLDER: usize = 80;

pub struct Folders {
    pub cluster: PathBuf,
    pub log: PathBuf,
    pub socket: PathBuf,
}

impl Folders {
    pub fn of(data_dir: &Path) -> Self {
        let plain = |path: &str| {
            path.len() <= LONGEST_SOCKET_FOLDER
                && path
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"/._-".contains(&byte))
        };
        let cluster = cluster_in(data_dir);
        let socket = if cluster.to_str().is_some_and(plain) {
            cluster.clone()
        } else {
            PathBuf::from(format!(
                "/tmp/survivor-pricer-{}",
                uuid::Uuid::new_v4().simple()
            ))
        };
        Self {
            cluster,
            log: data_dir.join("postgres.log"),
            socket,
        }
    }
}

pub fn cluster_in(data_dir: &Path) -> PathBuf {
    data_dir.join("postgres")
}

pub fn has_data(data_dir: &Path) -> bool {
    cluster_in(data_dir).exists()
}
