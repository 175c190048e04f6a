//! Boogie's command line. A flag that only tunes Boogie or its solver is accepted and ignored. Any other that is not
//! implemented is an error, because it may change what a verdict means.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use pavane_engine::threads;
use pavane_solver_bridge::{Options, Vacuity};
use wildmatch::WildMatch;

/// The flags that are ignored.
const TUNING: &[&str] = &[
    "boolControlVC",
    "checkInfer",
    "coalesceBlocks",
    "emitDebugInformation",
    "env",
    "keepQuantifier",
    "liveVariableAnalysis",
    "logPrefix",
    "monomorphize",
    "noPruneInfeasibleEdges",
    "nologo",
    "normalizeDeclarationOrder",
    "normalizeNames",
    "proverLog",
    "proverLogAppend",
    "proverWarnings",
    "prune",
    "reflectAdd",
    "relaxFocus",
    "removeEmptyBlocks",
    "restartProver",
    "rlimit",
    "soundLoopUnrolling",
    "timeLimitPerAssertionInPercent",
    "trace",
    "tracePOs",
    "traceTimes",
    "traceverify",
    "typeEncoding",
    "useArrayAxioms",
    "useArrayTheory",
    "z3exe",
    "z3opt",
];

/// What a command line asks for.
pub enum Request {
    /// `-version`.
    Version,
    /// `--version`, which the provers ask of their solver.
    SolverVersion,
    /// `-help`.
    Help,
    /// Anything else.
    Verify(Box<Flags>),
}

/// The flags of a run.
pub struct Flags {
    pub files: Vec<PathBuf>,
    pub settings: pavane_engine::Settings,
    pub options: pavane_vcgen::Options,
    pub infer_modifies: bool,
    pub verify: bool,
    /// Whether an inlined body is verified by itself too, and counts by its contract past its depth.
    pub verify_inlined: bool,
    pub separately: bool,
    /// For each procedure; 0 is no limit.
    pub error_limit: usize,
    pub print_trace: bool,
    pub print_values: bool,
    pub print_model: bool,
    pub print_verified_count: bool,
    included: Vec<WildMatch>,
    excluded: Vec<WildMatch>,
}

/// Why a flag was refused.
enum Refusal {
    Unknown,
    BadValue,
}

impl Request {
    /// Reads flags and files, in any order.
    pub fn parse(arguments: &[OsString]) -> Result<Self, String> {
        let mut flags = Flags::default();
        for argument in arguments {
            let text = argument.to_string_lossy();
            let Some(flag) = text.strip_prefix(['-', '/']) else {
                flags.files.push(argument.into());
                continue;
            };
            let (name, value) = flag.split_once(':').unwrap_or((flag, ""));
            match name {
                "version" => return Ok(Self::Version),
                "-version" => return Ok(Self::SolverVersion),
                "help" | "-help" | "?" => return Ok(Self::Help),
                _ => {}
            }
            match flags.set(name, value) {
                Ok(()) => {}
                Err(Refusal::Unknown) if text.starts_with('/') => flags.files.push(argument.into()),
                Err(Refusal::Unknown) => return Err(format!("unknown or unsupported switch: {text}")),
                Err(Refusal::BadValue) => return Err(format!("invalid argument in {text}")),
            }
        }
        if flags.files.is_empty() {
            Err("no input files were specified".to_owned())
        } else {
            Ok(Self::Verify(flags.into()))
        }
    }
}

impl Default for Flags {
    fn default() -> Self {
        Self {
            files: Vec::new(),
            settings: pavane_engine::Settings {
                mode: Default::default(),
                certify: false,
                // Boogie's output has no form for a witness.
                diagnose: false,
                jobs: threads::cores(),
                timeout: None,
                memory: pavane_engine::DEFAULT_MEMORY,
                // Boogie's output has no form for the warning.
                solver: Options { vacuity: Vacuity::Off, ..Options::default() },
            },
            options: pavane_vcgen::Options::default(),
            infer_modifies: false,
            verify: true,
            verify_inlined: false,
            separately: false,
            error_limit: 5,
            print_trace: true,
            print_values: false,
            print_model: false,
            print_verified_count: true,
            included: Vec::new(),
            excluded: Vec::new(),
        }
    }
}

impl Flags {
    /// Whether `-proc` and `-noProc` select a procedure.
    pub fn selects(&self, name: &str) -> bool {
        let matches = |patterns: &[WildMatch]| patterns.iter().any(|pattern| pattern.matches(name));
        (self.included.is_empty() || matches(&self.included)) && !matches(&self.excluded)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), Refusal> {
        let number = || value.parse::<u32>().map_err(|_| Refusal::BadValue);
        match name {
            "inferModifies" | "doModSetAnalysis" => self.infer_modifies = true,
            "noVerify" => self.verify = false,
            "verifySeparately" => self.separately = true,
            "infer" => self.options.infer = value.contains('j'),
            "inline" if matches!(value, "spec" | "assert" | "assume") => self.verify_inlined = value == "spec",
            "inline" => return Err(Refusal::BadValue),
            "noinfer" => self.options.infer = false,
            "loopUnroll" => self.options.unroll = Some(number()?),
            "errorLimit" => self.error_limit = number()? as usize,
            "errorTrace" => self.print_trace = number()? > 0,
            "enhancedErrorMessages" => self.print_values = number()? > 0,
            "printModel" => self.print_model = number()? > 0,
            "printVerifiedProceduresCount" => self.print_verified_count = number()? > 0,
            "proc" => self.included.push(WildMatch::new(value)),
            "noProc" => self.excluded.push(WildMatch::new(value)),
            "timeLimit" => self.settings.solver.time_limit = Duration::from_secs(number()?.into()),
            "vcsCores" => self.settings.jobs = (number()? as usize).clamp(1, threads::cores()),
            "randomSeed" => self.settings.solver.seed = number()?,
            "proverOpt" | "p" => {
                // The provers' default is 1, and it should search as `pavane verify` does.
                if let Some(Ok(seed)) = value.strip_prefix("O:smt.random_seed=").map(str::parse::<u32>) {
                    self.settings.solver.seed = seed ^ 1;
                }
            }
            // These all concern the splitting of conditions.
            _ if name.starts_with("vcs") && name.chars().all(char::is_alphabetic) => {}
            _ if TUNING.contains(&name) => {}
            _ => return Err(Refusal::Unknown),
        }
        Ok(())
    }
}
