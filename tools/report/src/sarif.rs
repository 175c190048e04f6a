//! The report as SARIF 2.1.0.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::console::printable_lines;
use crate::{Finding, Place, Procedure, Report, Verdict, dependency};

pub fn render(report: &Report) -> String {
    let mut codes = BTreeSet::new();
    let mut results = Vec::new();
    let mut fingerprints = Fingerprints::default();
    for problem in &report.errors {
        codes.insert(problem.code);
        let text = [Some(problem.message.as_str()), problem.help.as_deref()];
        results.push(json!({
            "ruleId": problem.code,
            "level": "error",
            "message": message(&text.into_iter().flatten().collect::<Vec<_>>().join("\n")),
            "locations": [location(&problem.place)],
            "partialFingerprints": fingerprints.next(&[problem.code, &problem.place.file, &words(&problem.place)]),
        }));
    }
    for procedure in &report.procedures {
        for finding in procedure.digest() {
            codes.insert(finding.code());
            results.push(result(procedure, &finding, &mut fingerprints));
        }
    }
    crate::json::document(&json!({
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

/// Names results by what they are about, and never by a line, so that an alert survives edits around it.
#[derive(Default)]
struct Fingerprints(BTreeMap<String, usize>);

impl Fingerprints {
    fn next(&mut self, parts: &[&str]) -> Value {
        let hash = blake3::hash(format!("{parts:?}").as_bytes()).to_hex()[..32].to_owned();
        let occurrence = self.0.entry(hash.clone()).or_default();
        *occurrence += 1;
        json!({ "pavane/v1": format!("{hash}:{occurrence}") })
    }
}

/// The text at a place, without its layout.
fn words(place: &Place) -> String {
    place.excerpt.iter().flat_map(|excerpt| excerpt.text[excerpt.marked.clone()].split_whitespace()).collect()
}

fn rule(code: &str) -> Value {
    let (description, help) = match code {
        "refuted" => (
            "The specification has a counterexample",
            "Follow the code flow, which has the values that break the condition. Fix the code, or state the missing \
             precondition. If the values come out of a loop or a call, strengthen its invariant or its contract.",
        ),
        "unproved" => (
            "There is no proof, and no certain counterexample",
            "The code may be right. A code flow here is only a candidate. `pavane explain` names the quantifier that \
             keeps the answer open; an assertion that states the missing step often settles it.",
        ),
        "timeout" => (
            "A budget ran out before there was a verdict",
            "Raise `--timeout` or `--memory`, or make the function smaller by giving its callees contracts.",
        ),
        "vacuous" => (
            "The proof rests on premises that contradict each other",
            "Anything follows from these premises, so the proof says nothing. Correct one of the related locations.",
        ),
        "toolchain" => (
            "The Move toolchain could not compile the package",
            "The message has the toolchain's own output. Run its prove command in the package to see the same.",
        ),
        "nothing-to-verify" => (
            "There is nothing to verify",
            "Check the paths, `--only` and `exclude`. On Sui, include the package that holds the specifications.",
        ),
        "unsupported" => (
            "The program uses a part of Boogie that Pavane does not have",
            "docs/language.md describes the subset. Write the construct another way, or exclude the file.",
        ),
        _ => ("The input could not be verified", "Correct what the message names. `pavane check` repeats this step."),
    };
    json!({
        "id": code,
        "shortDescription": { "text": description },
        "fullDescription": { "text": format!("{description}.") },
        "help": { "text": help, "markdown": help },
    })
}

fn result(procedure: &Procedure, finding: &Finding, fingerprints: &mut Fingerprints) -> Value {
    let reason = finding.reason.as_ref().map_or_else(String::new, |reason| format!(" ({reason})"));
    let annotated = |place, text: &str| {
        let mut location = location(place);
        location["message"] = message(text);
        location
    };
    // Services show a result only at its first location.
    let (failing, own) = (procedure.locate(finding), dependency::own_place(procedure, finding));
    let related = finding.related.iter().map(|(place, relation)| (place, relation.as_str()));
    let related = own.map(|_| (failing, "it fails here, in a dependency")).into_iter().chain(related);
    let related = related.enumerate().map(|(id, (place, relation))| {
        let mut location = annotated(place, relation);
        location["id"] = id.into();
        location
    });
    let shown = own.unwrap_or(failing);
    // Which obligations a time-out leaves open varies from run to run.
    let clause = if finding.verdict == Verdict::Timeout { String::new() } else { words(failing) };
    let mut result = json!({
        "ruleId": finding.code(),
        "level": if finding.verdict == Verdict::Proved { "warning" } else { "error" },
        "message": message(&format!("{}: {}{reason}", procedure.title, finding.message)),
        "locations": [location(shown)],
        "partialFingerprints": fingerprints.next(&[finding.code(), &shown.file, &procedure.title, &clause]),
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
    let mut region = json!({ "startLine": place.line, "startColumn": place.column, "endLine": place.line });
    if let Some(excerpt) = &place.excerpt {
        region["endLine"] = place.line.saturating_add(excerpt.further_lines).into();
        region["endColumn"] = excerpt.end_column.into();
    }
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": region } })
}
