//! The result of `mutate` in words: a notice for each line that has survivors, and a score for each function.

use super::{Clause, ClauseKind, Difference, Effect, Function, Mutant, Report, Status, Tally};
use crate::console::count;
use crate::limits::VALUE_IN_SENTENCE;
use crate::{Datum, Document, Fact, Format, Notice, Region, Role, Rule, Standing, Step};

const SURVIVED: Rule = Rule {
    code: "survived",
    description: "A change to the code alters its behaviour, and every proof still holds",
    help: "Add a clause that states the original behaviour, or allow it with `// pavane: allow(survivor) REASON`.",
};
const NOT_MUTATED: Rule = Rule {
    code: "not-mutated",
    description: "A function is not proved as it is, so no change to it can be judged",
    help: "Run `pavane verify` to see why.",
};
const UNUSED: Rule = Rule {
    code: "unused-clause",
    description: "Every proof holds without a clause",
    help: "Delete the clause, or state what it was meant to establish.",
};

pub(super) fn document(report: &Report, format: Format) -> Document<'_> {
    let mut notices: Vec<Notice> = report.functions.iter().flat_map(notices).collect();
    notices.extend(report.clauses.iter().flatten().filter(|clause| clause.is_unused).map(unused));
    Document {
        command: "mutate",
        errors: &report.errors,
        notices,
        rules: vec![SURVIVED, NOT_MUTATED, UNUSED],
        regions: report.functions.iter().filter(|it| !it.mutants.is_empty() || !it.is_proved).map(region).collect(),
        remarks: if format == Format::Human { scores(report) } else { Vec::new() },
        summary: summary(report),
        is_full: report.is_full || format != Format::Human,
    }
}

fn notices(function: &Function) -> Vec<Notice> {
    if !function.is_proved {
        let message = "this function is not proved as it is, so it was not mutated";
        let notice = Notice::new(NOT_MUTATED.code, &function.name, message, function.place.clone());
        let help = Some(format!("`pavane verify --only {}` says why", function.name));
        return vec![Notice { is_warning: true, standing: Standing::Unchecked, help, ..notice }];
    }
    let holes: Vec<(&Mutant, &Difference)> = function.mutants.iter().filter_map(|it| Some((it, it.hole()?))).collect();
    holes
        .chunk_by(|(one, _), (next, _)| one.change.place.line == next.change.place.line)
        .filter_map(|line| survivors(function, line))
        .collect()
}

/// The survivors of one line usually show one hole. The plainest of them is shown in full.
fn survivors(function: &Function, line: &[(&Mutant, &Difference)]) -> Option<Notice> {
    let is_code = |it: &Difference| matches!(it.effect, Effect::Abort([Some(_), Some(_)]));
    let &(first, difference) = line.iter().min_by_key(|(_, it)| (!it.is_concrete, is_code(it)))?;
    let Mutant { change, .. } = first;
    let mut help = Vec::new();
    if let Some([before, after]) = change.edit.as_ref().map(|edit| &edit.lines).filter(|[_, after]| !after.is_empty()) {
        help.extend([format!("- {before}"), format!("+ {after}")]);
    }
    help.push(difference.effect.advice());
    if !difference.contracts.is_empty() {
        help.push(format!(
            "the run takes the results of {} from the specification alone",
            difference.contracts.join(", ")
        ));
    }
    let others = line.iter().filter(|(other, _)| !std::ptr::eq(*other, first)).map(|(other, _)| &*other.change.wording);
    let others: Vec<&str> = others.collect();
    help.extend((!others.is_empty()).then(|| format!("also survived on this line: {}", others.join("; "))));
    let mut path = Vec::new();
    let inputs = difference.inputs.iter().map(|(name, value)| Fact::value(Role::Input, name, value.clone()));
    Step::extend(&mut path, function.place.clone(), inputs);
    Step::extend(&mut path, change.place.clone(), [difference.effect.sentence()]);
    let message = format!("{}, and every proof still holds", change.wording);
    Some(Notice {
        standing: Standing::Survived,
        function: Some(function.place.clone()),
        help: Some(help.join("\n")),
        path,
        path_heading: "Where the two versions differ",
        ..Notice::new(SURVIVED.code, &function.name, message, change.place.clone())
    })
}

fn unused(clause: &Clause) -> Notice {
    let (noun, help) = match clause.kind {
        ClauseKind::Requires => {
            ("precondition", "it only restricts the callers; delete it, or state what it guarantees")
        }
        ClauseKind::Assumption => ("assumption", "delete it, and the proofs rest on less"),
        ClauseKind::Invariant => ("loop invariant", "delete it, or state the postcondition that it was meant to give"),
    };
    let notice = Notice::new(
        UNUSED.code,
        &clause.function,
        format!("every proof holds without this {noun}"),
        clause.place.clone(),
    );
    Notice { is_warning: true, standing: Standing::Unchecked, help: Some(help.to_owned()), ..notice }
}

impl Status {
    /// Why it is undecided.
    pub(super) fn doubt(&self) -> Option<String> {
        match self {
            Self::Uncompared => {
                Some("it is still proved, but neither a difference nor the lack of one was shown".to_owned())
            }
            Self::Unproved(proof) => Some(format!("{proof} is neither proved nor refuted")),
            _ => None,
        }
    }
}

