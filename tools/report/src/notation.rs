//! Writes a Move value: whole and on one line, or briefly and within a width.

use std::fmt::{self, Display};

use dashu_int::IBig;
use dashu_int::ops::{BitTest, PowerOfTwo, UnsignedAbs};

use crate::console::{columns, wrap};
use crate::datum::Datum;
use crate::limits::{ELEMENTS, VALUE_LINES};

/// What is left out. `..` stands in its place.
#[derive(Clone, Copy)]
struct Folding {
    /// Names go without their modules, large numbers become powers, and long lists are cut.
    is_brief: bool,
    /// Fields that play no part are left out.
    hides_idle: bool,
    /// How many brackets deep anything is shown.
    depth: usize,
}

const WHOLE: Folding = Folding { is_brief: false, hides_idle: false, depth: usize::MAX };
const BRIEF: Folding = Folding { is_brief: true, ..WHOLE };

/// Text that may be broken between its items.
struct Group {
    open: String,
    items: Vec<Group>,
    close: &'static str,
}

impl Display for Datum {
    /// All of it. `?` is any value, and `..` stands for elements that do not matter.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Group::of(self, WHOLE).fmt(f)
    }
}

impl Datum {
    /// On one line, with short names and numbers.
    pub(crate) fn brief(&self) -> String {
        Group::of(self, BRIEF).to_string()
    }

    /// A few lines that start with `head`. As little is folded as that allows.
    pub(crate) fn lines(&self, head: &str, width: usize) -> Vec<String> {
        let mut lines = vec![format!("{head}{}", self.brief())];
        for (depth, most) in [(usize::MAX, 1), (4, VALUE_LINES), (3, VALUE_LINES), (2, VALUE_LINES), (1, VALUE_LINES)] {
            if lines.len() <= most && lines.iter().all(|line| columns(line) <= width) {
                break;
            }
            lines.clear();
            Group::of(self, Folding { hides_idle: true, depth, ..BRIEF }).after(head).lay_out(0, "", width, &mut lines);
        }
        lines
    }
}

impl Group {
    fn word(text: impl ToString) -> Self {
        Self { open: text.to_string(), items: Vec::new(), close: "" }
    }

    fn after(self, head: &str) -> Self {
        Self { open: format!("{head}{}", self.open), ..self }
    }

    fn of(datum: &Datum, folding: Folding) -> Self {
        let inner = |datum: &Datum| Self::of(datum, Folding { depth: folding.depth.saturating_sub(1), ..folding });
        let number = |value: &IBig| if folding.is_brief { abbreviated(value) } else { value.to_string() };
        let list = |open: &str, mut items: Vec<Self>, length: &Option<IBig>| {
            let most = if folding.is_brief { ELEMENTS } else { usize::MAX };
            items.truncate(if folding.depth == 0 { 0 } else { most });
            match length {
                Some(length) if *length == items.len().into() => {}
                Some(length) => items.push(Self::word(format!(".. {} in all", number(length)))),
                None => items.push(Self::word("..")),
            }
            Self { open: open.to_owned(), items, close: "]" }
        };
        match datum {
            Datum::Bool(value) => Self::word(value),
            Datum::Number(value) => Self::word(number(value)),
            Datum::Address(value) => Self::word(format!("@{value:#x}")),
            Datum::Signer(value) => Self::word(format!("signer(@{value:#x})")),
            Datum::Generic(number) => Self::word(format!("<generic value {number}>")),
            Datum::Any => Self::word("?"),
            Datum::Other(text) => Self::word(text),
            Datum::Reference(target) => Self::of(target, folding).after("&mut "),
            Datum::Vector { known, length } => {
                let is_whole = *length == Some(known.len().into());
                let index = |index| if is_whole { String::new() } else { format!("{} => ", number(index)) };
                list("vector[", known.iter().map(|(at, value)| inner(value).after(&index(at))).collect(), length)
            }
            Datum::Table { entries, length } => {
                let entry = |(key, value): &(Datum, Datum)| inner(value).after(&format!("{} => ", inner(key)));
                list("table[", entries.iter().map(entry).collect(), length)
            }
            Datum::Struct { name, variant, fields, idle } => {
                let bare = || name.split('<').next().and_then(|path| path.rsplit("::").next());
                let name = bare().filter(|_| folding.is_brief).unwrap_or(name);
                let name = variant.as_ref().map_or(name.to_owned(), |variant| format!("{name}::{variant}"));
                if fields.is_empty() {
                    return Self::word(name);
                }
                // A struct of which no field is selected is used as a whole.
                let hides = folding.hides_idle && idle.len() < fields.len();
                let shown = fields.iter().filter(|(name, _)| folding.depth > 0 && !(hides && idle.contains(name)));
                let mut items: Vec<_> = shown.map(|(name, value)| inner(value).after(&format!("{name}: "))).collect();
                if items.len() < fields.len() {
                    items.push(Self::word(".."));
                }
                Self { open: format!("{name} {{ "), items, close: " }" }
            }
        }
    }

