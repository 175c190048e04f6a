//! Puts a function and the answers to its questions into words and places.

use pavane_frontend::ir::{ImplementationId, Span};
use pavane_report::scan::{Defect, Scanned, Status};
use pavane_report::{Finding, Notice, Place, Rule, Verdict};

use super::function::Function;
use super::question::{Question, Site};
use crate::{Describer, Failure};

fn span(describer: &Describer, body: ImplementationId) -> Span {
    describer.program.implementations[body.index()].span
}

/// The first instruction of a body stands for its function.
fn place(describer: &Describer, function: &Function, site: Site) -> Place {
    describer.place(if site.index == 0 { span(describer, site.body) } else { function.library.instruction(site).span })
}

/// A function with no finding yet.
pub fn scanned(describer: &Describer, function: &Function) -> Scanned {
    let declaration = function.library.map.declaration(describer.program, function.entry.body);
    let status = if declaration.is_some() { Status::Scanned } else { Status::WithoutSource };
    let scanned =
        Scanned::new(function.entry.name.into(), describer.place(span(describer, function.entry.body)), status);
    let last_line = declaration.map(|it| it.file.line(it.function.span.end));
    Scanned { last_line: last_line.unwrap_or(scanned.last_line), ..scanned }
}

/// The finding that a question stands for, with its run if it has one.
pub fn defect(
    describer: &Describer,
    function: &Function,
    rule: &Rule,
    question: Question,
    run: Option<&Failure>,
) -> Defect {
    let (Function { library, entry, .. }, Question { site, rank, message, help, related, .. }) = (function, question);
    let mut notice = Notice::new(rule.code, entry.name, message, place(describer, function, site));
    notice.function = Some(describer.place(span(describer, entry.body)));
    notice.related.extend(related.map(|(site, how)| (place(describer, function, site), how.to_owned())));
    let leads_there = |call: &&(usize, ImplementationId)| library.reach(call.1, |_| true).contains(&site.body);
    if site.body != entry.body
        && let [&(index, _)] = library.calls(entry.body).iter().filter(leads_there).collect::<Vec<_>>()[..]
    {
        let call = describer.place(library.instruction(Site { body: entry.body, index }).span);
        notice.related.push((call, "reached through this call".into()));
    }

    let mut lines = vec![help];
    let inputs = run.map(|run| {
        let mut told = Finding::new(Verdict::Refuted, notice.place.clone(), "");
        told.diagnosis.is_concrete = Some(true);
        library.map.retell(&run.trace, &[span(describer, entry.body), span(describer, entry.root)], &mut told);
        (notice.path, notice.path_heading) = (told.path, "A run that shows it");
        told.inputs
    });
    if inputs.as_ref().is_some_and(|inputs| !inputs.resources.is_empty()) {
        lines.push("the run assumes that storage holds the resources that it starts with".into());
    }
    let file = library.map.declaration(describer.program, site.body).map(|it| it.file);
    let file = library.origin(site).map(|it| it.file).or(file);
    let allowance = file.as_ref().and_then(|file| pavane_move::allowance(&file.text, notice.place.line, rule.code));
    if allowance == Some("") {
        lines.push("its `allow` comment counts only with a reason after the bracket".into());
    }
    notice.help = Some(lines.join("\n"));
    let holder = library.map.function_name(describer.program, site.body).unwrap_or(entry.name).to_owned();
    Defect { rank, notice, holder, inputs, allowed: allowance.filter(|it| !it.is_empty()).map(str::to_owned) }
}
