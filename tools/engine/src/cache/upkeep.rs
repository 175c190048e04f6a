//! Measures a cache's folder, and removes the entries that were used longest ago.
//!
//! There is no index that could go stale or need a lock: an entry's date is that of its last use.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use pavane_move::packages::WORKSPACE_LOCK;
use walkdir::WalkDir;

/// A file takes whole blocks, and most entries are far smaller than one.
const BLOCK: u64 = 4096;

/// The folder of the toolchains' copies of packages. It is hidden, so that no search for packages enters it.
pub const WORKSPACES: &str = ".workspaces";

/// A file in the cache, or a workspace.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    used: SystemTime,
    path: PathBuf,
    /// Its bytes on the disk.
    pub size: u64,
}

/// The room that so many bytes take.
pub fn footprint(bytes: u64) -> u64 {
    bytes.max(1).next_multiple_of(BLOCK)
}

/// The entries of every build, and any that a run left unfinished. Files with other names are not ours to remove.
pub fn entries(folder: &Path) -> Vec<Entry> {
    let is_hex = |name: &str, length| name.len() == length && name.bytes().all(|byte| byte.is_ascii_hexdigit());
    let entry = |file: walkdir::DirEntry| {
        let (name, parent) = (file.file_name().to_str()?, file.path().parent()?.file_name()?.to_str()?);
        let is_ours = is_hex(parent, 1) && (is_hex(name, 63) || name.starts_with(".tmp"));
        let metadata = file.metadata().ok().filter(|metadata| is_ours && metadata.is_file())?;
        Some(Entry { used: metadata.modified().ok()?, size: footprint(metadata.len()), path: file.into_path() })
    };
    let files = WalkDir::new(folder).min_depth(2).max_depth(2).into_iter().flatten().filter_map(entry);
    let workspaces = fs::read_dir(folder.join(WORKSPACES)).into_iter().flatten().flatten();
    files.chain(workspaces.filter_map(|it| workspace(it.path()))).collect()
}

fn workspace(path: PathBuf) -> Option<Entry> {
    let used = fs::metadata(path.join(WORKSPACE_LOCK)).and_then(|lock| lock.modified()).ok()?;
    let size =
        WalkDir::new(&path).into_iter().flatten().flat_map(|it| it.metadata()).map(|it| footprint(it.len())).sum();
    Some(Entry { used, path, size })
}

/// A workspace that a toolchain is working in stays.
fn remove(path: &Path) -> io::Result<()> {
    if !path.is_dir() {
        return fs::remove_file(path);
    }
    let lock = fs::File::open(path.join(WORKSPACE_LOCK))?;
    if lock.try_lock().is_ok() { fs::remove_dir_all(path) } else { Ok(()) }
}

/// Removes entries until the rest fit. One that cannot be removed is reported, and stops no other.
pub fn shrink(folder: &Path, room: u64) -> io::Result<()> {
    let mut entries = entries(folder);
    entries.sort_by(|a, b| (a.size <= room, a).cmp(&(b.size <= room, b)));
    let (mut total, mut result) = (entries.iter().map(|entry| entry.size).sum::<u64>(), Ok(()));
    // An entry that can never fit goes first, or it would take all the others with it.
    for entry in entries {
        if total <= room {
            break;
        }
        match remove(&entry.path) {
            Err(error) if error.kind() != ErrorKind::NotFound => result = Err(error),
            _ => total -= entry.size,
        }
    }
    result
}