    /// Appends lines, the last of which ends in `tail`. Items share a line while they fit.
    fn lay_out(&self, indent: usize, tail: &str, width: usize, lines: &mut Vec<String>) {
        let (margin, flat) = (" ".repeat(indent), format!("{self}{tail}"));
        if self.items.is_empty() || indent + columns(&flat) <= width {
            return lines.extend(wrap(&format!("{margin}{flat}"), width));
        }
        lines.extend(wrap(&format!("{margin}{}", self.open.trim_end()), width));
        let mut has_room = false;
        for (index, item) in self.items.iter().enumerate() {
            let tail = if index + 1 < self.items.len() { ",".to_owned() } else { format!("{}{tail}", self.close) };
            let (text, before) = (format!(" {item}{tail}"), lines.len());
            match lines.last_mut().filter(|line| has_room && columns(line) + columns(&text) <= width) {
                Some(line) => line.push_str(&text),
                None => item.lay_out(indent + 2, &tail, width, lines),
            }
            has_room = lines.len() <= before + 1;
        }
    }
}

impl Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.open)?;
        for (index, item) in self.items.iter().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        f.write_str(self.close)
    }
}

/// The shortest exact spelling of a number that has ten digits or more, such as `MAX_U64 - 1`, `2^192` or `10^18`.
fn abbreviated(number: &IBig) -> String {
    let (decimal, bits) = (number.to_string(), number.unsigned_abs().bit_len());
    if decimal.len() < 10 {
        return decimal;
    }
    if *number < IBig::ZERO {
        let positive = abbreviated(&-number);
        return if positive.contains(' ') { format!("-({positive})") } else { format!("-{positive}") };
    }
    let power = |exponent: usize| IBig::ONE << exponent;
    let near = |name: String, base: IBig| {
        let (sign, distance) = (if *number < base { '-' } else { '+' }, (number - base).unsigned_abs());
        match distance.bit_len() {
            0 => Some(name),
            // With more digits than this, the sum is no easier to read than the number.
            1..=20 => Some(format!("{name} {sign} {distance}")),
            length => distance.is_power_of_two().then(|| format!("{name} {sign} 2^{}", length - 1)),
        }
    };
    let is_width = [32, 64, 128, 256].contains(&bits);
    let maximum = is_width.then(|| near(format!("MAX_U{bits}"), power(bits) - IBig::ONE)).flatten();
    let digits = decimal.trim_end_matches('0');
    let factor = if digits == "1" { String::new() } else { format!("{digits} * ") };
    let round = (digits.len() <= 4).then(|| format!("{factor}10^{}", decimal.len() - digits.len()));
    let powers = [bits - 1, bits].into_iter().filter_map(|exponent| near(format!("2^{exponent}"), power(exponent)));
    maximum.or_else(|| powers.chain(round).min_by_key(String::len)).unwrap_or(decimal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_numbers_are_exact_and_short() {
        let two = |exponent: usize| IBig::ONE << exponent;
        let cases = [
            (IBig::from(999_999_999), "999999999"),
            (two(64) - 1, "MAX_U64"),
            (two(64) - 2, "MAX_U64 - 1"),
            (two(64), "2^64"),
            (two(192), "2^192"),
            (two(127) - two(63), "2^127 - 2^63"),
            (1 - two(127), "-(2^127 - 1)"),
            (IBig::from(25) * IBig::from(10).pow(17), "25 * 10^17"),
            (IBig::from(123_456_789_012_345_u64), "123456789012345"),
        ];
        for (number, text) in cases {
            assert_eq!(abbreviated(&number), text);
        }
    }

    #[test]
    fn only_a_value_that_is_too_wide_loses_its_idle_fields() {
        let field = |name: &str| (name.to_owned(), Datum::Number(1_000_000.into()));
        let (fields, idle) = (["fee", "owner", "supply"].map(field).into(), ["owner".to_owned()].into());
        let pool = Datum::Struct { name: "amm::Pool<a::B>".to_owned(), variant: None, fields, idle };
        assert_eq!(pool.to_string(), "amm::Pool<a::B> { fee: 1000000, owner: 1000000, supply: 1000000 }");
        assert_eq!(pool.lines("p = ", 80), ["p = Pool { fee: 1000000, owner: 1000000, supply: 1000000 }"]);
        assert_eq!(pool.lines("p = ", 50), ["p = Pool { fee: 1000000, supply: 1000000, .. }"]);
        assert_eq!(pool.lines("p = ", 35), ["p = Pool {", "  fee: 1000000, supply: 1000000,", "  .. }"]);
    }
}
