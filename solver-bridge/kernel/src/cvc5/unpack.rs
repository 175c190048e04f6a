//! Keeps a true copy of the bundled libraries in a folder.
//!
//! Comparing them takes longer than most proofs. So a comparison leaves a receipt with each file's inode and time of
//! last change, which no write or rename keeps, and it is repeated only when those differ. A disk can also decay
//! without a write, so a receipt lasts for one day.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::time::SystemTime;

use super::platform::Contents;

const RECEIPT: &str = "compared";

/// Writes each file that is missing from the folder, or differs there.
pub(super) fn ensure(folder: &Path, files: &[Contents]) -> io::Result<()> {
    let day = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / (24 * 60 * 60);
    let identity = |name: &str| {
        let file = fs::metadata(folder.join(name))?;
        Ok(format!("{day} {name} {} {} {}.{}\n", file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
    };
    let current: io::Result<String> = files.iter().map(|(name, _)| identity(name)).collect();
    if current.is_ok_and(|current| fs::read(folder.join(RECEIPT)).is_ok_and(|receipt| receipt == current.as_bytes())) {
        return Ok(());
    }

    fs::create_dir_all(folder)?;
    // The workers of a run start together, and one of them can do the work for all.
    let turn = fs::File::open(folder)?;
    let _ = turn.lock();
    let mut receipt = String::new();
    for &(name, bytes) in files {
        // Taken first, so that a write during the comparison voids the receipt.
        let before = identity(name);
        if fs::read(folder.join(name)).is_ok_and(|found| found == bytes) {
            receipt += &before?;
        } else {
            replace(folder, name, bytes)?;
            receipt += &identity(name)?;
        }
    }
    // In a folder that cannot be written, every start compares.
    let _ = replace(folder, RECEIPT, receipt.as_bytes());
    Ok(())
}

/// By renaming, since other processes may have the old file mapped. The umask decides who can read the new one.
fn replace(folder: &Path, name: &str, bytes: &[u8]) -> io::Result<()> {
    let mut file = tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(folder.join(name))?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILES: &[Contents] = &[("a", b"first"), ("b", b"second")];

    #[test]
    fn damage_that_keeps_the_length_and_the_date_is_repaired() {
        let folder = tempfile::tempdir().unwrap();
        let (good, damaged) = (folder.path().join("a"), folder.path().join("b"));
        ensure(folder.path(), FILES).unwrap();
        let (kept, before) = (fs::metadata(&good).unwrap().ino(), fs::metadata(&damaged).unwrap());
        // The clock of a file system moves in steps.
        let changed = |file: &fs::Metadata| (file.ctime(), file.ctime_nsec());
        while changed(&fs::metadata(&damaged).unwrap()) == changed(&before) {
            fs::write(&damaged, b"secant").unwrap();
        }
        fs::File::open(&damaged).unwrap().set_modified(before.modified().unwrap()).unwrap();

        ensure(folder.path(), FILES).unwrap();
        assert_eq!(fs::read(&damaged).unwrap(), b"second");
        assert_eq!(fs::metadata(&good).unwrap().ino(), kept);
    }

    #[test]
    fn files_without_a_receipt_are_compared() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a"), b"frost").unwrap();
        ensure(folder.path(), FILES).unwrap();
        assert_eq!(fs::read(folder.path().join("a")).unwrap(), b"first");
    }
}
