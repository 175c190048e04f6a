//! A folder to run commands in, and programs that several tests use.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

pub const PAVANE: &str = env!("CARGO_BIN_EXE_pavane");
pub const PAVANE_BOOGIE: &str = env!("CARGO_BIN_EXE_pavane-boogie");

pub const GOOD: &str = "procedure Good(x: int)\n  requires x > 0;\n{\n  assert x + x > x;\n}\n";
pub const BAD: &str = "procedure Bad(x: int)\n  requires 6 < x && x < 8;\n{\n  assert x < 7;\n}\n";

/// A Move module, and Boogie for it in the provers' conventions.
pub const SHOP_MOVE: &str = include_str!("shop/sources/shop.move");
pub const SHOP_BOOGIE: &str = include_str!("shop/shop.bpl");

/// A valid procedure that no solver proves in a lifetime: one pigeon too many for the holes.
pub fn hard() -> String {
    const HOLES: usize = 24;
    let sits = |pigeon, hole| format!("p{pigeon}_{hole}");
    let mut text = "procedure Hard(x: int)\n{\n".to_owned();
    for pigeon in 0..=HOLES {
        text += &format!("  var {}: bool;\n", (0..HOLES).map(|hole| sits(pigeon, hole)).collect::<Vec<_>>().join(", "));
    }
    for pigeon in 0..=HOLES {
        text += &format!("  assume {};\n", (0..HOLES).map(|hole| sits(pigeon, hole)).collect::<Vec<_>>().join(" || "));
        for (other, hole) in (0..pigeon).flat_map(|other| (0..HOLES).map(move |hole| (other, hole))) {
            text += &format!("  assume !({} && {});\n", sits(pigeon, hole), sits(other, hole));
        }
    }
    text + "  assert false;\n}\n"
}

/// A repository in `work`, beside its own cache and a `bin` that is first on the `PATH`.
pub struct Sandbox(TempDir);

/// What a command did.
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        fs::create_dir_all(sandbox.path(".git")).unwrap();
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join("work").join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Puts a shell script on the `PATH`.
    pub fn install(&self, name: &str, script: &str) {
        let name = format!("../bin/{name}");
        self.write(&format!("{name}.text"), script);
        // A file that this process had open for writing could still be open in a child of another test.
        assert!(
            Command::new("cp").arg(self.path(format!("{name}.text"))).arg(self.path(&name)).status().unwrap().success()
        );
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Every file beneath a folder.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        let entries = walkdir::WalkDir::new(self.path(folder)).sort_by_file_name().into_iter().flatten();
        entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path).collect()
    }

    /// A command with nothing of the caller's environment.
    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.path("")).env_clear();
        command.env("PATH", self.path("../bin")).env("HOME", self.0.path());
        command.env("PAVANE_CACHE_DIR", self.path("../cache"));
        // Shared, so that cvc5 is unpacked once.
        command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        command
    }

    /// Runs `pavane` with arguments that are separated by spaces.
    pub fn run(&self, arguments: &str) -> Run {
        self.command(PAVANE, &arguments.split(' ').collect::<Vec<_>>()).output().unwrap().into()
    }

    /// The exit code and report of a command under `--format json`.
    pub fn json(&self, arguments: &str) -> (i32, Value) {
        let run = self.run(&format!("{arguments} --format json"));
        (run.code, run.json())
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error} in:\n{}\n{}", self.out, self.err))
    }

    /// Asserts that the texts are all in the output, in this order.
    #[track_caller]
    pub fn shows(&self, texts: &[&str]) {
        let mut rest = self.out.as_str();
        for text in texts {
            let Some((_, after)) = rest.split_once(text) else { panic!("no {text:?} in:\n{}\n{}", self.out, self.err) };
            rest = after;
        }
    }
}

/// One field of each item in a list, joined by spaces.
pub fn column(list: &Value, field: &str) -> String {
    let cell = |item: &Value| item[field].as_str().map_or_else(|| item[field].to_string(), str::to_owned);
    list.as_array().unwrap().iter().map(cell).collect::<Vec<_>>().join(" ")
}

/// The bound only keeps a broken build from hanging the tests.
pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let attempt = |_| attempt().ok_or_else(|| std::thread::sleep(Duration::from_millis(20))).ok();
    (0..6000).find_map(attempt).expect("it never happened")
}
