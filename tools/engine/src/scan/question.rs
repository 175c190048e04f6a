//! What a check asks about a function.

use std::collections::BTreeMap;

use pavane_frontend::ir::{Command, Expr, ImplementationId};
use pavane_report::scan::Rank;

/// An instruction of one of the bodies that a function runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    pub body: ImplementationId,
    pub index: usize,
}

/// Whether a run can come to an instruction with a condition true.
pub struct Probe {
    pub site: Site,
    pub condition: Expr,
    /// The values to show with such a run.
    pub shown: Vec<(&'static str, Expr)>,
    /// Commands to run before the condition and after it. Together they must change nothing that the code reads.
    pub around: [Vec<Command>; 2],
}

impl Probe {
    /// The probe of a condition just before an instruction.
    pub fn new(site: Site, condition: Expr) -> Self {
        Self { site, condition, shown: Vec::new(), around: Default::default() }
    }
}

/// A probe that has been put to the solver in one of two ways.
#[derive(Clone, Copy)]
pub enum Evidence {
    /// The checker has confirmed a run that meets [`Questions::runs`] at this index.
    Run(usize),
    /// It is proved that no run meets [`Questions::proofs`] at this index.
    Never(usize),
    /// There is no such proof. This keeps quiet about what is true only because the code is dead.
    Unless(usize),
}

/// A finding, if all its evidence is there.
pub struct Question {
    pub site: Site,
    pub evidence: Vec<Evidence>,
    pub rank: Rank,
    /// What happens.
    pub message: String,
    /// What to do.
    pub help: String,
    /// Another place that bears on it, and how.
    pub related: Option<(Site, &'static str)>,
}

/// What one change to the code would mend, along with every other finding that has the same.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The expression that ends at an instruction.
    Expression(Site),
    /// The parameter at a position, or the field of it that these names lead to.
    Argument(usize, Vec<String>),
}

/// The questions about one function. They share two queries: one for runs, and one for proofs.
#[derive(Default)]
pub struct Questions {
    pub runs: Vec<Probe>,
    pub proofs: Vec<Probe>,
    pub asked: Vec<Question>,
    /// The causes of some of those, by index. Of the findings that share a cause, only the first is told.
    pub causes: BTreeMap<usize, Cause>,
}

impl Questions {
    /// Says what is behind the question that is asked next.
    pub fn blame(&mut self, cause: Cause) {
        self.causes.insert(self.asked.len(), cause);
    }

    /// Asks for a run that meets a probe.
    pub fn run(&mut self, probe: Probe) -> Evidence {
        self.runs.push(probe);
        Evidence::Run(self.runs.len() - 1)
    }

    /// Asks for a proof that no run meets a probe. Gives the index for [`Evidence::Never`] or [`Evidence::Unless`].
    pub fn proof(&mut self, probe: Probe) -> usize {
        self.proofs.push(probe);
        self.proofs.len() - 1
    }
}
