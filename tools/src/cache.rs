//! A store of values on disk. Any failure to read is a miss, and any failure to write is reported once and ignored.
//!
//! An entry is a checksum, then the value. The checksum covers the key too, so an entry that is cut short, altered or
//! moved is a miss. Entries appear by renaming, so runs can share a folder.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Once;
use std::{fs, io};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::console;

/// Names the layout and encoding of entries.
const FORMAT: &str = "v1";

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

/// A cache folder.
pub struct Cache {
    folder: PathBuf,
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
        Some(Self { folder: folder.join(FORMAT), warning: Once::new() })
    }

    /// The value under a key.
    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let entry = fs::read(self.path(key)).ok()?;
        let (checksum, value) = entry.split_first_chunk::<32>()?;
        (blake3::keyed_hash(&key.0, value) == *checksum).then(|| postcard::from_bytes(value).ok())?
    }

    /// Stores a value, in place of any other.
    pub fn put(&self, key: Key, value: &impl Serialize) {
        if let Err(error) = self.write(key, value) {
            self.warning.call_once(|| {
                console::note(&format!("warning: cannot write to the cache in {}: {error}", self.folder.display()));
            });
        }
    }

    fn write(&self, key: Key, value: &impl Serialize) -> io::Result<()> {
        let value = postcard::to_stdvec(value).map_err(io::Error::other)?;
        let path = self.path(key);
        let folder = path.parent().unwrap_or(&self.folder);
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(blake3::keyed_hash(&key.0, &value).as_bytes())?;
        file.write_all(&value)?;
        file.persist(path)?;
        Ok(())
    }

    fn path(&self, key: Key) -> PathBuf {
        let name = blake3::Hash::from(key.0).to_hex();
        self.folder.join(&name[..1]).join(&name[1..])
    }
}
