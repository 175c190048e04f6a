//! An outcome as Boogie prints it.
//!
//! The Move provers take silence for success, and recognise only two things: an error that is an `assert_failed`
//! message, and a line saying that a procedure is inconclusive or out of time. So every failure produces one of them.

use pavane_engine::{Failure, Outcome};
use pavane_frontend::Source;
use pavane_frontend::ir::{Name, Program, Span};
use pavane_move::{Encoding, Label};
use pavane_report::Verdict;
use pavane_report::console::{count, printable};
use pavane_report::values::interpolate;
use pavane_solver_bridge::Value;
use pavane_vcgen::{Obligation, ObligationKind, Observed};

use super::flags::Flags;
use super::model::Model;

/// The counts on Boogie's last line.
#[derive(Default)]
pub struct Tally {
    verified: usize,
    errors: usize,
    inconclusive: usize,
    timeouts: usize,
    out_of_resource: usize,
}

impl Tally {
    /// Adds another's counts.
    pub fn add(&mut self, other: &Self) {
        self.verified += other.verified;
        self.errors += other.errors;
        self.inconclusive += other.inconclusive;
        self.timeouts += other.timeouts;
        self.out_of_resource += other.out_of_resource;
    }

    /// The last line.
    pub fn line(&self, flags: &Flags) -> String {
        let parts = [
            flags.print_verified_count.then(|| format!("{} verified", self.verified)),
            Some(count(self.errors, "error")),
            (self.inconclusive > 0).then(|| count(self.inconclusive, "inconclusive")),
            (self.timeouts > 0).then(|| count(self.timeouts, "time out")),
            (self.out_of_resource > 0).then(|| format!("{} out of resource", self.out_of_resource)),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        format!("\nBoogie program verifier finished with {}\n", parts.join(", "))
    }
}

/// `FILE(LINE,COLUMN)`.
pub fn position(source: &Source, span: Span) -> String {
    let position = source.position(span.start);
    format!("{}({},{})", printable(position.file), position.line, position.column)
}

/// Prints the outcomes of one program.
pub struct Printer<'a> {
    pub program: &'a Program,
    pub source: &'a Source,
    pub flags: &'a Flags,
    /// The functions that encode the keys of tables.
    pub encoders: &'a [Name],
}

