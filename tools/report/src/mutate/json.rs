//! The JSON report of `mutate`.

use serde_json::{Map, Value, json};

use super::{Clause, ClauseKind, Function, Mutant, Report, Status};
use crate::json::{compact, place, problem, seconds};

pub(super) fn report(report: &Report) -> Value {
    let mutants = report.functions.iter().flat_map(|function| function.mutants.iter().map(|it| mutant(function, it)));
    compact(json!({
        "schema": 1,
        "errors": report.errors.iter().map(problem).collect::<Value>(),
        "mutants": mutants.collect::<Value>(),
        "functions": report.functions.iter().map(function).collect::<Value>(),
        "clauses": report.clauses.as_ref().map(|clauses| clauses.iter().map(clause).collect::<Value>()),
        "seconds": seconds(report.elapsed),
    }))
}

fn function(function: &Function) -> Value {
    let tally = function.tally();
    compact(json!({
        "function": function.name,
        "source": place(&function.place),
        "mutated": function.is_proved,
        "caught": tally.caught,
        "survived": tally.survived,
        "allowed": tally.allowed,
        "equivalent": tally.equivalent,
        "undecided": tally.undecided,
        "score": tally.score(),
    }))
}

fn mutant(function: &Function, Mutant { change, status, allowed }: &Mutant) -> Value {
    let difference = if let Status::Survived(difference) = status { Some(difference) } else { None };
    let inputs = difference.map(|it| it.inputs.iter().map(|(name, value)| (name.clone(), json!(value.to_string()))));
    compact(json!({
        "function": function.name,
        "kind": change.kind.name(),
        "change": change.wording,
        "status": status.name(),
        "source": place(&change.place),
        "edit": change.edit.as_ref().map(|it| json!({ "start": it.bytes.start, "end": it.bytes.end, "text": it.text })),
        "caught_by": if let Status::Caught(proof) = status { Some(proof) } else { None },
        "reason": status.doubt(),
        "inputs": inputs.map(Map::from_iter),
        "difference": difference.map(|it| it.effect.sentence()),
        "witness": difference.map(|it| if it.is_concrete { "concrete" } else { "abstract" }),
        "contracts": difference.map(|it| &it.contracts).filter(|contracts| !contracts.is_empty()),
        "allowed": allowed,
    }))
}

fn clause(clause: &Clause) -> Value {
    let kind = match clause.kind {
        ClauseKind::Requires => "requires",
        ClauseKind::Assumption => "assumption",
        ClauseKind::Invariant => "invariant",
    };
    json!({ "function": clause.function, "kind": kind, "unused": clause.is_unused, "source": place(&clause.place) })
}
