//! Obtains cvc5 and makes it part of the executable.
//!
//! The official wheel holds only shared libraries, and an installed command cannot rely on files beside it. So this
//! script assembles an archive with the bytes of those libraries, and with a stub for each function of the C API that
//! jumps through a table. `src/cvc5/library.rs` opens the libraries at run time and fills the table.

#[path = "build/platform.rs"]
mod platform;

use std::fmt::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use crate::platform::{Platform, System};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const VERSION: &str = "1.4.2";

/// Each library comes after those that it needs.
const LIBRARIES: [&str; 5] = ["libgmp", "libmpfr", "libpoly", "libpolyxx", "libcvc5"];

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<()> {
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rerun-if-env-changed=CVC5_LIB_DIR");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let platform = Platform::of(&env::var("TARGET")?)?;
    let system = platform.system;

    let (library, bundled) = match env::var_os("CVC5_LIB_DIR").filter(|folder| !folder.is_empty()) {
        Some(folder) => {
            let library = std::path::absolute(folder)?.join(system.library);
            println!("cargo:rustc-env=PAVANE_CVC5_EXTERNAL={}", library.display());
            (library, Vec::new())
        }
        None => {
            let folder = download(&platform, &out)?;
            let bundled = LIBRARIES.iter().map(|stem| find(&folder, stem)).collect::<Result<Vec<_>>>()?;
            (find(&folder, "libcvc5")?, bundled)
        }
    };
    let functions =
        functions(system, &library).map_err(|error| format!("cannot use {}: {error}", library.display()))?;

    let assembly = out.join("cvc5.s");
    fs::write(&assembly, stubs(&platform, &functions, &bundled)?)?;
    cc::Build::new().file(&assembly).debug(false).cargo_metadata(false).try_compile("pavane_cvc5")?;
    println!("cargo:rustc-link-search=native={}", out.display());
    // Bundling would copy the libraries into this crate's rlib on every change to it.
    println!("cargo:rustc-link-lib=static:-bundle=pavane_cvc5");

    let mut files = Vec::new();
    for path in &bundled {
        files.push((path.file_name().unwrap_or_default(), fs::metadata(path)?.len()));
    }
    let contents = format!(
        "pub const VERSION: &str = {VERSION:?};\n\
         const DIGEST: &str = {:?};\n\
         const EXTERNAL_NAME: &str = {:?};\n\
         const FUNCTIONS: &[&str] = &{functions:?};\n\
         const FILES: &[(&str, usize)] = &{files:?};\n",
        &platform.sha256[..16],
        system.library
    );
    fs::write(out.join("contents.rs"), contents)?;
    Ok(())
}

/// Has pip fetch the wheel, check its hash and unpack it. Returns the folder of its libraries.
fn download(platform: &Platform, out: &Path) -> Result<PathBuf> {
    let target = out.join(platform.sha256);
    if !target.exists() {
        let requirements = out.join("requirements.txt");
        fs::write(&requirements, format!("cvc5=={VERSION} --hash=sha256:{}\n", platform.sha256))?;
        let partial = out.join("partial");
        let output = pip()?
            .args(["install", "--upgrade", "--no-deps", "--no-compile", "--no-user", "--only-binary=:all:"])
            // Naming a Python version selects one wheel, and so one hash, whichever Python runs pip.
            .args(["--python-version=3.11", "--implementation=cp", "--platform", platform.wheel_tag])
            .args(["--require-hashes", "--requirement"])
            .arg(&requirements)
            .arg("--target")
            .arg(&partial)
            .output()?;
        if !output.status.success() {
            let log = String::from_utf8_lossy(&output.stderr);
            return Err(format!("pip could not obtain cvc5 {VERSION}. {}\n{log}", alternative()).into());
        }
        fs::rename(&partial, &target)?;
    }
    Ok(target.join(platform.system.folder))
}

fn pip() -> Result<Command> {
    let candidates: [(&str, &[&str]); 3] = [("python3", &["-m", "pip"]), ("pip3", &[]), ("pip", &[])];
    for (program, arguments) in candidates {
        let command = || {
            let mut command = Command::new(program);
            // When pip builds our wheel, it hides itself from the build through these variables.
            command.args(arguments).env_remove("PYTHONPATH").env_remove("PYTHONNOUSERSITE");
            command
        };
        if command().arg("--version").output().is_ok_and(|output| output.status.success()) {
            return Ok(command());
        }
    }
    Err(format!(
        "pip is needed to obtain cvc5, and it was not found. Install it (python3-pip on Debian and Ubuntu). {}",
        alternative()
    )
    .into())
}

fn alternative() -> String {
    format!("To use a cvc5 {VERSION} of your own, set CVC5_LIB_DIR to the folder of its shared library.")
}

/// The library whose name is this stem, followed by a hash or a version.
fn find(folder: &Path, stem: &str) -> Result<PathBuf> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().split(['-', '.']).next() == Some(stem) {
            return Ok(entry.path());
        }
    }
    Err(format!("{} holds no {stem}", folder.display()).into())
}

/// The functions of the C API that a library exports.
fn functions(system: &System, library: &Path) -> Result<Vec<String>> {
    let mut names = system.exports(&fs::read(library)?)?;
    names.retain(|name| name.starts_with("cvc5_") && !name.contains('.'));
    if names.is_empty() {
        return Err(format!("it has no C API, so it is not cvc5 {VERSION}").into());
    }
    names.sort();
    names.dedup();
    Ok(names)
}

fn stubs(platform: &Platform, functions: &[String], bundled: &[PathBuf]) -> Result<String> {
    let System { prefix, function, hidden, constants, footer, .. } = platform.system;
    // Hidden, so that calls within the library itself never resolve to a stub.
    let label = |name: &str| format!(".globl {name}\n{}\n{name}:", hidden.replace("NAME", name));
    let mut text = String::from(".text\n.balign 16\n");
    // The bindings that cvc5-sys ships ask for these exact names, with no prefix on any system.
    for name in functions {
        let jump = platform.jump.replace("SLOT", &format!("slot_{name}"));
        writeln!(text, "{}\n{}\n{jump}", function.replace("NAME", name), label(name))?;
    }
    writeln!(text, ".data\n.balign 8\n{}", label(&format!("{prefix}pavane_cvc5_table")))?;
    for name in functions {
        writeln!(text, "slot_{name}: .quad 0")?;
    }
    writeln!(text, "{constants}\n{}", label(&format!("{prefix}pavane_cvc5_files")))?;
    for path in bundled {
        let path = path.to_str().ok_or("the build folder's path is not UTF-8")?;
        writeln!(text, ".incbin \"{}\"", path.replace('\\', "\\\\").replace('"', "\\\""))?;
    }
    writeln!(text, ".byte 0\n{footer}")?;
    Ok(text)
}
