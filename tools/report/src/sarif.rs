//! The report as SARIF 2.1.0, within what GitHub's code scanning accepts.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::console::{count, printable_lines};
use crate::document::{Document, Notice, Rule};
use crate::limits::{SARIF_LOCATIONS, SARIF_RESULTS, SARIF_STEPS};
use crate::path::Step;
use crate::place::Place;

/// The last also serves for every other kind of bad input.
const INPUT_RULES: [Rule; 4] = [
    Rule {
        code: "toolchain",
        description: "The Move toolchain could not compile the package",
        help: "The message has the toolchain's own output. Run its prove command in the package to see the same.",
    },
    Rule {
        code: "nothing-to-verify",
        description: "There is nothing to verify",
        help: "Check the paths, `--only` and `exclude`. On Sui, include the package that holds the specifications.",
    },
    Rule {
        code: "unsupported",
        description: "The program uses a part of Boogie that Pavane does not have",
        help: "docs/language.md describes the subset. Write the construct another way, or exclude the file.",
    },
    Rule {
        code: "syntax",
        description: "The input could not be verified",
        help: "Correct what the message names. `pavane check` repeats this step.",
    },
];

pub fn render(document: &Document) -> Value {
    let mut fingerprints = Fingerprints::default();
    let mut results = Vec::new();
    for problem in document.errors {
        let text = [Some(problem.message.as_str()), problem.help.as_deref()];
        results.push(json!({
            "ruleId": problem.code,
            "level": "error",
            "message": message(&text.into_iter().flatten().collect::<Vec<_>>().join("\n")),
            "locations": [location(&problem.place)],
            "partialFingerprints": fingerprints.next(&[problem.code, &problem.place.file, &words(&problem.place)]),
        }));
    }
    let mut notices: Vec<&Notice> = document.notices.iter().collect();
    notices.sort_by_key(|notice| notice.is_warning);
    results.extend(notices.iter().take(SARIF_RESULTS).map(|notice| result(notice, &mut fingerprints)));
    results.truncate(SARIF_RESULTS);

    let codes: BTreeSet<_> = document.errors.iter().map(|it| it.code).chain(notices.iter().map(|it| it.code)).collect();
    let omitted = document.errors.len() + notices.len() - results.len();
    let mut run = json!({
        "tool": { "driver": {
            "name": "Pavane",
            "version": env!("CARGO_PKG_VERSION"),
            "rules": codes.into_iter().map(|code| rule(code, &document.rules)).collect::<Value>(),
        } },
        "columnKind": "unicodeCodePoints",
        "results": results,
    });
    if omitted > 0 {
        let text = format!("{} left out, which the JSON report has", count(omitted, "result"));
        let notification = json!({ "level": "warning", "message": message(&text) });
        run["invocations"] = json!([{ "executionSuccessful": true, "toolExecutionNotifications": [notification] }]);
    }
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [run],
    })
}

/// Names results by what they are about, and never by a line, so that an alert survives edits around it.
#[derive(Default)]
struct Fingerprints(BTreeMap<String, usize>);

impl Fingerprints {
    fn next(&mut self, parts: &[&str]) -> Value {
        let hash = blake3::hash(format!("{parts:?}").as_bytes()).to_hex()[..32].to_owned();
        let occurrence = self.0.entry(hash.clone()).or_default();
        *occurrence += 1;
        let fingerprint = format!("{hash}:{occurrence}");
        // GitHub reads only the first key.
        json!({ "primaryLocationLineHash": fingerprint, "pavane/v1": fingerprint })
    }
}

/// The text at a place, without its layout.
fn words(place: &Place) -> String {
    place.excerpt.iter().flat_map(|excerpt| excerpt.text[excerpt.marked.clone()].split_whitespace()).collect()
}

fn rule(code: &str, rules: &[Rule]) -> Value {
    let [.., other] = &INPUT_RULES;
    let Rule { description, help, .. } = rules.iter().chain(&INPUT_RULES).find(|it| it.code == code).unwrap_or(other);
    json!({
        "id": code,
        "shortDescription": { "text": description },
        "fullDescription": { "text": format!("{description}.") },
        "help": { "text": help, "markdown": help },
    })
}

fn result(notice: &Notice, fingerprints: &mut Fingerprints) -> Value {
    let help = notice.help.as_ref().map_or_else(String::new, |help| format!(" ({help})"));
    // Services show a result only at its first location.
    let own = notice.own_place();
    let related = notice.related.iter().map(|(place, relation)| (place, relation.as_str()));
    let related = own.map(|_| (&notice.place, "it fails here, in a dependency")).into_iter().chain(related);
    let related = related.take(SARIF_LOCATIONS).enumerate().map(|(id, (place, relation))| {
        let mut location = annotated(place, relation);
        location["id"] = id.into();
        location
    });
    let shown = own.unwrap_or(&notice.place);
    let clause = if notice.is_timeout { String::new() } else { words(&notice.place) };
    let mut result = json!({
        "ruleId": notice.code,
        "level": notice.level(),
        "message": message(&format!("{}: {}{help}", notice.title, notice.message)),
        "locations": [location(shown)],
        "partialFingerprints": fingerprints.next(&[notice.code, &shown.file, &notice.title, &clause]),
        "relatedLocations": related.collect::<Value>(),
    });
    if !notice.path.is_empty() {
        let flow = json!({ "locations": flow(&notice.path) });
        result["codeFlows"] = json!([{ "message": message(notice.path_heading), "threadFlows": [flow] }]);
    }
    result
}

/// The steps of a path. A long one loses its middle.
fn flow(path: &[Step]) -> Vec<Value> {
    let step = |step: &Step| {
        let facts: Vec<String> = step.facts.iter().map(ToString::to_string).collect();
        json!({ "location": annotated(&step.place, &if facts.is_empty() { "reached".into() } else { facts.join("; ") }) })
    };
    if path.len() <= SARIF_STEPS {
        return path.iter().map(step).collect();
    }
    let (first, rest) = path.split_at(SARIF_STEPS / 2);
    let (omitted, last) = rest.split_at(path.len() + 1 - SARIF_STEPS);
    let gap =
        json!({ "location": annotated(&omitted[0].place, &format!("{} left out", count(omitted.len(), "step"))) });
    first.iter().map(step).chain([gap]).chain(last.iter().map(step)).collect()
}

fn annotated(place: &Place, text: &str) -> Value {
    let mut location = location(place);
    location["message"] = message(text);
    location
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
