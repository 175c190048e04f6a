//! The report as SARIF 2.1.0.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Finding, Place, Procedure, Report};
use crate::console::printable_lines;
use crate::engine::Verdict;

pub fn render(report: &Report) -> String {
    let mut codes = BTreeSet::new();
    let mut results = Vec::new();
    for problem in &report.errors {
        codes.insert(problem.code);
        let text = [Some(problem.message.as_str()), problem.help.as_deref()];
        results.push(json!({
            "ruleId": problem.code,
            "level": "error",
            "message": message(&text.into_iter().flatten().collect::<Vec<_>>().join("\n")),
            "locations": [location(&problem.place)],
        }));
    }
    for procedure in &report.procedures {
        for finding in procedure.digest() {
            codes.insert(finding.code());
            results.push(result(procedure, &finding));
        }
    }
    let rule = |code| json!({ "id": code, "shortDescription": { "text": description(code) } });
    super::json::document(&json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "Pavane",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": codes.into_iter().map(rule).collect::<Value>(),
            } },
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    }))
}

fn description(code: &str) -> &'static str {
    match code {
        "refuted" => "The specification has a counterexample",
        "unproved" => "There is no proof, and no certain counterexample",
        "timeout" => "A budget ran out before there was a verdict",
        "vacuous" => "The proof rests on premises that contradict each other",
        _ => "The input could not be verified",
    }
}

fn result(procedure: &Procedure, finding: &Finding) -> Value {
    let reason = finding.reason.as_ref().map_or_else(String::new, |reason| format!(" ({reason})"));
    let annotated = |place, text: &str| {
        let mut location = location(place);
        location["message"] = message(text);
        location
    };
    let related = finding.related.iter().enumerate().map(|(id, (place, relation))| {
        let mut location = annotated(place, relation);
        location["id"] = id.into();
        location
    });
    let mut result = json!({
        "ruleId": finding.code(),
        "level": if finding.verdict == Verdict::Proved { "warning" } else { "error" },
        "message": message(&format!("{}: {}{reason}", procedure.title, finding.message)),
        "locations": [location(procedure.locate(finding))],
        "relatedLocations": related.collect::<Value>(),
    });
    if !finding.path.is_empty() {
        let steps = finding.path.iter().map(|step| {
            let facts = if step.facts.is_empty() { "reached".to_owned() } else { step.facts.join("; ") };
            json!({ "location": annotated(&step.place, &facts) })
        });
        let flow = json!({ "locations": steps.collect::<Value>() });
        result["codeFlows"] = json!([{ "message": message(finding.path_heading()), "threadFlows": [flow] }]);
    }
    result
}

/// In a SARIF message, square brackets make a link and braces a placeholder.
fn message(text: &str) -> Value {
    let text = printable_lines(text).replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

fn location(place: &Place) -> Value {
    let mut uri = String::from(if place.file.starts_with('/') { "file://" } else { "" });
    for byte in place.file.bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    json!({ "physicalLocation": {
        "artifactLocation": { "uri": uri },
        "region": { "startLine": place.line, "startColumn": place.column },
    } })
}
