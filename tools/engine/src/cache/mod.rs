//! A store of values on disk. Any failure to read is a miss, and any failure to write is reported once and ignored.
//!
//! An entry is a checksum, then the value. The checksum covers the key too, so an entry that is cut short, altered or
//! moved is a miss. Entries appear by renaming, so runs can share a folder.

mod upkeep;

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use pavane_move::packages::Store;
use pavane_report::console;
use rustix::fs::{Timespec, Timestamps, UTIME_NOW, futimens};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Names the layout and encoding of entries.
const FORMAT: &str = "v1";

/// Bytes in a MiB.
pub const MIB: f64 = (1 << 20) as f64;

/// The size limit in MiB, unless `PAVANE_CACHE_LIMIT` sets one.
const DEFAULT_LIMIT: f64 = 512.0;

/// Identifies an entry.
#[derive(Clone, Copy)]
pub struct Key([u8; 32]);

impl Key {
    /// The key of these parts, in this build of Pavane and cvc5.
    pub fn of(parts: &[&[u8]]) -> Self {
        let build = [env!("CARGO_PKG_VERSION"), env!("PAVANE_BUILD"), pavane_solver_bridge::cvc5_version()];
        let mut hasher = blake3::Hasher::new();
        for part in build.map(str::as_bytes).iter().chain(parts) {
            hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
        }
        Self(hasher.finalize().into())
    }
}

/// A cache folder. It is brought within its limit when this is dropped.
pub struct Cache {
    folder: PathBuf,
    /// In bytes.
    limit: u64,
    /// How many bytes are stored, on average, before the folder is swept.
    between_sweeps: u64,
    is_sweep_due: AtomicBool,
    warning: Once,
}

impl Cache {
    /// The cache in `PAVANE_CACHE_DIR`, or else in the user's cache folder if there is one.
    pub fn locate() -> Option<Self> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let folder = variable("PAVANE_CACHE_DIR").or_else(|| {
            let user = variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")))?;
            user.is_absolute().then(|| user.join("pavane"))
        })?;
        let limit = variable("PAVANE_CACHE_LIMIT").map_or(DEFAULT_LIMIT, |text| {
            text.to_string_lossy().trim().parse().ok().filter(|mib| *mib >= 0.0).unwrap_or_else(|| {
                console::note(&format!("warning: PAVANE_CACHE_LIMIT is not a number of MiB; using {DEFAULT_LIMIT}"));
                DEFAULT_LIMIT
            })
        });
        let (folder, limit) = (folder.join(FORMAT), (limit * MIB) as u64);
        Some(Self { folder, limit, between_sweeps: 1, is_sweep_due: false.into(), warning: Once::new() })
    }

    /// For a process among thousands, which cannot each read the whole folder. Keys are random, so they choose the
    /// few that do. A sweep leaves an eighth of the limit free, and the next is due after a sixteenth of that.
    pub fn sweeping_seldom(mut self) -> Self {
        self.between_sweeps = (self.limit / 128).max(1);
        self
    }

    /// Where it is.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// How many bytes it may hold.
    pub fn limit(&self) -> u64 {
        self.limit
    }

    /// The bytes that each entry takes on the disk.
    pub fn sizes(&self) -> Vec<u64> {
        upkeep::entries(&self.folder).iter().map(|entry| entry.size).collect()
    }

    /// Removes every entry.
    pub fn clean(&self) -> io::Result<()> {
        upkeep::shrink(&self.folder, 0)
    }

    /// The value under a key.
    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        postcard::from_bytes(&self.read(key)?).ok()
    }

    fn read(&self, key: Key) -> Option<Vec<u8>> {
        let (mut file, mut entry) = (File::open(self.path(key)).ok()?, Vec::new());
        file.read_to_end(&mut entry).ok()?;
        // Unlike a given time, "now" can be set by anyone who may write to the file.
        let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
        let _ = futimens(&file, &Timestamps { last_access: now, last_modification: now });
        let (checksum, value) = entry.split_first_chunk::<32>()?;
        (blake3::keyed_hash(&key.0, value) == *checksum).then(|| value.to_vec())
    }

    /// Stores a value, in place of any other.
    pub fn put(&self, key: Key, value: &impl Serialize) {
        self.warn_on(postcard::to_stdvec(value).map_err(io::Error::other).and_then(|bytes| self.write(key, &bytes)));
    }

    fn warn_on(&self, result: io::Result<()>) {
        if let Err(error) = result {
            self.warning.call_once(|| {
                console::note(&format!("warning: cannot write to the cache in {}: {error}", self.folder.display()));
            });
        }
    }

    fn write(&self, key: Key, value: &[u8]) -> io::Result<()> {
        let path = self.path(key);
        let folder = path.parent().unwrap_or(&self.folder);
        fs::create_dir_all(folder)?;
        // The umask decides who else can use it.
        let mut file = tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
        file.write_all(blake3::keyed_hash(&key.0, value).as_bytes())?;
        file.write_all(value)?;
        file.persist(path)?;
        let lot = key.0.iter().fold(0_u64, |lot, &byte| lot << 8 | u64::from(byte)) % self.between_sweeps;
        self.is_sweep_due.fetch_or(lot < upkeep::footprint(value.len() as u64), Ordering::Relaxed);
        Ok(())
    }

    fn path(&self, key: Key) -> PathBuf {
        let name = blake3::Hash::from(key.0).to_hex();
        self.folder.join(&name[..1]).join(&name[1..])
    }
}

impl Store for Cache {
    fn load(&self, key: &[&[u8]]) -> Option<Vec<u8>> {
        self.read(Key::of(key))
    }

    fn save(&self, key: &[&[u8]], bytes: &[u8]) {
        self.warn_on(self.write(Key::of(key), bytes));
    }

    fn workspace(&self, key: &[&[u8]]) -> PathBuf {
        self.folder.join(upkeep::WORKSPACES).join(&blake3::Hash::from(Key::of(key).0).to_hex()[..16])
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        if *self.is_sweep_due.get_mut() {
            let _ = upkeep::shrink(&self.folder, self.limit - self.limit / 8);
        }
    }
}
