//! The limits that keep the time, memory and stack of a run bounded on any input.

/// The size of a program's text.
pub(crate) const SOURCE_BYTES: usize = 256 << 20;
/// The tokens of one file. Dense text takes far more memory for each byte than ordinary text.
pub(crate) const TOKENS: usize = 25_000_000;
/// The bytes of types, attributes and `where` clauses that count again because several names share them.
pub(crate) const SHARED_BYTES: usize = 16 << 20;
/// The attributes in one place.
pub(crate) const ATTRIBUTES: usize = 1_000;
/// The depth of brackets, expressions, types and statements. [`crate::STACK_SIZE`] depends on it.
pub(crate) const NESTING: u32 = 5_000;
/// The constructors and names in one type, written out in full.
pub(crate) const TYPE_SIZE: u32 = 1_000;
/// The distinct types of a program, with their parts.
pub(crate) const TYPES: usize = 1_000_000;
/// The type parameters in scope at one place.
pub(crate) const TYPE_PARAMETERS: usize = 64;
/// The bits of a bit-vector.
pub(crate) const BV_WIDTH: u32 = 65_536;
/// The characters of a number, and the magnitude of its exponent.
pub(crate) const DIGITS: usize = 20_000;
/// The indices and fields on the left of one assignment.
pub(crate) const TARGET_PATH: usize = 64;
/// The instances of generic types, functions and procedures.
pub(crate) const INSTANCES: usize = 200_000;
/// The instances of quantifiers over types.
pub(crate) const QUANTIFIER_INSTANCES: usize = 20_000;
/// The rounds in which such instances are made.
pub(crate) const QUANTIFIER_ROUNDS: usize = 8;
/// After this many of them, instances are made only at types that exist already, so types stop growing.
pub(crate) const GROWING_ROUNDS: usize = 2;
/// The operands of `seq.++`, each of which makes its definition one level deeper.
pub(crate) const CONCATENATED: usize = 256;
/// The nodes that a pass may add to those written in the source, by removing sugar or by copying generic code.
pub(crate) const EXPANSION: usize = 8_000_000;
/// The steps of a search or a fixpoint whose cost is not linear in the source.
pub(crate) const STEPS: usize = 50_000_000;
/// The nodes made in bringing one of a prelude's operators to normal form. The table of `2` to the 255th takes most.
pub(crate) const OPERATOR_NODES: usize = 50_000;
/// The definitions that are unfolded inside each other there. A shift's power of two takes up to 256.
pub(crate) const OPERATOR_UNFOLDINGS: usize = 300;
/// The numbers in an operator near which it is compared with its rule. The points are their square.
pub(crate) const OPERATOR_SAMPLES: usize = 12;
/// The candidate invariants of a repaired loop. Each that is false costs the solver a model.
pub(crate) const CANDIDATES: usize = 16;
/// The samples at which an axiom about all records is tried. They cover every mix of four numbers.
pub(crate) const SAMPLES: usize = 81;
/// The nodes of one sample, and the steps of evaluating an axiom there. The equality of a large record needs thousands.
pub(crate) const SAMPLE_STEPS: usize = 50_000;
/// The depth of a sample, and of the calls in its evaluation. It ends a recursive type or function.
pub(crate) const SAMPLE_DEPTH: u32 = 24;
/// The diagnostics of one run.
pub(crate) const DIAGNOSTICS: usize = 100;

/// An allowance of work.
pub(crate) struct Budget(usize);

impl Budget {
    pub(crate) fn new(units: usize) -> Budget {
        Budget(units)
    }

    /// Takes some units, and says whether any are left. Once it has run out it stays so.
    pub(crate) fn spend(&mut self, units: usize) -> bool {
        self.0 = self.0.saturating_sub(units);
        self.0 > 0
    }
}
