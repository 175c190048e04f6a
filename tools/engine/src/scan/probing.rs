//! Answers probes. Each becomes an assertion that it is not met, which nothing after it assumes.
//!
//! A run is looked for as diagnosis does, with loops unrolled and the specification in force, and counts only if it
//! rests on no value that a contract leaves open. A proof is made with loops cut and the specification taken out.

use std::collections::{BTreeMap, BTreeSet};

use pavane_frontend::ir::{Clause, Command, ImplementationId, Name, Place};
use pavane_move::code::{Listing, Operation};
use pavane_move::{Bodies, unspecified};
use pavane_report::Verdict;
use pavane_solver_bridge::Answer;
use pavane_vcgen::{Conditions, Mark, MarkKind, Obligation, ObligationKind, Purpose};

use super::formulas::not;
use super::function::Function;
use super::question::Probe;
use crate::job::Job;
use crate::limits::{self, Effort};
use crate::outcome::{Cleared, Failure, Identity, Witness, identity};
use crate::{diagnosis, queries};

/// What is known of a probe.
pub enum Reply {
    /// No run meets it.
    Never,
    /// The search has ended with a reason to think that some run does.
    Possible,
    /// This run does.
    Run(Box<Failure>),
    /// Nothing is known.
    Open,
}

impl Reply {
    /// Itself, unless it is open.
    pub fn known(&self) -> Option<&Self> {
        Some(self).filter(|it| !matches!(it, Self::Open))
    }
}

/// Looks for a run that meets each probe.
pub fn find_runs(job: &Job, function: &Function, probes: &[Probe]) -> Vec<Reply> {
    if probes.is_empty() {
        return Vec::new();
    }
    let bodies = instrument(function, probes, true, |_, _| {});
    let doubt = || Some(Witness::Abstract { causes: Vec::new(), cleared: Cleared::No });
    let failure = |obligation| Failure { witness: doubt(), ..Failure::new(obligation, Verdict::Refuted, None) };
    let mut failures: Vec<Failure> = obligations(function, probes).into_iter().map(failure).collect();
    diagnosis::find_runs(job, &bodies, &mut failures, |doubtful| {
        let wanted: Vec<_> = doubtful.iter().map(|it| it.obligation.clone()).collect();
        prove(job, &bodies, &wanted).into_iter().map(|reply| matches!(reply, Reply::Never)).collect()
    });
    let reply = |failure: Failure| match failure.witness {
        Some(Witness::Concrete) => Reply::Run(failure.into()),
        Some(Witness::Abstract { cleared: Cleared::Always, .. }) => Reply::Never,
        _ => Reply::Open,
    };
    failures.into_iter().map(reply).collect()
}

/// Tries to prove of each probe that no run meets it, whoever calls the function and whatever is stored.
pub fn find_proofs(job: &Job, function: &Function, probes: &[Probe]) -> Vec<Reply> {
    if probes.is_empty() {
        return Vec::new();
    }
    let (library, program) = (function.library, function.library.program);
    let reached = library.reach(function.entry.root, |_| true);
    let has_contract = |body| library.code(body).instructions().any(|(_, it)| it.kind == Operation::ContractEnd);
    // A contract need not name all that its function changes.
    let mut unknown: BTreeSet<_> =
        reached.iter().copied().filter(|&it| has_contract(it) || library.is_stub(it)).collect();
    let calls_unknown = |unknown: &BTreeSet<_>, body| library.calls(body).iter().any(|call| unknown.contains(&call.1));
    while let Some(&caller) = reached.iter().find(|&it| !unknown.contains(it) && calls_unknown(&unknown, *it)) {
        unknown.insert(caller);
    }
    let read =
        reached.iter().filter(|_| !unknown.is_empty()).map(|&it| unspecified::memories(program, library.code(it)));
    let memories: Vec<Place> = read.flatten().collect::<BTreeSet<_>>().into_iter().collect();

    let mut bodies = instrument(function, probes, false, |body, listing| {
        unspecified::drop_assumptions(program, listing);
        let code = library.code(body);
        let calls = library.calls(body).iter().filter(|call| unknown.contains(&call.1)).map(|call| code.at(call.0));
        let contracts = code.listing.instructions.iter().filter(|it| it.kind == Operation::ContractEnd);
        for instruction in calls.chain(contracts) {
            let (block, index) = instruction.start;
            listing.insert((block, index + instruction.length), Command::Havoc(memories.clone()));
        }
    });
    for &stub in reached.iter().filter(|&&it| library.is_stub(it)) {
        bodies.insert(stub, unspecified::arbitrary(&program.implementations[stub.index()]));
    }
    prove(job, &bodies, &obligations(function, probes))
}

