//! Spells a change as an edit of Move source.
//!
//! An edit must mean what the changed instructions do, so a new operator brings the brackets that its precedence
//! needs. Where the text is not what the instruction suggests, a compiler made that up, and there is no edit.

use std::ops::Range;

use crate::code::Binary;
use crate::limits::LONGEST_QUOTE;
use crate::outline::{TokenKind, tokens};
use crate::text::tidy;

/// An edit, and how to show it.
pub(super) struct Rewrite {
    /// What to point at.
    pub marked: Range<usize>,
    pub replaced: Range<usize>,
    pub text: String,
    /// The change in words, if the source has better ones than the instruction.
    pub wording: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// All or a part of an operand.
    Operand,
    Prefix,
    Operator(Binary),
    /// No operand reaches past it.
    Stop,
}

/// A token, or a pair of brackets with all that they hold.
struct Item {
    span: Range<usize>,
    role: Role,
}

/// The text of one function, as the items inside each pair of brackets.
pub(super) struct Text {
    /// From the start of the file, so that offsets are the file's.
    text: String,
    /// Each with its depth.
    groups: Vec<(usize, Vec<Item>)>,
}

fn precedence(operator: Binary) -> u8 {
    use Binary as B;
    match operator {
        B::Or => 1,
        B::And => 2,
        B::Lt | B::Le | B::Gt | B::Ge | B::Eq | B::Ne => 3,
        B::BitOr => 4,
        B::Xor => 5,
        B::BitAnd => 6,
        B::Shl | B::Shr => 7,
        B::Add | B::Sub => 8,
        B::Mul | B::Div | B::Mod => 9,
    }
}

impl Item {
    /// How tightly it holds its neighbours.
    fn binding(&self) -> u8 {
        match self.role {
            Role::Stop => 0,
            Role::Operator(operator) => precedence(operator),
            Role::Operand | Role::Prefix => u8::MAX,
        }
    }
}

fn quote(text: &str) -> String {
    let text = tidy(text);
    let end = text.floor_char_boundary(LONGEST_QUOTE);
    format!("`{}{}`", &text[..end], if end < text.len() { "…" } else { "" })
}

/// How many tokens a list of types has, if these start with one.
fn type_list<'t>(tokens: impl Iterator<Item = (TokenKind, &'t str)>) -> Option<usize> {
    let mut depth = 0_usize;
    for (count, (kind, token)) in (1..).zip(tokens) {
        match token {
            "<" => depth += 1,
            ">" if depth == 1 => return Some(count),
            ">" => depth = depth.checked_sub(1)?,
            "::" | "," => {}
            _ if kind == TokenKind::Word => {}
            _ => return None,
        }
    }
    None
}

impl Text {
    pub fn new(file: &str, function: Range<usize>) -> Self {
        let text = &file[..function.end];
        let mut all = tokens(&text[function.start..]);
        all.iter_mut().for_each(|it| it.span = it.span.start + function.start..it.span.end + function.start);
        let (mut groups, mut outer, mut items, mut next) = (Vec::new(), Vec::new(), Vec::<Item>::new(), 0);
        while let Some(token) = all.get(next) {
            let (mut span, last) = (token.span.clone(), items.last());
            let follows_operand = last.is_some_and(|last| last.role == Role::Operand);
            let is_attached = follows_operand && last.is_some_and(|last| last.span.end == span.start);
            let rest = all[next..].iter().map(|it| (it.kind, &text[it.span.clone()]));
            let types = if is_attached && &text[span.clone()] == "<" { type_list(rest) } else { None };
            let is_shift = ["<<", ">>"].iter().any(|shift| text[span.start..].starts_with(shift));
            next += types.unwrap_or(1 + usize::from(is_shift));
            span.end = all.get(next - 1).map_or(span.end, |last| last.span.end);
            let role = match &text[span.clone()] {
                _ if types.is_some() => Role::Operand,
                "(" | "[" | "{" => {
                    outer.push((span.start, std::mem::take(&mut items)));
                    continue;
                }
                ")" | "]" | "}" => {
                    let Some((start, enclosing)) = outer.pop() else { continue };
                    groups.push((outer.len(), std::mem::replace(&mut items, enclosing)));
                    span.start = start;
                    let is_test = items.last().is_some_and(|last| matches!(&text[last.span.clone()], "if" | "while"));
                    if is_test { Role::Stop } else { Role::Operand }
                }
                symbol if let Some(operator) = Binary::of(symbol).filter(|_| follows_operand) => {
                    Role::Operator(operator)
                }
                "!" | "*" | "&" | "-" | "mut" | "move" | "copy" => Role::Prefix,
                "." | "::" | "@" => Role::Operand,
                "as" | "return" | "abort" | "else" | "let" | "in" | "if" | "while" | "loop" => Role::Stop,
                _ if token.kind == TokenKind::Symbol => Role::Stop,
                _ => Role::Operand,
            };
            items.push(Item { span, role });
        }
        Self { text: text.to_owned(), groups }
    }