impl Printer<'_> {
    /// The lines for one implementation, and what it adds to the counts.
    pub fn outcome(&self, outcome: &Outcome) -> (String, Tally) {
        let id = outcome.implementation;
        let implementation = &self.program.implementations[id.index()];
        let (at, name) = (position(self.source, implementation.span), printable(pavane_engine::name(self.program, id)));
        let (mut out, mut tally) = (String::new(), Tally::default());
        if outcome.failures.is_empty() {
            tally.verified = 1;
            out.extend(implementation.message_if_verified.iter().map(|message| format!("{}\n", printable(message))));
        }

        let (late, errors): (Vec<_>, Vec<_>) = outcome.failures.iter().partition(|one| one.verdict == Verdict::Timeout);
        let limit = if self.flags.error_limit == 0 { usize::MAX } else { self.flags.error_limit };
        for failure in errors.iter().take(limit) {
            tally.errors += 1;
            out += &self.error(failure, implementation.span);
        }
        // Only a Move prover asks for no count, so this also catches one whose program we do not recognise.
        let for_move = self.program.from_move || !self.flags.print_verified_count;
        if for_move && errors.iter().take(limit).any(|failure| label(&failure.obligation).is_none()) {
            tally.inconclusive = 1;
            out += &format!("{at}: Verification inconclusive ({name})\n");
        }
        if !late.is_empty() {
            let limit = self.flags.settings.time_limit(self.program, id);
            if outcome.generating + outcome.solving >= limit {
                tally.timeouts = 1;
                out += &format!("{at}: Verification of '{name}' timed out after {} seconds\n", limit.as_secs());
            } else {
                tally.out_of_resource = 1;
                out += &format!("{at}: Verification out of resource ({name})\n");
            }
        }
        (out, tally)
    }

    /// A prover that finds a part missing takes it from the next error, and skips that error. So none is ever empty.
    fn error(&self, failure: &Failure, procedure: Span) -> String {
        let label = label(&failure.obligation);
        let mut out = self.heading(&failure.obligation);
        let mut model = Model::new(self.encoders);
        let (mut blocks, mut prints) = (String::new(), String::new());
        for step @ (observed, values) in &failure.trace {
            if let Some(encoding) = Encoding::of(step) {
                model.encode(&encoding);
                continue;
            }
            match observed {
                _ if pavane_move::context_field(step).is_some() => {}
                Observed::Block { label, span } => blocks += &self.block(*span, label.as_deref()),
                Observed::Print { parts, span } => prints.extend(self.print(parts, *span, values, &mut model)),
                Observed::Entry(names) if label.is_none() => {
                    names.iter().zip(values).for_each(|(name, value)| model.define(name, value));
                }
                Observed::Entry(_) | Observed::State(_) => {}
            }
        }
        if blocks.is_empty() {
            blocks = self.block(procedure, None);
        }
        if let Some(label) = label.filter(|_| prints.is_empty()) {
            prints = format!("$at({})\n", printable(label.location));
            prints.extend(failure.reason.iter().map(|reason| format!("$info(): no trace: {}\n", printable(reason))));
        }
        if self.flags.print_trace || label.is_some() {
            out.extend(["Execution trace:\n", &blocks]);
        }
        if self.flags.print_values && !prints.is_empty() {
            out.extend(["Augmented execution trace:\n", &prints]);
        }
        if self.flags.print_model {
            out += &model.to_string();
        }
        out
    }

    fn heading(&self, obligation: &Obligation) -> String {
        if let Some(message) = &obligation.message {
            return format!("{}\n", printable(message));
        }
        let line = |span, kind, text| format!("{}: {kind}: {text}\n", position(self.source, span));
        let error = |text| line(obligation.span, "Error", text);
        let related = obligation.related.unwrap_or(obligation.span);
        match obligation.kind {
            ObligationKind::Assertion => error("this assertion could not be proved"),
            ObligationKind::Postcondition => {
                line(related, "Error", "a postcondition could not be proved on this return path")
                    + &line(obligation.span, "Related location", "this is the postcondition that could not be proved")
            }
            ObligationKind::Precondition => {
                error("a precondition for this call could not be proved")
                    + &line(related, "Related location", "this is the precondition that could not be proved")
            }
            ObligationKind::InvariantOnEntry => error("this loop invariant could not be proved on entry"),
            ObligationKind::InvariantKept => error("this invariant could not be proved to be maintained by the loop"),
            ObligationKind::InliningDepth => error("this call could not be proved to stay within its inlining depth"),
            ObligationKind::UnrollingDepth => error("this loop could not be proved to end within the unrolling"),
        }
    }

    fn block(&self, span: Span, label: Option<&str>) -> String {
        format!("    {}: {}\n", position(self.source, span), printable(label.unwrap_or("anon")))
    }

    /// A line of the augmented trace.
    fn print(&self, parts: &[Option<Name>], span: Span, values: &[Value], model: &mut Model) -> Option<String> {
        let head = parts.first().and_then(Option::as_deref).unwrap_or_default();
        let line = if head.starts_with("$track_global_mem(") {
            // The variable that is printed is named after its resource.
            let command = self.source.text().get(span.start as usize..)?.lines().next()?;
            let resource = command.split_once("_$memory")?.0.rsplit(' ').next()?;
            interpolate(parts, values, |value| model.memory(resource, value))
        } else {
            interpolate(parts, values, |value| model.value(value))
        };
        Some(format!("{}\n", printable(&line)))
    }
}

fn label(obligation: &Obligation) -> Option<Label<'_>> {
    Label::parse(obligation.message.as_deref()?)
}
