//! The JSON document of a scan.

use serde_json::{Value, json};

use super::{Defect, Rank, Scan};
use crate::Inputs;
use crate::json::{compact, place, problem, seconds};

pub fn scan(scan: &Scan) -> Value {
    let skipped = scan
        .functions
        .iter()
        .filter_map(|it| Some(json!({ "function": it.name, "reason": it.skipped()?, "source": place(&it.place) })));
    let open = |it: &Defect| json!({ "check": it.notice.code, "function": it.notice.title, "source": place(&it.notice.place) });
    json!({
        "schema": 1,
        "errors": scan.errors.iter().map(problem).collect::<Value>(),
        "functions": scan.scanned(),
        "findings": scan.findings.iter().map(finding).collect::<Value>(),
        "allowed": scan.allowed.iter().map(finding).collect::<Value>(),
        "baseline": scan.known.iter().map(finding).collect::<Value>(),
        "open": scan.open.iter().map(open).collect::<Value>(),
        "skipped": skipped.collect::<Value>(),
        "seconds": seconds(scan.elapsed),
    })
}

/// Values are in Move's notation, since JSON's numbers are too short for them.
fn run(Inputs { arguments, resources, .. }: &Inputs) -> Value {
    let arguments = arguments.iter().map(|(name, value)| json!({ "name": name, "value": value.to_string() }));
    let resources = resources
        .iter()
        .map(|it| json!({ "type": it.ty, "address": format!("{:#x}", it.address), "value": it.value.to_string() }));
    json!({ "arguments": arguments.collect::<Value>(), "resources": resources.collect::<Value>() })
}

fn finding(Defect { rank, notice, inputs, allowed, .. }: &Defect) -> Value {
    let rank = match rank {
        Rank::High => "high",
        Rank::Medium => "medium",
        Rank::Low => "low",
    };
    let related = notice.related.iter().map(|(at, how)| json!({ "message": how, "source": place(at) }));
    compact(json!({
        "check": notice.code,
        "rank": rank,
        "function": notice.title,
        "message": notice.message,
        "help": notice.help,
        "source": place(&notice.place),
        "related": related.collect::<Value>(),
        "evidence": if inputs.is_some() { "run" } else { "proof" },
        "inputs": inputs.as_ref().map(run),
        "reason": allowed,
    }))
}