/// The bodies that the function reaches, with an assertion for each probe and no other.
fn instrument(
    function: &Function,
    probes: &[Probe],
    is_for_runs: bool,
    edit: impl Fn(ImplementationId, &mut Listing),
) -> Bodies {
    let Function { library, entry, .. } = function;
    let obligations = obligations(function, probes);
    library.map.edited_bodies(library.program, entry.root, &[], is_for_runs, &|body, listing| {
        if body == entry.root && body != entry.body {
            entry.isolate(library.program, library.code(body), listing);
        }
        unspecified::drop_assertions(library.program, listing, is_for_runs);
        edit(body, listing);
        for (probe, obligation) in probes.iter().zip(&obligations).filter(|(probe, _)| probe.site.body == body) {
            let (Obligation { span, message, .. }, [before, after]) = (obligation.clone(), probe.around.clone());
            let shown = probe.shown.iter().map(|(name, value)| (Name::from(*name), value.clone())).collect();
            let clause =
                Clause { condition: not(probe.condition.clone()), span, free: false, subsumes: false, message };
            // An assertion that opened a loop's head would be taken for an invariant, and be assumed.
            let commands = [Command::Assign(Vec::new())].into_iter().chain(before);
            let commands =
                commands.chain([Mark::command(MarkKind::Clause, span, "", shown), Command::Assert(clause.into())]);
            commands.chain(after).for_each(|command| listing.insert(library.instruction(probe.site).start, command));
        }
    })
}

/// The obligation of each probe. Its message tells it from the others at its instruction.
fn obligations(function: &Function, probes: &[Probe]) -> Vec<Obligation> {
    let obligation = |(number, probe): (usize, &Probe)| Obligation {
        kind: ObligationKind::Assertion,
        span: function.library.instruction(probe.site).span,
        related: None,
        message: Some(number.to_string().into()),
    };
    probes.iter().enumerate().map(obligation).collect()
}

/// Decides obligations with loops cut, and then with inferred invariants those that a few iterations do not break.
fn prove(job: &Job, bodies: &Bodies, wanted: &[Obligation]) -> Vec<Reply> {
    let mut replies: Vec<Reply> = wanted.iter().map(|_| Reply::Open).collect();
    let Some(cut) = job.generate(Purpose::Explanation, bodies).map(|it| it.conditions) else { return replies };
    // Past a call that is too deep to inline, nothing is known.
    if cut.obligations.iter().any(|it| it.kind != ObligationKind::Assertion) {
        return replies;
    }
    let is_head = |mark: Mark| mark.kind == MarkKind::Loop;
    let has_loops = cut.observations.iter().filter_map(Mark::of).any(is_head);
    let mut open: BTreeMap<Identity, usize> = wanted.iter().map(identity).zip(0..).collect();
    for (index, reply) in decide(job, &cut, &open) {
        if !has_loops || matches!(reply, Reply::Never) {
            open.remove(&identity(&wanted[index]));
            replies[index] = reply;
        }
    }
    for iterations in limits::SCAN_ITERATIONS {
        let runs = (!open.is_empty()).then(|| job.generate(Purpose::Runs(iterations), bodies)).flatten();
        let decided = runs.map(|runs| decide(job, &runs.conditions, &open)).unwrap_or_default();
        // What is undecided for a few iterations will not be proved for all.
        for (index, reply) in decided.into_iter().filter(|(_, reply)| !matches!(reply, Reply::Never)) {
            open.remove(&identity(&wanted[index]));
            replies[index] = reply;
        }
    }
    let left = open.values().map(|&index| Failure::new(wanted[index].clone(), Verdict::Unproved, None));
    for proved in diagnosis::prove_with_invariants(job, bodies, &left.collect::<Vec<_>>()) {
        replies[open[&proved]] = Reply::Never;
    }
    replies
}

/// For each wanted obligation, by its number: whether all its copies in a query are proved, or one is refuted.
fn decide(job: &Job, conditions: &Conditions, wanted: &BTreeMap<Identity, usize>) -> BTreeMap<usize, Reply> {
    let owned =
        conditions.obligations.iter().enumerate().filter_map(|(at, it)| Some((at, *wanted.get(&identity(it))?)));
    let (chosen, owners): (Vec<usize>, Vec<usize>) = owned.unzip();
    let mut query = queries::focus(conditions, &chosen);
    query.observations.clear();
    let mut replies: BTreeMap<usize, Reply> = wanted.values().map(|&number| (number, Reply::Never)).collect();
    for (owner, answer) in owners.iter().zip(job.solve_groups(&query, &owners, Effort::SCAN)) {
        match (answer, replies.get_mut(owner)) {
            (Some(Answer::Refuted(_)), Some(reply)) => *reply = Reply::Possible,
            (Some(Answer::Proved), _) | (_, Some(Reply::Possible) | None) => {}
            (_, Some(reply)) => *reply = Reply::Open,
        }
    }
    replies
}
