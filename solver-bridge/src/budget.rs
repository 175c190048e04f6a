//! How much a search may spend: work, which is the same on every machine, and the caller's time.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};
use std::time::{Duration, Instant};

/// A count of steps, each weighted by the nanoseconds that it takes on an idle core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Work(u64);

impl Work {
    pub const UNLIMITED: Self = Self(u64::MAX);

    pub const fn millis(count: u32) -> Self {
        Self(count as u64 * 1_000_000)
    }

    pub const fn nanos(count: u64) -> Self {
        Self(count)
    }

    pub fn times(self, count: usize) -> Self {
        Self(self.0.saturating_mul(count as u64))
    }

    /// How many steps of some cost it pays for.
    pub fn per(self, step: Self) -> u64 {
        self.0 / step.0.max(1)
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Work {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub deadline: Instant,
    pub work: Work,
}

impl Budget {
    pub fn until(deadline: Instant) -> Self {
        Self { deadline, work: Work::UNLIMITED }
    }

    pub fn at_most(self, work: Work) -> Self {
        Self { work: self.work.min(work), ..self }
    }

    /// One of so many parts of the time and the work that are left.
    pub fn share(self, parts: u32) -> Self {
        let now = Instant::now();
        let deadline = now + self.deadline.saturating_duration_since(now) / parts;
        Self { deadline, work: Work(self.work.0 / u64::from(parts)) }
    }

    pub fn less(self, spent: Work) -> Self {
        Self { work: self.work - spent, ..self }
    }

    /// cvc5 counts whole milliseconds, so it can stop just short of a deadline.
    pub fn is_late(self) -> bool {
        Instant::now() + Duration::from_millis(2) >= self.deadline
    }

    /// Work comes first, since another machine would run out of it too.
    pub fn check(self) -> Result<(), Exhausted> {
        match self.work {
            Work(0) => Err(Exhausted::Work),
            _ if self.is_late() => Err(Exhausted::Time),
            _ => Ok(()),
        }
    }
}

/// What has stopped a search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Exhausted {
    Time,
    Work,
    /// A limit on size, or a failure of cvc5.
    Other(String),
}

impl fmt::Display for Exhausted {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Time => "the time limit",
            Self::Work => "the limit on its work",
            Self::Other(what) => what,
        })
    }
}
