//! How much is done to tell a failure in Move.

/// A longer condition is not repeated in a path, since its line shows it.
pub const LONGEST_CONDITION: usize = 100;
/// How many other traces of a slot are searched for the variable's name. The nearest nearly always has it.
pub const NAME_SEARCH: usize = 64;
/// How many values of one clause are shown, and how deep its text is followed.
pub const CLAUSE_VALUES: usize = 12;
pub const CLAUSE_DEPTH: usize = 32;
/// Attributes nest two or three deep. The bound keeps the recursion off the end of the stack.
pub const ATTRIBUTE_DEPTH: usize = 8;
/// A longer piece of source is cut short in the wording of a mutant, which has to fit on a line.
pub const LONGEST_QUOTE: usize = 72;
/// How deep a prelude's calls are followed to see that a native computes its results. They call little but to abort.
pub const NATIVE_DEPTH: usize = 4;
