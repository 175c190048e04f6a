//! Just enough of Move's syntax to find a name or an operand in the source.

use std::ops::Range;

/// The binary operators, from the loosest to the tightest. In each group, one that starts another comes after it.
const OPERATORS: [&[&str]; 6] =
    [&["<==>", "==>"], &["||"], &["&&"], &["==", "!=", "<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];

pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The identifier that a text starts with, and the rest.
pub(super) fn word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()))
}

/// Whether a text is one literal, such as `1_000u64`.
pub(crate) fn is_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit()) && word(text).1.is_empty()
}

/// The name of a function or a type.
pub(crate) fn without_type_arguments(name: &str) -> &str {
    name.split('<').next().unwrap_or(name)
}

/// A text on one line, with single spaces.
pub(super) fn tidy(text: &str) -> String {
    text.lines()
        .flat_map(|line| line.split("//").next().unwrap_or_default().split_whitespace())
        .collect::<Vec<_>>()
        .join(" ")
}

/// The offsets of the characters outside all brackets. As in Move, `<` right after a name opens type arguments.
fn outermost(text: &str) -> Vec<usize> {
    let (mut found, mut open) = (Vec::new(), Vec::new());
    for (at, c) in text.char_indices() {
        match c {
            '(' | '[' | '{' => open.push(c),
            '<' if text[..at].ends_with(is_word) && is_type_list(&text[at + 1..]) => open.push(c),
            ')' | ']' | '}' => _ = open.pop(),
            '>' if open.last() == Some(&'<') => _ = open.pop(),
            _ if open.is_empty() => found.push(at),
            _ => {}
        }
    }
    found
}

fn is_type_list(text: &str) -> bool {
    text.trim_start_matches(|c| is_word(c) || ":, <".contains(c)).starts_with('>')
}

/// The parts of a text between its outermost commas.
pub(super) fn items(text: &str) -> Vec<&str> {
    let commas = outermost(text).into_iter().filter(|&at| text[at..].starts_with(','));
    let mut start = 0;
    let item = |end: usize| text[std::mem::replace(&mut start, end + 1)..end].trim();
    commas.chain([text.len()]).map(item).filter(|item| !item.is_empty()).collect()
}

