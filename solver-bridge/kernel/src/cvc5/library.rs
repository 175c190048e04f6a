//! Opens the cvc5 library, and points the stubs that `build.rs` made at its functions.
//!
//! The executable carries the library's files. They are written once to the user's cache folder, from where every
//! later process maps them. If that folder cannot be used, each process opens a copy of its own.

#![allow(unsafe_code, reason = "opening a C library")]

use std::error::Error;
use std::ffi::{CStr, c_void};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use libloading::os::unix::{Library, RTLD_LAZY, RTLD_LOCAL};

use super::platform::{self, Contents};
use super::unpack;

include!(concat!(env!("OUT_DIR"), "/contents.rs"));

unsafe extern "C" {
    /// One address for each of `FUNCTIONS`.
    static mut pavane_cvc5_table: [*mut c_void; FUNCTIONS.len()];
    /// The contents of `FILES`, end to end.
    static pavane_cvc5_files: [u8; 0];
}

/// Makes the functions of `cvc5_sys` callable. Only the first call does any work.
pub fn load() -> Result<(), String> {
    static LOADED: OnceLock<Result<(), String>> = OnceLock::new();
    LOADED.get_or_init(|| load_once().map_err(|error| format!("cannot load cvc5: {error}"))).clone()
}

fn load_once() -> Result<(), Box<dyn Error>> {
    let external = variable("CVC5_LIB_DIR")
        .map(|folder| folder.join(EXTERNAL_NAME))
        .or(option_env!("PAVANE_CVC5_EXTERNAL").map(PathBuf::from));
    match external {
        Some(path) => bind(open(&path)?).and_then(|()| check_version(&path)),
        None => bind(open_from_cache().or_else(|_| open_transient())?),
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// The names and contents of the libraries, each after those that it needs.
fn files() -> Vec<Contents> {
    let mut next = (&raw const pavane_cvc5_files).cast::<u8>();
    let contents = |&(name, size)| {
        // SAFETY: the build script put files of exactly these sizes there, in read-only memory.
        let bytes = unsafe { std::slice::from_raw_parts(next, size) };
        next = next.wrapping_add(size);
        (name, bytes)
    };
    FILES.iter().map(contents).collect()
}

fn open(path: &Path) -> io::Result<Library> {
    // SAFETY: the initialisers of cvc5 and its dependencies ask nothing of the caller.
    unsafe { Library::open(Some(path), RTLD_LAZY | RTLD_LOCAL) }.map_err(io::Error::other)
}

fn open_from_cache() -> Result<Library, Box<dyn Error>> {
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
    let cache = cache.filter(|folder| folder.is_absolute()).ok_or("there is no cache folder")?;
    let folder = cache.join("pavane").join(format!("cvc5-{VERSION}-{DIGEST}"));
    unpack::ensure(&folder, &files())?;
    // The last library finds the others beside it.
    Ok(open(&folder.join(FILES.last().ok_or("this build carries no library")?.0))?)
}

/// The last library keeps the others loaded.
fn open_transient() -> Result<Library, Box<dyn Error>> {
    Ok(platform::open_transient(&files(), open)?.pop().ok_or("this build carries no library")?)
}

fn bind(library: Library) -> Result<(), Box<dyn Error>> {
    for (index, name) in FUNCTIONS.iter().enumerate() {
        // SAFETY: only the address is taken. No stub runs before `load` returns, so nothing reads the table yet.
        unsafe { pavane_cvc5_table[index] = *library.get::<*mut c_void>(name.as_bytes())? };
    }
    std::mem::forget(library);
    Ok(())
}

/// Another version may number its kinds of terms differently, and would then decide other formulas than ours.
fn check_version(path: &Path) -> Result<(), Box<dyn Error>> {
    // SAFETY: the table is filled, and the text is copied before its solver is deleted.
    let version = unsafe {
        let manager = cvc5_sys::term_manager_new();
        let solver = cvc5_sys::new(manager);
        let version = CStr::from_ptr(cvc5_sys::get_version(solver)).to_string_lossy().into_owned();
        cvc5_sys::delete(solver);
        cvc5_sys::term_manager_delete(manager);
        version
    };
    if version.split([' ', '-']).next() == Some(VERSION) && !version.contains("dev") {
        Ok(())
    } else {
        Err(format!("{} is version {version}, and {VERSION} is needed", path.display()).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_library_has_the_pinned_version() {
        load().unwrap();
        check_version(Path::new(EXTERNAL_NAME)).unwrap();
    }
}
