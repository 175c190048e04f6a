//! The JSON report. Fields may be added under one `schema` number, but none is changed or removed.

use std::time::Duration;

use serde_json::{Value, json};

use crate::console::is_control;
use crate::coverage::{Assumption, Function, Status};
use crate::{DecidedBy, Diagnosis, Finding, Place, Problem, Procedure, Report, Stages};

pub(crate) fn report(report: &Report) -> Value {
    let total = |stage: fn(&Stages) -> Duration| {
        seconds(report.procedures.iter().map(|procedure| stage(&procedure.stages)).sum())
    };
    json!({
        "schema": 1,
        "errors": report.errors.iter().map(problem).collect::<Value>(),
        "procedures": report.procedures.iter().map(procedure).collect::<Value>(),
        "functions": report.functions.iter().map(function).collect::<Value>(),
        "repairs": report.repairs_as_json(),
        "seconds": seconds(report.elapsed),
        "stages": {
            "toolchain": seconds(report.compiling),
            "read": seconds(report.reading),
            "generate": total(|stages| stages.generate),
            "bridge": total(|stages| stages.bridge),
            "cvc5": total(|stages| stages.cvc5),
        },
    })
}

/// A value's text. JSON allows some control characters unescaped, but a terminal would act on them.
pub(super) fn document(value: &Value) -> String {
    let mut text = String::new();
    for c in format!("{value:#}\n").chars() {
        if c != '\n' && is_control(c) {
            text += &format!("\\u{:04x}", u32::from(c));
        } else {
            text.push(c);
        }
    }
    // A CI runner would take this for a command. It can only occur in a string.
    text.replace("##[", "##\\u005b").replace("##vso[", "##vso\\u005b")
}

/// A duration, to the microsecond.
pub fn seconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1e6
}

/// Leaves out the fields that have no value.
pub fn compact(mut value: Value) -> Value {
    if let Value::Object(fields) = &mut value {
        fields.retain(|_, field| !field.is_null());
    }
    value
}

/// A position.
pub fn place(place: &Place) -> Value {
    json!({ "file": place.file, "line": place.line, "column": place.column })
}

/// An item of `errors`.
pub fn problem(problem: &Problem) -> Value {
    let Problem { place, code, message, help } = problem;
    compact(json!({
        "file": place.file, "line": place.line, "column": place.column, "code": code, "message": message, "help": help,
    }))
}

fn function(function: &Function) -> Value {
    let assumption = |it: &Assumption| {
        compact(json!({ "kind": it.kind.names().0, "name": it.name, "source": it.place.as_ref().map(place) }))
    };
    let is_checked = function.status.is_checked();
    compact(json!({
        "name": function.name,
        "source": place(&function.place),
        "public": function.is_exposed,
        "status": function.status.name(),
        "skipped_by": if let Status::Skipped(by) = function.status { Some(by.replace('`', "")) } else { None },
        "aborts": is_checked.then(|| function.aborts.name()),
        "assumptions": is_checked.then(|| function.assumptions.iter().map(assumption).collect::<Value>()),
    }))
}

fn procedure(procedure: &Procedure) -> Value {
    let Stages { generate, bridge, cvc5 } = procedure.stages;
    let warning = |warning: &Finding| {
        let premises: Value = warning.related.iter().map(|(premise, _)| place(premise)).collect();
        json!({ "code": warning.code(), "message": warning.message, "premises": premises })
    };
    compact(json!({
        "name": procedure.name,
        "file": procedure.place.file,
        "line": procedure.place.line,
        "verdict": procedure.verdict().name(),
        "seconds": seconds(generate + bridge + cvc5),
        "stages": { "generate": seconds(generate), "bridge": seconds(bridge), "cvc5": seconds(cvc5) },
        "obligations": procedure.obligations,
        "fragment": procedure.fragment,
        "instances": procedure.instances,
        "rounds": procedure.rounds,
        "decided_by": procedure.decided_by.map(DecidedBy::name),
        "cached": procedure.cached,
        "failures": procedure.failures.iter().map(failure).collect::<Value>(),
        "warnings": procedure.warnings.iter().map(warning).collect::<Value>(),
        "certificate": procedure.certificate.as_ref().and_then(|it| it.as_ref().ok()),
        "uncertified": procedure.certificate.as_ref().and_then(|it| it.as_ref().err()),
    }))
}

fn failure(failure: &Finding) -> Value {
    let Diagnosis { is_concrete, sentences, causes, invariants } = &failure.diagnosis;
    let at = |at: &Place, field: &str, value: Value| {
        let mut object = place(at);
        object[field] = value;
        object
    };
    let causes: Vec<Value> = causes.iter().map(|(place, text)| at(place, "message", json!(text))).collect();
    let invariants: Vec<Value> =
        invariants.iter().map(|(place, clauses)| at(place, "clauses", json!(clauses))).collect();
    compact(json!({
        "verdict": failure.verdict.name(),
        "line": failure.place.line,
        "column": failure.place.column,
        "message": failure.message,
        "reason": failure.reason,
        "witness": is_concrete.map(|is_concrete| if is_concrete { "concrete" } else { "abstract" }),
        "explanation": (!sentences.is_empty()).then(|| sentences.join("\n")),
        "causes": (!causes.is_empty()).then_some(causes),
        "invariants": (!invariants.is_empty()).then_some(invariants),
        "label": failure.label,
        "source": failure.source.as_ref().map(place),
    }))
}
