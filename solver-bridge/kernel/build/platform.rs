//! What the build does differently for each target.

use object::{Object, ObjectSymbol};

/// One target, and the cvc5 wheel for it.
pub struct Platform {
    pub wheel_tag: &'static str,
    pub sha256: &'static str,
    /// Jumps to the address that is stored at `SLOT`.
    pub jump: &'static str,
    pub system: &'static System,
}

/// What the targets of one operating system share.
pub struct System {
    /// The folder of the shared libraries within the wheel.
    pub folder: &'static str,
    /// The name of a library that the user supplies.
    pub library: &'static str,
    /// What a C compiler puts before a name.
    pub prefix: &'static str,
    /// Declares that `NAME` is a function.
    pub function: &'static str,
    /// Keeps `NAME` out of the executable's exports.
    pub hidden: &'static str,
    /// Starts read-only data.
    pub constants: &'static str,
    /// Ends the assembly.
    pub footer: &'static str,
}

const LINUX: System = System {
    folder: "cvc5.libs",
    library: "libcvc5.so",
    prefix: "",
    function: ".type NAME, %function",
    hidden: ".hidden NAME",
    constants: ".section .rodata.pavane_cvc5,\"a\"",
    footer: ".section .note.GNU-stack,\"\",%progbits",
};

const MACOS: System = System {
    folder: "cvc5/.dylibs",
    library: "libcvc5.dylib",
    prefix: "_",
    function: "",
    hidden: ".private_extern NAME",
    constants: ".section __TEXT,__const",
    footer: "",
};

impl Platform {
    pub fn of(target: &str) -> Result<Self, String> {
        match target {
            "x86_64-unknown-linux-gnu" => Ok(Self {
                wheel_tag: "manylinux2014_x86_64",
                sha256: "fad09688fd0ee6ef6e8ce81fbf7e2ebaab466bd1b4bd6fefe0dd24ca772d089f",
                jump: "jmp *SLOT(%rip)",
                system: &LINUX,
            }),
            "aarch64-unknown-linux-gnu" => Ok(Self {
                wheel_tag: "manylinux2014_aarch64",
                sha256: "900375f5cd4771a7276f1e9f2fcd06899fae5a959e5abfba5d7c5b804f9da597",
                jump: "adrp x16, SLOT\nldr x16, [x16, :lo12:SLOT]\nbr x16",
                system: &LINUX,
            }),
            "x86_64-apple-darwin" => Ok(Self {
                wheel_tag: "macosx_10_13_x86_64",
                sha256: "35d28a657f7c91c17836187645cd660ef4c85f9d5bb25c3d290a587478e12511",
                jump: "jmp *SLOT(%rip)",
                system: &MACOS,
            }),
            "aarch64-apple-darwin" => Ok(Self {
                wheel_tag: "macosx_11_0_arm64",
                sha256: "6dded9cb06c8c87e21cf9a60d5c0590954cfb34178890beb5cce7922c91e2c0a",
                jump: "adrp x16, SLOT@PAGE\nldr x16, [x16, SLOT@PAGEOFF]\nbr x16",
                system: &MACOS,
            }),
            other => {
                Err(format!("Pavane builds for Linux with glibc and for macOS, on x86-64 and AArch64, not for {other}"))
            }
        }
    }
}

impl System {
    /// The C names that a shared library defines. ELF has a table of its own for them.
    pub fn exports(&self, library: &[u8]) -> object::Result<Vec<String>> {
        let file = object::File::parse(library)?;
        let symbols = file.dynamic_symbols().chain(file.symbols());
        let defined = symbols.filter(|symbol| symbol.is_definition() && symbol.is_global());
        Ok(defined.filter_map(|symbol| Some(symbol.name().ok()?.strip_prefix(self.prefix)?.to_owned())).collect())
    }
}
