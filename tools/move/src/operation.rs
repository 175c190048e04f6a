//! What an instruction does, read from the comment that a prover writes above it.

use dashu_int::IBig;

use crate::text;

/// What an instruction does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation<'a> {
    /// Loads a constant.
    Constant(Literal),
    /// Gives the value of one temporary to another.
    Copy,
    /// Applies an operator to two operands.
    Binary(Binary),
    /// `!`.
    Not,
    /// `-` of a signed integer.
    Negate,
    /// `as`.
    Cast(Integer),
    /// Reads or borrows the field of this name.
    Field(&'a str),
    /// Reads or borrows the resource of this type.
    Resource(&'a str),
    /// Borrows a local mutably.
    BorrowLocal,
    /// Reads through a mutable reference.
    ReadRef,
    /// Writes through one.
    WriteRef,
    /// Carries a change from a reference to what it borrows from.
    WriteBack,
    /// Asks what a reference borrows from. The prover makes this up.
    IsParent,
    /// Builds a struct or a variant.
    Pack,
    /// Calls this function, which is named with its type arguments.
    Call(&'a str),
    /// Starts the contract that stands for a call of this function.
    ContractBegin(&'a str),
    /// Ends that contract.
    ContractEnd,
    /// Goes one of two ways.
    Branch,
    /// Returns.
    Return,
    /// Aborts.
    Abort,
    /// Forgets a value.
    Havoc,
    /// Shows a value in a counterexample, and does nothing else.
    Trace,
    /// Assumes a part of a specification, or that a value is of its type.
    Assume,
    /// Checks a part of a specification.
    Assert,
    /// Anything else, such as a label or a jump.
    Other,
}

/// A constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    /// A number.
    Integer(IBig),
    /// `true` or `false`.
    Bool(bool),
    /// An address or a vector.
    Other,
}

/// One of Move's binary operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "`symbol` spells each")]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    Xor,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
    And,
    Or,
}

const SYMBOLS: [(Binary, &str); 18] = [
    (Binary::Add, "+"),
    (Binary::Sub, "-"),
    (Binary::Mul, "*"),
    (Binary::Div, "/"),
    (Binary::Mod, "%"),
    (Binary::Shl, "<<"),
    (Binary::Shr, ">>"),
    (Binary::BitAnd, "&"),
    (Binary::BitOr, "|"),
    (Binary::Xor, "^"),
    (Binary::Lt, "<"),
    (Binary::Le, "<="),
    (Binary::Gt, ">"),
    (Binary::Ge, ">="),
    (Binary::Eq, "=="),
    (Binary::Ne, "!="),
    (Binary::And, "&&"),
    (Binary::Or, "||"),
];

impl Binary {
    /// How Move writes it.
    pub fn symbol(self) -> &'static str {
        SYMBOLS.iter().find(|(known, _)| *known == self).map_or("", |(_, symbol)| symbol)
    }

    /// The operator that is written so.
    pub fn of(symbol: &str) -> Option<Self> {
        SYMBOLS.iter().find(|(_, known)| *known == symbol).map(|(operator, _)| *operator)
    }

    /// Whether its result is a number, of the type of its left operand.
    pub fn is_arithmetic(self) -> bool {
        self <= Self::Xor
    }

    /// Whether it is one of `<`, `<=`, `>` and `>=`.
    pub fn is_ordering(self) -> bool {
        (Self::Lt..=Self::Ge).contains(&self)
    }
}

/// One of Move's types of integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    /// Whether it has negative values.
    pub is_signed: bool,
    /// Its width.
    pub bits: u32,
}

impl Integer {
    /// The type of a name such as `u64`, or `Bv64` where a prover holds it in a bit-vector.
    pub fn named(name: &str) -> Option<Self> {
        let (letters, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
        let bits = digits.parse().ok().filter(|bits: &u32| bits.is_power_of_two() && (8..=256).contains(bits))?;
        match letters {
            "u" | "U" | "bv" | "Bv" => Some(Self { is_signed: false, bits }),
            "i" | "I" => Some(Self { is_signed: true, bits }),
            _ => None,
        }
    }

    /// Its least value.
    pub fn min(self) -> IBig {
        if self.is_signed { -(IBig::ONE << (self.bits as usize - 1)) } else { IBig::ZERO }
    }

    /// Its greatest value.
    pub fn max(self) -> IBig {
        (IBig::ONE << (self.bits as usize - usize::from(self.is_signed))) - 1
    }
}

impl std::fmt::Display for Integer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", if self.is_signed { 'i' } else { 'u' }, self.bits)
    }
}