/// If a text ends in brackets: what precedes them, the opening one, and what they hold.
pub(super) fn bracketed(text: &str) -> Option<(&str, char, &str)> {
    let inner = text.strip_suffix([')', ']'])?;
    let mut depth = 0_usize;
    for (at, c) in inner.char_indices().rev() {
        match c {
            ')' | ']' => depth += 1,
            '(' | '[' if depth == 0 => return Some((inner[..at].trim_end(), c, inner[at + 1..].trim())),
            '(' | '[' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// An expression's loosest operator, with its operands.
pub(super) fn operation(text: &str) -> Option<(&str, &'static str, &str)> {
    if ["forall", "exists", "if", "let", "choose"].contains(&word(text).0) && !word(text).1.starts_with('<') {
        return None;
    }
    let (mut found, mut next) = (Vec::new(), 0);
    for at in outermost(text) {
        let all = OPERATORS.iter().enumerate().flat_map(|(level, group)| group.iter().map(move |&it| (level, it)));
        let Some((level, operator)) = all.into_iter().find(|(_, it)| at >= next && text[at..].starts_with(it)) else {
            continue;
        };
        next = at + operator.len();
        // A quantifier's body reaches to the end.
        found.extend((at > 0).then_some((level, at, operator)));
        if ["forall ", "exists ", "if "].iter().any(|start| text[next..].trim_start().starts_with(start)) {
            break;
        }
    }
    let loosest = found.iter().map(|(level, ..)| *level).min()?;
    let mut at_level = found.into_iter().filter(|(level, ..)| *level == loosest);
    let (_, at, operator) = if loosest == 0 { at_level.next()? } else { at_level.next_back()? };
    Some((text[..at].trim(), operator, text[at + operator.len()..].trim()))
}

/// The operand of `&&` or `||`, or else the whole expression, that holds a range.
pub(super) fn around(text: &str, range: Range<usize>) -> &str {
    let is_edge = |rest: &str| ["&&", "||", ",", ";", "{", "}", "= ", "\n"].iter().any(|edge| rest.starts_with(edge));
    let scan = |mut offsets: &mut dyn Iterator<Item = (usize, char)>, inwards: &str, outwards: &str| {
        let mut depth = 0_usize;
        Iterator::find(&mut offsets, |&(at, c)| {
            let is_outside = depth == 0
                && (outwards.contains(c) || is_edge(&text[at..]) && !text[..at].ends_with(['=', '<', '>', '!']));
            depth = (depth + usize::from(inwards.contains(c))).saturating_sub(usize::from(outwards.contains(c)));
            is_outside
        })
    };
    let start = scan(&mut text[..range.start].char_indices().rev(), ")]", "([").map_or(0, |(at, _)| at + 1);
    let mut after = text[range.end..].char_indices().map(|(at, c)| (at + range.end, c));
    let end = scan(&mut after, "([", ")]").map_or(text.len(), |(at, _)| at);
    text[start..end].trim_start_matches(['&', '|']).trim()
}

/// The variable that the code at an offset assigns, or that a `let` binds to it.
pub(super) fn assigned_at(text: &str, offset: usize) -> Option<&str> {
    let (name, rest) = word(text.get(offset..)?);
    let rest = rest.trim_start().trim_start_matches(['+', '-', '*', '/', '%', '|', '&', '^']);
    if !name.is_empty() && rest.starts_with('=') && !rest.starts_with("==") {
        return Some(name);
    }
    let statement = text[..offset].rsplit([';', '{', '}']).next()?;
    let (pattern, values) = statement.rsplit_once("let ")?.1.split_once('=')?;
    let name = match (pattern.trim_start().strip_prefix('('), values.trim_start().strip_prefix('(')) {
        (Some(names), Some(values)) if values.trim_end().is_empty() || values.trim_end().ends_with(',') => {
            names.split(',').nth(outermost(values).into_iter().filter(|&at| values[at..].starts_with(',')).count())?
        }
        (None, _) if values.trim().is_empty() => pattern,
        _ => return None,
    };
    Some(word(name.trim_start().trim_start_matches("mut ")).0).filter(|name| !name.is_empty())
}

/// The last `while`, `for` or `loop` that starts at or before an offset.
pub(super) fn loop_keyword(text: &str, offset: usize) -> Option<Range<usize>> {
    let starts = text.get(..offset)?.char_indices().map(|(at, _)| at).chain([offset]).rev();
    let words = starts.filter(|&at| !text[..at].ends_with(is_word)).map(|at| (at, word(&text[at..]).0));
    let (at, keyword) = words.take_while(|(_, word)| *word != "fun").find(|(at, word)| {
        ["while", "for", "loop"].contains(word) && text[at + word.len()..].trim_start().starts_with(['(', '{'])
    })?;
    Some(at..at + keyword.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loosest_operator_splits() {
        assert_eq!(operation("a > 0 ==> global<R>(a).n <= b - c"), Some(("a > 0", "==>", "global<R>(a).n <= b - c")));
        assert_eq!(operation("global<R<T>>(a).n <= b - c"), Some(("global<R<T>>(a).n", "<=", "b - c")));
        assert_eq!(operation("a - b - (c + d)"), Some(("a - b", "-", "(c + d)")));
        assert_eq!(operation("forall k in v: k > 0"), None);
        assert_eq!(operation("exists<R>(a) == b"), Some(("exists<R>(a)", "==", "b")));
    }

    #[test]
    fn a_variable_is_named_by_its_assignment_or_its_tuple() {
        let text = "{ // start\n let (low, high) = (f(1, 2), 7); total += 1; x == 2 }";
        let at = |part| assigned_at(text, text.find(part).unwrap());
        assert_eq!([at("f("), at("7"), at("total"), at("x ==")], [Some("low"), Some("high"), Some("total"), None]);
    }

    #[test]
    fn an_operator_grows_to_its_operands() {
        let text = "while (go && v.len(1, 2) <= (n + 1)) {";
        assert_eq!(around(text, 25..27), "v.len(1, 2) <= (n + 1)");
    }
}
