//! The bridge's budgets. All count work.

/// The most answers to side questions that a thread remembers. One program asks far fewer.
pub(crate) const REMEMBERED_QUESTIONS: usize = 4096;
/// The sizes of the small scopes, in turn. Most bugs show with two elements, and each more multiplies the cases.
pub(crate) const SCOPES: [u32; 2] = [2, 5];
/// The most doubts that one stronger query removes. Each costs a search.
pub(crate) const OBSTACLES: usize = 3;
/// The most copies of a doubted quantifier that get a small scope. A definition has one for each call.
pub(crate) const SCOPED_QUANTIFIERS: usize = 16;
/// The most nested variables that a small scope writes out. The formula is exponential in them.
pub(crate) const UNROLLED_VARIABLES: usize = 3;
