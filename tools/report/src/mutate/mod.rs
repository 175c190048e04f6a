//! What `pavane mutate` found.

mod json;
mod notices;

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use crate::{BAD_INPUT, Datum, Format, Place, Problem};

/// The result of `mutate`.
#[derive(Default)]
pub struct Report {
    /// Bad input.
    pub errors: Vec<Problem>,
    /// In the order of their places.
    pub functions: Vec<Function>,
    /// The clauses that were tried, if that was asked for in place of mutants.
    pub clauses: Option<Vec<Clause>>,
    /// Whether values are printed whole.
    pub is_full: bool,
    /// The time that the run took.
    pub elapsed: Duration,
}

/// A function and its mutants.
pub struct Function {
    /// `module::name`.
    pub name: String,
    /// Where it stands.
    pub place: Place,
    /// Its last line, if the source is at hand.
    pub last_line: Option<u32>,
    /// Whether it is proved as it is. If not, it has no mutants.
    pub is_proved: bool,
    /// In the order of the source.
    pub mutants: Vec<Mutant>,
}

/// A change, and what became of it.
pub struct Mutant {
    /// The change.
    pub change: Change,
    /// What became of it.
    pub status: Status,
    /// The reason for which a comment allows it to survive.
    pub allowed: Option<String>,
}

/// A change to Move code.
#[derive(Clone)]
pub struct Change {
    /// What it changes.
    pub kind: Kind,
    /// Where.
    pub place: Place,
    /// How many bytes that place has.
    pub length: usize,
    /// The change in words.
    pub wording: String,
    /// How to make it, if the source is at hand.
    pub edit: Option<Edit>,
}

/// What tells one change from all others, in the order of the source.
pub type Key = (String, u32, u32, usize, String);

/// What a change changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An operator on numbers.
    Operator,
    /// A comparison.
    Comparison,
    /// A number, `true` or `false`.
    Constant,
    /// The code of an abort.
    AbortCode,
    /// A condition, or `!`, `&&` or `||`.
    Condition,
    /// It deletes an assignment.
    Assignment,
    /// It deletes a call.
    Call,
    /// It deletes an `assert!`.
    Assert,
    /// It exchanges two arguments.
    Arguments,
}

/// An edit of a file.
#[derive(Clone)]
pub struct Edit {
    /// What it replaces.
    pub bytes: Range<usize>,
    /// What it puts there.
    pub text: String,
    /// The lines that it touches, as one, before and after.
    pub lines: [String; 2],
}

/// What became of a mutant. Where programs differ on one, the later status counts.
pub enum Status {
    /// It is still proved, and so is that it behaves as the function does.
    Equivalent,
    /// It is still proved, but nothing is known of how it behaves.
    Uncompared,
    /// It is still proved, and behaves otherwise.
    Survived(Box<Difference>),
    /// The proof of this function has neither held nor been refuted.
    Unproved(String),
    /// The proof of this function is refuted.
    Caught(String),
}

/// A run on which a mutant behaves otherwise.
pub struct Difference {
    /// The arguments and resources that it starts with.
    pub inputs: Vec<(String, Datum)>,
    /// What differs.
    pub effect: Effect,
    /// The functions whose results it takes from their contracts, for want of their code.
    pub contracts: Vec<String>,
    /// Whether it rests on no function whose code is missing.
    pub is_concrete: bool,
}

/// What differs, first in the function and then in its mutant.
pub enum Effect {
    /// The code of the abort, if there is one.
    Abort([Option<Datum>; 2]),
    /// A result, an argument or a resource, if there is one.
    Value(String, [Option<Datum>; 2]),
    /// Only one of them makes a call.
    Call {
        /// What it calls.
        callee: String,
        /// Whether that one is the function.
        is_lost: bool,
    },
}

/// A clause that proofs were tried without.
pub struct Clause {
    /// The function that has it.
    pub function: String,
    /// What it is.
    pub kind: ClauseKind,
    /// Where it stands.
    pub place: Place,
    /// Whether they all held.
    pub is_unused: bool,
}

/// A clause that a proof may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    /// A precondition.
    Requires,
    /// An assumption in a body.
    Assumption,
    /// A loop invariant.
    Invariant,
}

