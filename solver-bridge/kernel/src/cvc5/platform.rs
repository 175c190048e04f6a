//! What opening cvc5 does differently on Linux. The feature `portable` takes the other systems' way there too.

use std::io;
use std::path::Path;

/// A file's name and contents.
pub(super) type Contents = (&'static str, &'static [u8]);

/// Opens each library in turn, leaving no file behind. Memory serves even where no folder can be written.
#[cfg(all(target_os = "linux", not(feature = "portable")))]
pub(super) fn open_transient<T>(files: &[Contents], open: impl Fn(&Path) -> io::Result<T>) -> io::Result<Vec<T>> {
    use std::io::Write;
    use std::os::fd::IntoRawFd;

    use rustix::fs::{MemfdFlags, memfd_create};

    let open = |&(name, bytes): &Contents| {
        let mut file = std::fs::File::from(memfd_create(name, MemfdFlags::CLOEXEC)?);
        file.write_all(bytes)?;
        // The loader knows a library by its path, so the descriptor stays open and its number is not used again.
        open(Path::new(&format!("/proc/self/fd/{}", file.into_raw_fd())))
    };
    files.iter().map(open).collect()
}

/// Opens each library in turn, leaving no file behind. A library that is open outlives its folder.
#[cfg(any(not(target_os = "linux"), feature = "portable"))]
pub(super) fn open_transient<T>(files: &[Contents], open: impl Fn(&Path) -> io::Result<T>) -> io::Result<Vec<T>> {
    let folder = tempfile::Builder::new().prefix("pavane-").tempdir()?;
    let open = |&(name, bytes): &Contents| {
        let path = folder.path().join(name);
        std::fs::write(&path, bytes)?;
        open(&path)
    };
    files.iter().map(open).collect()
}
