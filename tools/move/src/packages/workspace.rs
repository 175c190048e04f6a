//! The folder in which a toolchain works on a copy of a package.
//!
//! The cache keeps one for each package, so that the toolchain finds its build and its lock file again. A run that has
//! no cache, or finds the folder in use, gets a temporary one.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// The file that a workspace is locked by. Its date is that of the last use.
pub const WORKSPACE_LOCK: &str = "lock";

/// A folder that nobody else uses for as long as this lives.
pub struct Workspace {
    /// Real, since toolchains print real paths.
    folder: PathBuf,
    /// Released or removed when this is dropped.
    _held: (Option<File>, Option<TempDir>),
}

impl Workspace {
    /// The lasting folder if it is free, or else a temporary one.
    pub fn open(lasting: Option<&Path>) -> io::Result<Self> {
        let (folder, _held) = match lasting.and_then(|folder| Some((folder, lock(folder).ok()?))) {
            Some((folder, lock)) => (folder.to_owned(), (Some(lock), None)),
            None => {
                let temporary = tempfile::Builder::new().prefix("pavane-").tempdir()?;
                (temporary.path().to_owned(), (None, Some(temporary)))
            }
        };
        Ok(Self { folder: fs::canonicalize(folder)?, _held })
    }

    /// An empty folder for the programs that the toolchain gives to its Boogie.
    pub fn fresh_captures(&self) -> io::Result<PathBuf> {
        let folder = self.folder.join("captured");
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir(&folder).map(|()| folder)
    }

    /// Where the copy of a real path is. It keeps its whole path, so relative dependencies resolve.
    pub fn copy_of(&self, path: &Path) -> PathBuf {
        self.tree().join(path.strip_prefix("/").unwrap_or(path))
    }

    /// The text with each path of a copy replaced by that of its original.
    pub fn restore(&self, text: &str) -> String {
        text.replace(&*self.tree().to_string_lossy(), "")
    }

    /// Removes what an earlier run left, but for the build and the lock file of the package at a real path, and the
    /// copies that are `current`. Those keep their dates, by which a toolchain may tell what has changed.
    pub fn prune(&self, package: &Path, current: impl Fn(&Path) -> bool) -> io::Result<()> {
        let (tree, package) = (self.tree(), self.copy_of(package));
        let kept = [package.join("build"), package.join("Move.lock")];
        fs::create_dir_all(&tree)?;
        let walk = walkdir::WalkDir::new(&tree).min_depth(1).into_iter();
        let entries: Vec<_> = walk.filter_entry(|entry| !kept.iter().any(|path| path == entry.path())).collect();
        for entry in entries.into_iter().rev() {
            let entry = entry?;
            if entry.file_type().is_dir() {
                // It stays if it still holds something.
                let _ = fs::remove_dir(entry.path());
            } else if entry.path_is_symlink() || !current(entry.path()) {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(())
    }

    fn tree(&self) -> PathBuf {
        self.folder.join("tree")
    }
}

fn lock(folder: &Path) -> io::Result<File> {
    fs::create_dir_all(folder)?;
    let file = File::create(folder.join(WORKSPACE_LOCK))?;
    file.try_lock()?;
    Ok(file)
}
