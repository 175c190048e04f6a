//! Gives a flat chain of binary operators its structure.
//!
//! A grammar with one rule for each level of precedence would spend ten reductions on every operand.

use bumpalo::Bump;

use super::tree::{Binary, Expr, ExprKind};
use crate::diagnostic::{Diagnostics, Problem};
use crate::ir::Span;

impl Binary {
    /// Higher levels bind tighter.
    fn level(self) -> u8 {
        match self {
            Binary::Iff => 0,
            Binary::Implies | Binary::Explies => 1,
            Binary::And | Binary::Or => 2,
            Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge => 3,
            Binary::Concat => 4,
            Binary::Add | Binary::Sub => 5,
            Binary::Mul | Binary::Div | Binary::Mod | Binary::RealDiv => 6,
            Binary::Power => 7,
        }
    }
}

/// Splits at the loosest operators, so the recursion is no deeper than the number of levels.
pub(super) fn fold<'a>(
    arena: &'a Bump,
    errors: &mut Diagnostics,
    operands: &[Expr<'a>],
    operators: &[(Binary, Span)],
) -> Expr<'a> {
    let join = |operator, parts: &[Expr<'a>]| Expr {
        span: Span { start: parts[0].span.start, end: parts[parts.len() - 1].span.end },
        kind: ExprKind::Binary(operator, arena.alloc_slice_copy(parts)),
    };
    let Some(&(first, _)) = operators.iter().min_by_key(|(operator, _)| operator.level()) else {
        return operands[0];
    };
    if operators.len() == 1 {
        return join(first, operands);
    }
    let mut parts = smallvec::SmallVec::<[Expr; 8]>::new();
    let mut start = 0;
    for (at, &(operator, span)) in operators.iter().enumerate().filter(|(_, (o, _))| o.level() == first.level()) {
        let clash = match first {
            Binary::Implies | Binary::Explies if operator != first => "`==>` and `<==` cannot be mixed",
            Binary::And | Binary::Or if operator != first => "`&&` and `||` cannot be mixed",
            _ if first.level() == Binary::Eq.level() && start > 0 => "comparisons cannot be chained",
            _ => "",
        };
        if !clash.is_empty() {
            errors.report(Problem::Precedence, span, clash);
        }
        parts.push(fold(arena, errors, &operands[start..=at], &operators[start..at]));
        start = at + 1;
    }
    let last = fold(arena, errors, &operands[start..], &operators[start..]);
    match first {
        Binary::Implies | Binary::Power => parts.iter().rfold(last, |right, &left| join(first, &[left, right])),
        Binary::And | Binary::Or => {
            parts.push(last);
            join(first, &parts)
        }
        _ => {
            parts.push(last);
            let between = operators.iter().filter(|(operator, _)| operator.level() == first.level());
            between.zip(&parts[1..]).fold(parts[0], |left, (&(operator, _), &right)| join(operator, &[left, right]))
        }
    }
}
