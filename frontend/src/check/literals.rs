//! The values of numbers and strings.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Checker, Typed, WRONG};
use crate::checked::Target;
use crate::ir::{Expr, Span};
use crate::limits;
use crate::syntax::Symbol;
use crate::types::{ERROR, Head, INT, REAL};

impl Checker<'_> {
    fn natural(&mut self, span: Span, digits: &str) -> Option<UBig> {
        if let Ok(small) = digits.parse::<u64>() {
            return Some(small.into());
        }
        if digits.len() > limits::DIGITS {
            self.errors.limit(span, "the digits of a number", limits::DIGITS);
            return None;
        }
        digits.parse().ok()
    }

    pub(super) fn integer(&mut self, span: Span, text: Symbol) -> Typed {
        self.natural(span, self.names.text(text)).map_or(WRONG, |value| (Expr::Int(value.into()), INT))
    }

    pub(super) fn decimal(&mut self, span: Span, text: Symbol) -> Typed {
        let text = self.names.text(text);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let Some(exponent) = exponent.parse::<isize>().ok().filter(|it| it.unsigned_abs() <= limits::DIGITS) else {
            self.errors.limit(span, "the exponent of a number", limits::DIGITS);
            return WRONG;
        };
        let Some(digits) = self.natural(span, &format!("{whole}{fraction}")) else { return WRONG };
        let exponent = exponent - fraction.len() as isize;
        if !self.expand(span, exponent.unsigned_abs()) {
            return WRONG;
        }
        let scale = UBig::from(10u8).pow(exponent.unsigned_abs());
        let value = if exponent < 0 { RBig::from_parts(IBig::from(digits), scale) } else { RBig::from(digits * scale) };
        (Expr::Real(Box::new(value)), REAL)
    }

    /// As in Boogie, a value that is too large for its width loses its high bits.
    pub(super) fn bits(&mut self, span: Span, text: Symbol) -> Typed {
        let Some((digits, width)) = self.names.text(text).split_once("bv") else { return WRONG };
        let width = width.parse().unwrap_or(u32::MAX);
        match (self.natural(span, digits), self.bv_type(span, width)) {
            (None, _) | (_, ERROR) => WRONG,
            (Some(mut value), ty) => {
                value.clear_high_bits(width as usize);
                (Expr::Bv(Box::new(value), width), ty)
            }
        }
    }

    /// Boogie hands the text to the solver unchanged, so it means what it does in SMT-LIB. That allows printable
    /// ASCII alone, and solvers differ on the rest.
    pub(super) fn string_literal(&mut self, span: Span, text: Symbol) -> Typed {
        let mut rest = self.names.text(text);
        if !rest.bytes().all(|byte| (b' '..=b'~').contains(&byte) && byte != b'"') {
            self.errors.unsupported(span, "strings with a quote or a character beyond printable ASCII");
            return WRONG;
        }
        if !self.expand(span, 4 * rest.len()) {
            return WRONG;
        }
        let mut code_points = Vec::new();
        while let Some(first) = rest.bytes().next() {
            let code;
            (code, rest) = escape(rest).unwrap_or((first.into(), &rest[1..]));
            code_points.push(Expr::Int(code.into()));
        }
        let ty = self.program.types.make(Head::String, &[]);
        (self.apply(Target::String, ty, code_points), ty)
    }
}

/// The code point of a leading `\u0041` or `\u{41}`, and the text after it. Any other backslash stands for itself.
fn escape(text: &str) -> Option<(u32, &str)> {
    const LAST: u32 = 0x2FFFF;
    let text = text.strip_prefix("\\u")?;
    let (digits, rest) = match text.strip_prefix('{') {
        Some(inner) => {
            let end = inner.bytes().take(6).position(|byte| byte == b'}')?;
            (&inner[..end], &inner[end + 1..])
        }
        None => text.split_at_checked(4)?,
    };
    let code = u32::from_str_radix(digits, 16).ok().filter(|&code| code <= LAST && !digits.starts_with('+'))?;
    Some((code, rest))
}