fn brief(value: Option<&Datum>) -> String {
    let text = value.map_or_else(|| "absent".to_owned(), Datum::to_string);
    let end = text.floor_char_boundary(VALUE_IN_SENTENCE);
    format!("{}{}", &text[..end], if end < text.len() { "…" } else { "" })
}

/// The name and the values of the first part in which two values differ.
fn narrowed<'a>(name: &str, [before, after]: &'a [Option<Datum>; 2]) -> (String, [Option<&'a Datum>; 2]) {
    let parts = before.as_ref().zip(after.as_ref()).map(|(before, after)| before.differences(after));
    match parts.unwrap_or_default().into_iter().next() {
        Some((path, before, after)) => (format!("{name}{path}"), [Some(before), Some(after)]),
        None => (name.to_owned(), [before.as_ref(), after.as_ref()]),
    }
}

impl Effect {
    pub(super) fn sentence(&self) -> String {
        let ending = |code: &Option<Datum>| match code {
            None => "returns".to_owned(),
            Some(Datum::Number(code)) if *code < 0.into() => "aborts with an execution failure".to_owned(),
            Some(Datum::Number(code)) => format!("aborts with code {code}"),
            Some(_) => "aborts".to_owned(),
        };
        match self {
            Self::Abort([before, after]) => format!("the original {}, the mutant {}", ending(before), ending(after)),
            Self::Value(name, values) => {
                let (name, [before, after]) = narrowed(name, values);
                format!("{name} is {} in the original, {} in the mutant", brief(before), brief(after))
            }
            Self::Call { callee, is_lost } => {
                format!("only the {} calls {callee}", if *is_lost { "original" } else { "mutant" })
            }
        }
    }

    /// The clause that is missing.
    fn advice(&self) -> String {
        match self {
            Self::Abort([Some(_), Some(_)]) => "no clause fixes the code of this abort".to_owned(),
            Self::Abort([Some(_), None]) => "no clause says that it must abort on this input".to_owned(),
            Self::Abort(_) => "no clause says that it must not abort on this input".to_owned(),
            Self::Value(name, values) => format!("no clause fixes {} on this input", narrowed(name, values).0),
            Self::Call { callee, .. } => format!("no clause depends on whether {callee} is called"),
        }
    }
}

impl Tally {
    fn words(&self) -> String {
        let Self { caught, survived, allowed, equivalent, undecided } = self;
        let rest = [(survived, "survived"), (allowed, "allowed"), (equivalent, "equivalent"), (undecided, "undecided")];
        let rest =
            rest.into_iter().filter(|(number, _)| **number > 0).map(|(number, word)| format!(", {number} {word}"));
        format!("{caught} caught{}", rest.collect::<String>())
    }
}

fn region(function: &Function) -> Region {
    let (tally, place) = (function.tally(), function.place.clone());
    let last_line = function.last_line.unwrap_or(place.line);
    let note = |it: &Mutant| {
        let state = it.allowed.as_ref().map(|reason| format!("allowed: {reason}")).or_else(|| it.status.doubt())?;
        Some((format!("{}: {state}", it.change.wording), Some(it.change.place.clone())))
    };
    Region {
        name: function.name.clone(),
        place,
        last_line,
        standing: if tally.caught > 0 { Standing::Proved } else { Standing::Unchecked },
        status: if function.is_proved { tally.words() } else { "not mutated".to_owned() },
        notes: function.mutants.iter().filter_map(note).collect(),
    }
}

/// A line for each function that has mutants, the weakest last.
fn scores(report: &Report) -> Vec<String> {
    let mut mutated: Vec<&Function> = report.functions.iter().filter(|it| !it.mutants.is_empty()).collect();
    mutated.sort_by_cached_key(|function| std::cmp::Reverse(function.tally().score().unwrap_or(usize::MAX)));
    let width = mutated.iter().map(|function| function.name.len()).max().unwrap_or_default();
    let line = |function: &Function| {
        let tally = function.tally();
        let score = tally.score().map_or_else(|| "-".to_owned(), |score| format!("{score}%"));
        format!("{score:>4}  {:width$}  {}", function.name, tally.words())
    };
    mutated.into_iter().map(line).collect()
}

fn summary(report: &Report) -> String {
    let mut parts = Vec::new();
    if let Some(clauses) = &report.clauses {
        let unused = clauses.iter().filter(|clause| clause.is_unused).count();
        parts.push(format!("{unused} of {} unused", count(clauses.len(), "clause")));
    } else {
        let mutants = || report.functions.iter().flat_map(|function| &function.mutants);
        let (tally, functions) =
            (Tally::of(mutants()), report.functions.iter().filter(|it| !it.mutants.is_empty()).count());
        parts.push(format!(
            "{} of {}: {}",
            count(mutants().count(), "mutant"),
            count(functions, "function"),
            tally.words()
        ));
        parts.extend(tally.score().map(|score| format!("score {score}%")));
    }
    let skipped = report.functions.iter().filter(|function| !function.is_proved).count();
    parts.extend((skipped > 0).then(|| format!("{} not mutated", count(skipped, "function"))));
    parts.extend((!report.errors.is_empty()).then(|| count(report.errors.len(), "input error")));
    format!("{} ({:.2} s)", parts.join("; "), report.elapsed.as_secs_f64())
}