impl<'a> Operation<'a> {
    /// Reads the subject of a comment, such as `$t2 := +($t0, $t1) on_abort goto L3 with $t4`.
    pub(crate) fn read(subject: &'a str) -> Self {
        let assigned = subject.split_once(" := ").filter(|_| subject.starts_with(['$', '(']));
        let operation = assigned.map_or(subject, |(_, operation)| operation);
        // Type arguments can hold brackets too, but no temporary.
        let head = operation.split_once("($t").or_else(|| operation.split_once("()")).map_or(operation, |it| it.0);
        let cast = || Integer::named(head.strip_prefix('(')?.strip_suffix(')')?);
        let field = || head.rsplit_once('.').map_or(Self::Other, |(_, name)| Self::Field(name));
        match text::word(operation) {
            _ if head == "-" && !operation.contains(", ") => Self::Negate,
            _ if let Some(operator) = Binary::of(head) => Self::Binary(operator),
            _ if let Some(integer) = cast() => Self::Cast(integer),
            _ if let Ok(number) = operation.parse() => Self::Constant(Literal::Integer(number)),
            _ if let Ok(truth) = operation.parse() => Self::Constant(Literal::Bool(truth)),
            _ if let Some(callee) = head.strip_prefix("opaque begin: ") => Self::ContractBegin(callee),
            ("opaque", rest) if rest.starts_with(" end: ") => Self::ContractEnd,
            (_, rest) if rest.starts_with("::") => Self::Call(head),
            ("", _) if head == "!" => Self::Not,
            ("", rest) if rest.starts_with("$t") => Self::Copy,
            (word, rest) if word.starts_with("0x") || word.is_empty() && rest.starts_with('[') => {
                Self::Constant(Literal::Other)
            }
            ("move" | "copy" | "freeze_ref", _) => Self::Copy,
            ("get_field" | "borrow_field" | "get_variant_field" | "borrow_variant_field", _) => field(),
            (word @ ("get_global" | "borrow_global"), _) => Self::Resource(&head[word.len()..]),
            ("borrow_local", _) => Self::BorrowLocal,
            ("read_ref", _) => Self::ReadRef,
            ("write_ref", _) => Self::WriteRef,
            ("write_back", _) => Self::WriteBack,
            ("is_parent", _) => Self::IsParent,
            ("pack" | "pack_variant", _) => Self::Pack,
            ("if", _) => Self::Branch,
            ("return", _) => Self::Return,
            ("abort", _) => Self::Abort,
            ("havoc", _) => Self::Havoc,
            ("assume", _) => Self::Assume,
            ("assert", _) => Self::Assert,
            (word, _) if word.starts_with("trace_") => Self::Trace,
            _ => Self::Other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_provers_comments_are_read() {
        let u64 = Integer { is_signed: false, bits: 64 };
        for (subject, operation) in [
            ("$t2 := <<($t0, $t1) on_abort goto L3 with $t4", Operation::Binary(Binary::Shl)),
            ("$t2 := -($t0, $t1)no_abort check", Operation::Binary(Binary::Sub)),
            ("$t2 := -($t0) on_abort goto L3 with $t4", Operation::Negate),
            ("$t2 := (u64)($t0)", Operation::Cast(u64)),
            ("$t2 := 10", Operation::Constant(Literal::Integer(10.into()))),
            ("$t2 := 0x42", Operation::Constant(Literal::Other)),
            ("$t2 := $t0", Operation::Copy),
            ("$t2 := get_field<0x1::a::B<u8>>.total($t0)", Operation::Field("total")),
            ("($t2, $t3) := a::f<u8>()no_abort check", Operation::Call("a::f<u8>")),
            ("$t2 := opaque begin: a::f($t0)", Operation::ContractBegin("a::f")),
            ("assume {let x := 1; a::f(x)}", Operation::Assume),
            ("if ($t7) goto L1 else goto L0", Operation::Branch),
            ("label L1", Operation::Other),
        ] {
            assert_eq!(Operation::read(subject), operation, "{subject}");
        }
    }
}
