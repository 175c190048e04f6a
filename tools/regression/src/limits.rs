//! The budgets for writing one test.

/// The tokens of one clause or specification function. It bounds the parser's recursion too.
pub const CLAUSE_TOKENS: usize = 600;

/// The subexpressions of a clause, with its `let`s and functions expanded. Functions that call each other end here.
pub const CLAUSE_STEPS: usize = 600;

/// The elements of one vector. Nobody would keep a test with a longer literal.
pub const VECTOR_LENGTH: usize = 256;

/// The parts of all the values of one test, since vectors nest.
pub const VALUE_STEPS: usize = 4096;

/// How deep types nest. Source that does not compile may declare a struct that holds itself.
pub const TYPE_DEPTH: usize = 24;

/// The copies of Sui's `#[spec_only]` functions that one test may need.
pub const COPIED_FUNCTIONS: usize = 16;

/// The columns of a statement, which leave room for its indentation within 120.
pub const LINE_WIDTH: usize = 104;
