//! Which procedures a run verifies: `--only` and `--shard`.

use std::str::FromStr;

use wildmatch::WildMatch;

/// One of several equal parts of a run.
#[derive(Clone, Copy)]
pub struct Shard {
    /// From 0.
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(index, count)| (index.parse::<usize>(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => Ok(Self { index: index - 1, count }),
            _ => Err("expected I/N, with I from 1 to N"),
        }
    }
}

impl Shard {
    /// Deals the procedures of a run's `program`-th program out in the order of their names, and keeps this part.
    ///
    /// Neighbours by name cost about the same, so the parts do. No edit moves a procedure unless a name changes.
    pub fn keep<'a, T>(self, program: usize, mut procedures: Vec<T>, name: impl Fn(&T) -> &'a str) -> Vec<T> {
        procedures.sort_by_key(name);
        let dealt = procedures.into_iter().zip(program..);
        dealt.filter(|(_, turn)| turn % self.count == self.index).map(|(procedure, _)| procedure).collect()
    }

    /// Whether a name falls to this part, whatever else the run has. That keeps together what several programs share.
    pub fn owns(self, name: &str) -> bool {
        let hash = name.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        hash as usize % self.count == self.index
    }
}

/// Whether a name contains the pattern, or matches it as a whole if it has wildcards.
pub fn matches(pattern: &str, name: &str) -> bool {
    if pattern.contains(['*', '?']) { WildMatch::new(pattern).matches(name) } else { name.contains(pattern) }
}