impl Change {
    /// What tells it from all others.
    pub fn key(&self) -> Key {
        (self.place.file.clone(), self.place.line, self.place.column, self.length, self.wording.clone())
    }
}

impl Kind {
    /// Its name in reports, and in a comment that allows it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Operator => "operator",
            Self::Comparison => "comparison",
            Self::Constant => "constant",
            Self::AbortCode => "abort-code",
            Self::Condition => "condition",
            Self::Assignment => "assignment",
            Self::Call => "call",
            Self::Assert => "assert",
            Self::Arguments => "arguments",
        }
    }
}

impl Status {
    fn name(&self) -> &'static str {
        match self {
            Self::Equivalent => "equivalent",
            Self::Uncompared | Self::Unproved(_) => "undecided",
            Self::Survived(_) => "survived",
            Self::Caught(_) => "caught",
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Equivalent => 0,
            Self::Uncompared => 1,
            Self::Survived(_) => 2,
            Self::Unproved(_) => 3,
            Self::Caught(_) => 4,
        }
    }
}

impl Mutant {
    /// How it behaves otherwise, if it has survived and no comment allows that.
    fn hole(&self) -> Option<&Difference> {
        if let (Status::Survived(difference), None) = (&self.status, &self.allowed) { Some(difference) } else { None }
    }
}

/// How many mutants came to each end. Those that are allowed are not counted as survivors.
#[derive(Default)]
struct Tally {
    caught: usize,
    survived: usize,
    allowed: usize,
    equivalent: usize,
    undecided: usize,
}

impl Tally {
    fn of<'a>(mutants: impl IntoIterator<Item = &'a Mutant>) -> Self {
        let mut tally = Self::default();
        for mutant in mutants {
            *match mutant.status {
                Status::Caught(_) => &mut tally.caught,
                Status::Survived(_) if mutant.allowed.is_some() => &mut tally.allowed,
                Status::Survived(_) => &mut tally.survived,
                Status::Equivalent => &mut tally.equivalent,
                Status::Uncompared | Status::Unproved(_) => &mut tally.undecided,
            } += 1;
        }
        tally
    }

    /// The percentage that is caught of those that are known to matter. It is 100 only if none has survived.
    fn score(&self) -> Option<usize> {
        (100 * self.caught).checked_div(self.caught + self.survived)
    }
}

fn position(place: &Place) -> (String, u32, u32) {
    (place.file.clone(), place.line, place.column)
}

impl Function {
    /// One for each function, from those of several programs. A mutant must pass the proofs of all of them.
    pub fn merge(functions: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut merged = BTreeMap::<_, (Self, BTreeMap<Key, Mutant>)>::new();
        for mut function in functions {
            let (mutants, is_proved) = (std::mem::take(&mut function.mutants), function.is_proved);
            let key = (position(&function.place), function.name.clone());
            let (function, known) = merged.entry(key).or_insert((function, BTreeMap::new()));
            function.is_proved &= is_proved;
            for mutant in mutants {
                if known.get(&mutant.change.key()).is_none_or(|known| known.status.rank() < mutant.status.rank()) {
                    known.insert(mutant.change.key(), mutant);
                }
            }
        }
        let whole = |(function, mutants): (Self, BTreeMap<Key, Mutant>)| Self {
            mutants: mutants.into_values().filter(|_| function.is_proved).collect(),
            ..function
        };
        merged.into_values().map(whole).collect()
    }

    fn tally(&self) -> Tally {
        Tally::of(&self.mutants)
    }
}

impl Clause {
    /// One for each clause, from those of several programs. It is unused if none of them needs it.
    pub fn merge(clauses: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut merged = BTreeMap::<_, Self>::new();
        for clause in clauses {
            let is_unused = clause.is_unused;
            merged.entry(position(&clause.place)).or_insert(clause).is_unused &= is_unused;
        }
        merged.into_values().collect()
    }
}

impl Report {
    /// The report's text.
    pub fn render(&self, format: Format, colours: bool) -> String {
        notices::document(self, format).render(format, colours, || json::report(self))
    }

    /// The exit code that it calls for.
    pub fn exit_code(&self) -> u8 {
        let has_hole =
            self.functions.iter().flat_map(|function| &function.mutants).any(|mutant| mutant.hole().is_some());
        if self.errors.is_empty() { has_hole.into() } else { BAD_INPUT }
    }
}