    fn of(&self, item: &Item) -> &str {
        &self.text[item.span.clone()]
    }

    /// The last of the outermost items that pass a test: its group, and its index there.
    fn find(&self, test: impl Fn(&Item) -> bool) -> Option<(&[Item], usize)> {
        let found =
            self.groups.iter().filter_map(|(depth, items)| Some((depth, items, items.iter().rposition(&test)?)));
        found.min_by_key(|(depth, ..)| *depth).map(|(_, items, at)| (&items[..], at))
    }

    /// Puts other text in place of a range.
    pub fn replace(&self, range: Range<usize>, text: String) -> Option<Rewrite> {
        let wording = Some(format!("{} became `{text}`", quote(self.text.get(range.clone())?)));
        Some(Rewrite { marked: range.clone(), replaced: range, text, wording })
    }

    /// Changes the operator of the expression at a range, which may also be that of the operator alone.
    pub fn operator(&self, range: Range<usize>, old: Binary, new: Binary) -> Option<Rewrite> {
        let compound = format!("{}=", old.symbol());
        let is_compound = |item: &Item| old.is_arithmetic() && self.of(item) == compound;
        let within = |test: &dyn Fn(&Item) -> bool| self.find(|item| range.contains(&item.span.start) && test(item));
        let (items, at) = within(&is_compound).or_else(|| within(&|item| item.role == Role::Operator(old)))?;
        let (own, symbol, was, is) = (items[at].span.clone(), new.symbol(), precedence(old), precedence(new));
        if is_compound(&items[at]) {
            return self.replace(own, format!("{symbol}="));
        }
        // Operators associate to the left.
        let first = items[..at].iter().rposition(|item| item.binding() < was).map_or(0, |before| before + 1);
        let end = (at + 1..items.len()).find(|&after| items[after].binding() <= was).unwrap_or(items.len());
        let (left, right) = (&items[first..at], &items[at + 1..end]);
        let (start, stop) = (left.first()?.span.start, right.last()?.span.end);
        let bracket = |text: &str, is_needed| if is_needed { format!("({text})") } else { text.to_owned() };
        let text = format!(
            "{} {symbol} {}",
            bracket(&self.text[start..left.last()?.span.end], left.iter().any(|item| item.binding() < is)),
            bracket(&self.text[right.first()?.span.start..stop], right.iter().any(|item| item.binding() <= is)),
        );
        let is_held = items[..first].last().is_some_and(|item| item.binding() >= is)
            || items.get(end).is_some_and(|item| item.binding() > is);
        Some(Rewrite { marked: own, replaced: start..stop, text: bracket(&text, is_held), wording: None })
    }

    /// The condition of the `if` or `while` at a range, or the range itself if that is a negation.
    pub fn condition(&self, range: Range<usize>) -> Option<Range<usize>> {
        let (items, at) = self.find(|item| item.span.start == range.start)?;
        match self.of(&items[at]) {
            "if" | "while" => items.get(at + 1).map(|test| test.span.start + 1..test.span.end - 1),
            "!" => Some(range),
            _ => None,
        }
    }

    pub fn negate(&self, condition: Range<usize>) -> Option<Rewrite> {
        self.replace(condition.clone(), format!("!({})", self.text.get(condition)?))
    }

    /// Takes away the `!` at the start of a range.
    pub fn affirm(&self, range: Range<usize>) -> Option<Rewrite> {
        let sign = self.text.get(range.start..)?.starts_with('!').then_some(range.start..range.start + 1)?;
        Some(Rewrite { marked: sign.clone(), replaced: sign, text: String::new(), wording: None })
    }

    /// Deletes the statement that starts at an offset, if it has the form that is expected of it.
    pub fn delete(&self, start: usize, is_assignment: bool) -> Option<Rewrite> {
        let (items, at) = self.find(|item| item.span.start == start)?;
        let mut open = 0_usize;
        let ends = |item: &Item| {
            open += usize::from(self.of(item) == "if");
            match self.of(item) {
                "else" if open > 0 => open -= 1,
                "else" | ";" | "," => return true,
                _ => {}
            }
            false
        };
        let end = items[at..].iter().position(ends).map_or(items.len(), |length| at + length);
        let stop = items[at..end].iter().find(|item| item.binding() < u8::MAX);
        let assigns = stop.is_some_and(|item| item.role == Role::Stop && self.of(item).ends_with('='));
        if assigns != is_assignment || (stop.is_some() && !assigns) {
            return None;
        }
        let (before, after) =
            (items[..at].last().map(|it| self.of(it)), items.get(end).filter(|it| self.of(it) == ";"));
        let marked = start..items[..end].last()?.span.end;
        let (replaced, text) = match (before, after) {
            (None | Some(";"), Some(semicolon)) => (start..semicolon.span.end, ""),
            (None | Some(";" | "else" | "=>" | "|"), _) => (marked.clone(), "()"),
            (Some(test), _) if test.starts_with('(') => (marked.clone(), "()"),
            _ => return None,
        };
        let wording = Some(format!("deleted {}", quote(self.text.get(replaced.clone())?)));
        Some(Rewrite { marked, replaced, text: text.to_owned(), wording })
    }

