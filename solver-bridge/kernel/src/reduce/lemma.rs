//! Lemmas, and the record that a DAG keeps of how each was derived.

use rustc_hash::FxHashSet;

use super::{Args, Dag, Id, Stamp};

/// A formula that holds wherever the parts of the query that it was derived from do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lemma {
    formula: Id,
    rule: u32,
    dag: Stamp,
}

impl Lemma {
    /// What it says.
    pub fn formula(self) -> Id {
        self.formula
    }
}

/// A part of the query, by its index. Axioms come before steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Given {
    Axiom(usize),
    Step(usize),
}

/// How a lemma was derived.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// It is a clause of this axiom, or of this step under its guard.
    Given(Given),
    /// It is a clause of the quantifier's instance at these slots. Without a premise that states the quantifier, it is
    /// conditional on that.
    Instance { quantifier: Id, slots: Args, premise: Option<Lemma> },
    /// It is this lemma or something else.
    Weakening(Lemma),
    /// The quantifier holds, or fails at these Skolem constants.
    Skolem { quantifier: Id, constants: Args },
    /// Two handles are equal just if their maps are.
    Extensionality,
    /// A recursive function meets its definition.
    Unfolding,
    /// It is valid in arithmetic.
    Arithmetic(Schema),
}

/// A family of valid formulas of arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Schema {
    Bounds,
    Signs,
    Expansion,
    Rounding,
    Point,
    Division,
    Remainder,
    Bits,
}

impl Schema {
    /// Its name in certificates.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bounds => "bounds",
            Self::Signs => "signs",
            Self::Expansion => "expansion",
            Self::Rounding => "rounding",
            Self::Point => "point",
            Self::Division => "division",
            Self::Remainder => "remainder",
            Self::Bits => "bits",
        }
    }
}

impl Dag<'_> {
    /// The one place that makes a lemma. Each caller says why its formula follows.
    pub(crate) fn derive(&mut self, formula: Id, rule: Rule) -> Lemma {
        Lemma { formula, rule: self.rules.insert_full(rule).0 as u32, dag: self.stamp }
    }

    /// The same for the clauses of `unless || formula`.
    pub(crate) fn derive_clauses(&mut self, unless: Id, formula: Id, rule: Rule) -> Vec<Lemma> {
        let (clauses, whole) = (self.clauses(unless, formula), self.derive(formula, rule));
        clauses.into_iter().map(|formula| Lemma { formula, ..whole }).collect()
    }

    /// How a lemma was derived. There is no answer for one of another DAG.
    pub fn rule(&self, lemma: Lemma) -> Option<&Rule> {
        self.rules.get_index(lemma.rule as usize).filter(|_| lemma.dag == self.stamp)
    }

    /// These lemmas and those that they were derived from, each once.
    pub fn closure(&self, lemmas: impl IntoIterator<Item = Lemma>) -> Vec<Lemma> {
        let premise = |lemma: &Lemma| match self.rule(*lemma)? {
            Rule::Instance { premise, .. } => *premise,
            Rule::Weakening(premise) => Some(*premise),
            _ => None,
        };
        let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
        for lemma in lemmas {
            all.extend(std::iter::successors(Some(lemma), premise).take_while(|&next| seen.insert(next)));
        }
        all
    }
}
