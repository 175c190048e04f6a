//! Puts an outcome into words and places.

mod diagnosis;
mod dialect;
mod path;
mod vacuity;

use pavane_frontend::Source;
use pavane_frontend::ir::{Implementation, ImplementationId, Program, Span};
use pavane_move::{Label, SourceMap};
use pavane_report::{DecidedBy, Finding, Place, Procedure, Stages, Verdict};
use pavane_solver_bridge::{self as bridge, Fragment};
use pavane_vcgen::ObligationKind;

use crate::outcome::{Failure, Obstacle, Outcome};
use crate::unit::{self, Unit};

/// Describes the outcomes of one program.
pub struct Describer<'a> {
    /// What was read.
    pub unit: &'a Unit,
    /// Its program.
    pub program: &'a Program,
    /// Its text.
    pub source: &'a Source,
    /// Its way back to Move, if a Move prover generated it.
    pub map: Option<SourceMap<'a>>,
}

impl<'a> Describer<'a> {
    /// Finds the way back to Move, if there is one.
    pub fn new(unit: &'a Unit) -> Self {
        let Unit { source, program, reading, .. } = unit;
        Self { unit, program, source, map: program.from_move.then(|| SourceMap::new(source, &reading.folder)) }
    }

    /// An implementation's name for people, which is that of its Move function if it has one.
    pub fn title(&self, id: ImplementationId) -> &str {
        let function = self.map.as_ref().and_then(|map| map.function(self.program.implementations[id.index()].span));
        function.unwrap_or(unit::name(self.program, id))
    }

    /// The verdict on an outcome, whether or not its proof is vacuous.
    pub fn verdict(&self, outcome: &Outcome) -> Verdict {
        let worst = self.failures(outcome).map(|failure| failure.verdict).max();
        worst.unwrap_or(if self.is_inconsistent(outcome) { Verdict::Refuted } else { Verdict::Proved })
    }

    /// A Move prover checks consistency with a copy of a function that ends in an assertion that must fail.
    fn is_probe(&self, outcome: &Outcome) -> bool {
        self.map.is_some() && self.program.implementations[outcome.implementation.index()].message_if_verified.is_some()
    }

    fn is_inconsistent(&self, outcome: &Outcome) -> bool {
        self.is_probe(outcome) && outcome.failures.is_empty()
    }