    /// Exchanges an argument of the call at a range with the next. It is counted from the end, past any receiver.
    pub fn swap(&self, call: Range<usize>, from_end: usize) -> Option<Rewrite> {
        let (outer, at) = self.find(|item| item.span.end == call.end && self.of(item).starts_with('('))?;
        let (items, _) = self.find(|item| outer[at].span.start < item.span.start && item.span.end < call.end)?;
        let span = |argument: &[Item]| Some(argument.first()?.span.start..argument.last()?.span.end);
        let mut arguments = items.split(|item| self.of(item) == ",").filter_map(span).rev().skip(from_end);
        let (second, first) = (arguments.next()?, arguments.next()?);
        let [left, between, right] = [first.clone(), first.end..second.start, second.clone()].map(|it| &self.text[it]);
        let (whole, wording) = (first.start..second.end, Some(format!("swapped {} and {}", quote(left), quote(right))));
        // Generated code does not tell a reference from its value.
        (left.starts_with('&') == right.starts_with('&') && left != right).then(|| Rewrite {
            marked: whole.clone(),
            replaced: whole,
            text: format!("{right}{between}{left}"),
            wording,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A function's body after an edit at the first occurrence of a part.
    fn edited(body: &str, part: &str, edit: impl Fn(&Text, Range<usize>) -> Option<Rewrite>) -> Option<String> {
        let (mut file, start) = (format!("{{{body}}}"), body.find(part).unwrap() + 1);
        let rewrite = edit(&Text::new(&file, 0..file.len()), start..start + part.len())?;
        file.replace_range(rewrite.replaced, &rewrite.text);
        Some(file[1..file.len() - 1].to_owned())
    }

    #[test]
    fn a_new_operator_keeps_its_operands() {
        for (body, part, old, new, expected) in [
            ("a * b / c", "a * b", "*", "+", "(a + b) / c"),
            ("a * b / c", "/", "/", "%", "a * b % c"),
            ("x - a * b", "*", "*", "+", "x - (a + b)"),
            ("a - b + c * d", "a - b + c * d", "+", "*", "(a - b) * (c * d)"),
            ("if (p) *a + f(b + 1) else 0", "*a + f(b + 1)", "+", "-", "if (p) *a - f(b + 1) else 0"),
            ("f<u8, T>(a) < g<u8>(b)", "f<u8, T>(a) < g<u8>(b)", "<", ">", "f<u8, T>(a) > g<u8>(b)"),
            ("(a << 2 as u8)", "a << 2", "<<", ">>", "(a >> 2 as u8)"),
            ("a && b && c", "a && b", "&&", "||", "(a || b) && c"),
            ("a.n += b + 1;", "b + 1", "+", "-", "a.n += b - 1;"),
            ("a.n += b + 1;", "a.n += b + 1", "+", "-", "a.n -= b + 1;"),
        ] {
            let [old, new] = [old, new].map(|symbol| Binary::of(symbol).unwrap());
            assert_eq!(edited(body, part, |text, range| text.operator(range, old, new)).as_deref(), Some(expected));
        }
        assert_eq!(edited("for (i in 0..n) {}", "i", |text, range| text.operator(range, Binary::Lt, Binary::Le)), None);
    }

    #[test]
    fn only_a_whole_statement_is_deleted() {
        for (body, part, is_assignment, expected) in [
            ("f();assert!(a, 1);g()", "assert", false, Some("f();g()")),
            ("if (p) x = if (q) 1 else 2 else y = 3;", "x", true, Some("if (p) () else y = 3;")),
            ("v.push(1)", "v", false, Some("()")),
            ("let x = 1;", "x", true, None),
            ("let _ = f();", "f", false, None),
            ("f() + 1;", "f", false, None),
        ] {
            assert_eq!(edited(body, part, |text, range| text.delete(range.start, is_assignment)).as_deref(), expected);
        }
    }

    #[test]
    fn arguments_are_counted_from_the_end() {
        let swapped = |body, from_end| edited(body, body, |text, range| text.swap(range, from_end));
        assert_eq!(swapped("v.f(g(1, 2), b,)", 0).as_deref(), Some("v.f(b, g(1, 2),)"));
        assert_eq!([swapped("v.f(a, b)", 1), swapped("f(&a, b)", 0)], [None, None]);
    }
}
