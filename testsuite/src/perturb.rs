//! Makes small changes to the procedures in a Move prover's output.
//!
//! It works on lines, as the provers print them, so that it needs nothing from the verifier under test.

use fastrand::Rng;

/// Each text on the left becomes the one on the right.
const FLIPS: [(&str, &str); 13] = [
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" < ", " > "),
    (" >= ", " <= "),
    (" == ", " != "),
    (" != ", " == "),
    ("$Lt(", "$Le("),
    ("$Le(", "$Lt("),
    ("$Gt(", "$Ge("),
    ("$Ge(", "$Gt("),
    ("$IsEqual'", "!$IsEqual'"),
];

/// Signs of arithmetic on which either verifier may spend all its time.
const NON_LINEAR: [&str; 10] = ["$Mul", "$Div", "$Mod", "$Shl", "$Shr", " * ", " div ", " mod ", "int2bv", "bv2int"];

/// A changed copy of a procedure.
#[derive(Debug)]
pub struct Mutant {
    /// Its name, which no other has.
    pub name: String,
    /// What was changed.
    pub change: String,
}

/// A replacement for a line of a body, which may swallow the lines after it.
struct Edit {
    lines: std::ops::Range<usize>,
    text: String,
}

/// Replaces each procedure that is to be verified by up to `each` mutants, with a time limit of `seconds`.
pub fn perturb(text: &str, each: usize, seconds: u32, rng: &mut Rng) -> (String, Vec<Mutant>) {
    let (mut lines, mut output, mut mutants) = (text.lines(), String::new(), Vec::new());
    while let Some(line) = lines.next() {
        let Some((name, signature)) = header(line) else {
            output.extend([line, "\n"]);
            continue;
        };
        let body: Vec<&str> = lines.by_ref().take_while(|line| *line != "}").collect();
        if body.iter().any(|line| is_code(line) && NON_LINEAR.iter().any(|sign| line.contains(sign))) {
            continue;
        }
        let mut kinds = [dropped_assumptions(&body), flipped_comparisons(&body), moved_constants(&body)];
        for number in 0..each {
            let Some(edits) = rng.choice(kinds.iter_mut().filter(|edits| !edits.is_empty()).collect::<Vec<_>>()) else {
                break;
            };
            let Edit { lines, text } = edits.swap_remove(rng.usize(..edits.len()));
            let (name, change) = (format!("{name}${number}"), format!("`{}` to `{text}`", body[lines.start].trim()));
            let changed = [&body[..lines.start], &[&text], &body[lines.end..]].concat().join("\n");
            output += &format!("procedure {{:timeLimit {seconds}}} {name}({signature}\n{changed}\n}}\n");
            mutants.push(Mutant { name, change });
        }
    }
    (output, mutants)
}

/// The name of a procedure that is to be verified, and what follows its opening bracket.
fn header(line: &str) -> Option<(&str, &str)> {
    let (name, signature) = line.strip_prefix("procedure {:timeLimit")?.rsplit_once("} ")?.1.split_once('(')?;
    name.contains("$verify").then_some((name, signature))
}

/// Lines with strings are traces and messages.
fn is_code(line: &str) -> bool {
    !line.contains('"') && !["//", "var "].iter().any(|start| line.trim_start().starts_with(start))
}

fn code<'a>(body: &[&'a str]) -> impl Iterator<Item = (usize, &'a str)> {
    body.iter().map(|line| line.trim()).enumerate().filter(|(_, line)| is_code(line))
}

fn dropped_assumptions(body: &[&str]) -> Vec<Edit> {
    let edit = |(start, _)| {
        // A let expression has a semicolon too, but inside brackets.
        let mut open = 0;
        let is_last = |line: &&str| {
            open += line.matches('(').count() as isize - line.matches(')').count() as isize;
            open == 0 && line.trim_end().ends_with(';')
        };
        Some(Edit { lines: start..start + body[start..].iter().position(is_last)? + 1, text: String::new() })
    };
    code(body).filter(|(_, line)| line.starts_with("assume ")).filter_map(edit).collect()
}

fn flipped_comparisons(body: &[&str]) -> Vec<Edit> {
    let mut edits = Vec::new();
    for ((index, line), (from, to)) in code(body).flat_map(|line| FLIPS.map(|flip| (line, flip))) {
        let edit =
            |(at, _)| Edit { lines: index..index + 1, text: [&line[..at], to, &line[at + from.len()..]].concat() };
        edits.extend(line.match_indices(from).map(edit));
    }
    edits
}

fn moved_constants(body: &[&str]) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (index, line) in code(body) {
        for (at, _) in line.match_indices([' ', '(']) {
            let (before, rest) = line.split_at(at + 1);
            let (digits, after) = rest.split_at(rest.find([' ', ')', ',', ';']).unwrap_or(rest.len()));
            let Ok(number) = digits.parse::<u128>() else { continue };
            let neighbours = [number.checked_add(1), number.checked_sub(1)].into_iter().flatten();
            edits.extend(neighbours.map(|n| Edit { lines: index..index + 1, text: format!("{before}{n}{after}") }));
        }
    }
    edits
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROGRAM: &str = r#"axiom 1 < 2;
procedure {:timeLimit 40} pay$verify($t0: int) returns ()
{
    assume (var a := $t0;
    Valid(a));
    // 3 < 4
    assert {:msg "assert_failed(2, 3, 4): a < b"}
      $t0 <= 7;
}
procedure {:timeLimit 40} square$verify($t0: int) returns ()
{
    assume $t0 * $t0 < 9;
}
"#;

    #[test]
    fn each_change_is_made_once_and_only_to_linear_code() {
        let (text, mutants) = perturb(PROGRAM, 100, 2, &mut Rng::with_seed(0));
        let mut changes: Vec<_> = mutants.iter().map(|mutant| &*mutant.change).collect();
        changes.sort_unstable();
        let edits = ["`$t0 <= 7;` to `$t0 < 7;`", "`$t0 <= 7;` to `$t0 <= 6;`", "`$t0 <= 7;` to `$t0 <= 8;`"];
        assert_eq!(changes, [&edits[..], &["`assume (var a := $t0;` to ``"]].concat());
        assert_eq!((text.matches("{:timeLimit 2} pay$verify$").count(), text.matches("Valid(a)").count()), (4, 3));
        assert!(text.starts_with("axiom 1 < 2;") && !text.contains("square"));
    }
}