    /// The failures, but for the one that a probe must have.
    fn failures<'o>(&self, outcome: &'o Outcome) -> impl Iterator<Item = &'o Failure> + use<'o> {
        let must_fail =
            |it: &Failure| it.obligation.message.as_deref().and_then(Label::parse).is_some_and(Label::must_fail);
        let is_probe = self.is_probe(outcome);
        outcome.failures.iter().filter(move |failure| !(is_probe && must_fail(failure)))
    }

    /// The report on one implementation. Under `deny_vacuity`, contradictory premises are a failure.
    pub fn procedure(&self, outcome: Outcome, deny_vacuity: bool) -> Procedure {
        let implementation = &self.program.implementations[outcome.implementation.index()];
        let span = implementation.span;

        let mut failures: Vec<_> = self.failures(&outcome).map(|it| self.failure(it, implementation)).collect();
        let mut warnings = Vec::new();
        if self.is_inconsistent(&outcome) {
            let message = "the assumptions of this function are inconsistent, so it meets any specification";
            let mut finding = self.finding(Verdict::Refuted, span, message);
            // No run is shown, since none exists.
            finding.diagnosis.is_concrete = Some(false);
            failures.push(finding);
        } else if let Some(finding) = self.vacuity(&outcome, deny_vacuity) {
            if deny_vacuity { &mut failures } else { &mut warnings }.push(finding);
        }

        let cvc5 = outcome.statistics.solver_time.min(outcome.solving);
        Procedure {
            name: unit::name(self.program, outcome.implementation).to_owned(),
            title: self.title(outcome.implementation).to_owned(),
            place: Place::of(self.source, span),
            last_line: implementation
                .graph
                .node_weights()
                .map(|block| block.end.start)
                .max()
                .map_or(0, |end| self.source.position(end).line),
            is_move: self.map.as_ref().is_some_and(|map| map.function(span).is_some()),
            obligations: outcome.obligations.len(),
            source: (!failures.is_empty() || !warnings.is_empty()).then(|| self.move_place(span)).flatten(),
            fragment: outcome.fragment.as_ref().map_or("general", Fragment::name),
            instances: outcome.statistics.instances,
            rounds: outcome.statistics.rounds,
            decided_by: failures.is_empty().then_some(match outcome.decided_by {
                bridge::DecidedBy::Simplification => DecidedBy::Simplification,
                bridge::DecidedBy::Cvc5 => DecidedBy::Cvc5,
                bridge::DecidedBy::Builtin => DecidedBy::Builtin,
            }),
            stages: Stages { generate: outcome.generating, bridge: outcome.solving - cvc5, cvc5 },
            cached: outcome.cached,
            certificate: None,
            failures,
            warnings,
        }
    }

    /// A span's place in Move, or else in Boogie.
    pub fn place(&self, span: Span) -> Place {
        self.move_place(span).unwrap_or_else(|| Place::of(self.source, span))
    }

    fn move_place(&self, span: Span) -> Option<Place> {
        self.map.as_ref()?.place(span)
    }

    fn finding(&self, verdict: Verdict, span: Span, message: &str) -> Finding {
        Finding { source: self.move_place(span), ..Finding::new(verdict, Place::of(self.source, span), message) }
    }

    fn failure(&self, failure: &Failure, implementation: &Implementation) -> Finding {
        let (obligation, procedure, graph) = (&failure.obligation, implementation.span, &implementation.graph);
        let label = obligation.message.as_deref();
        let message = match label {
            Some(label) => match Label::parse(label) {
                Some(label) if failure.verdict == Verdict::Refuted => label.text(),
                Some(label) => label.doubt(),
                None => label.to_owned(),
            },
            None if obligation.span == procedure => "the procedure is too large to verify".to_owned(),
            None => wording(obligation.kind, failure.verdict),
        };
        let mut finding = self.finding(failure.verdict, obligation.span, &message);
        finding.label = label.map(str::to_owned);
        finding.reason = failure.reason.clone();
        finding.diagnosis = self.diagnose(failure);

        let returns = graph.node_indices().filter(|&block| graph.neighbors(block).next().is_none());
        let relation = match obligation.kind {
            ObligationKind::Precondition => Some("the precondition"),
            _ => (returns.count() > 1).then_some("on the path that returns here"),
        };
        let related = obligation.related.zip(relation);
        finding.related.extend(related.map(|(span, relation)| (self.place(span), relation.to_owned())));
        if let Some((span, obstacle)) = failure.origin {
            let noun = match obstacle {
                Obstacle::Quantifier => "quantifier",
                Obstacle::Recursion => "recursive function",
                Obstacle::Arithmetic => "arithmetic",
            };
            finding.related.push((self.place(span), format!("this {noun} keeps it undecided")));
        }

        match &self.map {
            Some(map) => map.retell(&failure.trace, &self.own_procedures(implementation), &mut finding),
            None => finding.path = self.path(&failure.trace, procedure, obligation.span),
        }
        finding
    }

    /// A procedure that verifies, and the code that it is about if Sui has put that in another.
    fn own_procedures(&self, implementation: &Implementation) -> Vec<Span> {
        let name = |body: &Implementation| &*self.program.procedures[body.procedure.index()].name;
        let stem = name(implementation).strip_suffix("$verify");
        let is_code = |body: &&Implementation| stem.is_some() && name(body).strip_suffix("$impl") == stem;
        [implementation]
            .into_iter()
            .chain(self.program.implementations.iter().find(is_code))
            .map(|it| it.span)
            .collect()
    }
}

fn wording(kind: ObligationKind, verdict: Verdict) -> String {
    let (subject, when) = match kind {
        ObligationKind::Assertion => ("assertion", ""),
        ObligationKind::Postcondition => ("postcondition", ""),
        ObligationKind::Precondition => ("precondition", " at this call"),
        ObligationKind::InvariantOnEntry => ("loop invariant", " on entry"),
        ObligationKind::InvariantKept => ("loop invariant", " after an iteration"),
        ObligationKind::InliningDepth => return "this call may go deeper than its `{:inline}` allows".to_owned(),
        ObligationKind::UnrollingDepth => return "this loop may run longer than it was unrolled".to_owned(),
    };
    let predicate = if verdict == Verdict::Refuted { "does not hold" } else { "could not be proved" };
    format!("{subject} {predicate}{when}")
}
