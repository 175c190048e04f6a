//! How much of a result each format holds.

/// The size of a screen that one failure should fit on, the blank line after it included.
pub const COLUMNS: usize = 100;
pub const LINES: usize = 25;
/// A path gets this many lines, however tall the excerpts above it are. Fewer would not hold inputs and outcome.
pub const LEAST_PATH_LINES: usize = 8;
/// The lines of one value, and the elements of one list, before the rest is folded.
pub const VALUE_LINES: usize = 5;
pub const ELEMENTS: usize = 12;
/// A value in which more parts have changed is shown whole.
pub const DIFFERENCES: usize = 3;
/// How many places are named when one time-out, or one loop, accounts for many obligations.
pub const PLACES: usize = 3;

/// An excerpt of a longer range is its first line.
pub const EXCERPT_LINES: usize = 8;
/// How many bytes of a line an excerpt keeps before, within and after its range.
pub const EXCERPT_WIDTH: usize = 160;

/// GitHub shows this many errors of a step, and as many warnings.
pub const ANNOTATIONS: usize = 10;
/// Its runner cuts a message here, counting UTF-16 units, and its API takes no longer title.
pub const ANNOTATION_MESSAGE: usize = 4096;
pub const ANNOTATION_TITLE: usize = 255;

/// What GitHub's code scanning keeps of a SARIF file. It refuses one that has five to ten times as many.
pub const SARIF_RESULTS: usize = 5000;
pub const SARIF_STEPS: usize = 1000;
pub const SARIF_LOCATIONS: usize = 100;

/// GitHub refuses a job summary of more than a mebibyte.
pub const TABLE_ROWS: usize = 100;
pub const TABLE_CELL: usize = 500;

/// A larger file is generated code, and would make a page too slow to open.
pub const PAGE_FILE_BYTES: usize = 1 << 20;
/// A longer value is cut short where a sentence has two of them.
pub const VALUE_IN_SENTENCE: usize = 120;
