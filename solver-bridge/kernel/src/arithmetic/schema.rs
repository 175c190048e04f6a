//! The lemmas about sums and products. Each function gives a valid formula whatever its arguments are.

use dashu_ratio::RBig;
use pavane_vcgen::query::Operator;

use super::interval::Interval;
use super::polynomial::{Constraint, Polynomial, Sign};
use crate::reduce::{Args, Dag, Id, Lemma, Node, Rule, Schema};

fn lemma(dag: &mut Dag<'_>, schema: Schema, premises: &[Constraint], conclusions: &[Constraint]) -> Lemma {
    let [premise, conclusion] = [premises, conclusions].map(|constraints| {
        let all: Args = constraints.iter().map(|constraint| constraint.formula(dag)).collect();
        dag.and(all)
    });
    let formula = dag.implies(premise, conclusion);
    dag.derive(formula, Rule::Arithmetic(schema))
}

/// A term that multiplies two terms, neither of them constant.
#[derive(Clone, Copy)]
pub struct Product {
    term: Id,
    factors: [Id; 2],
}

impl Product {
    pub fn of(dag: &Dag<'_>, term: Id) -> Option<Self> {
        let factors = <[Id; 2]>::try_from(dag.operands(term, Operator::Mul)?).ok()?;
        factors.iter().all(|&factor| !dag.info(factor).constant).then_some(Self { term, factors })
    }

    pub fn term(self) -> Id {
        self.term
    }

    pub fn factors(self) -> [Id; 2] {
        self.factors
    }

    /// The values that it can take if its factors are in these intervals.
    pub fn range(self, [left, right]: [&Interval; 2]) -> Interval {
        if self.factors[0] == self.factors[1] { left.squared() } else { left.times(right) }
    }
}

/// Factors within intervals have a product within the product of the intervals.
pub fn bounds(dag: &mut Dag<'_>, product: Product, intervals: [&Interval; 2]) -> Lemma {
    let within = |term: Id, interval: &Interval| -> Vec<Constraint> {
        let term = Polynomial::of(dag, term);
        let low = interval.low.iter().map(|low| term.clone().shifted(-low));
        let high = interval.high.iter().map(|high| term.negated().shifted(high.clone()));
        low.chain(high).map(|gap| Constraint::new(gap, Sign::NotNegative)).collect()
    };
    let premises = [0, 1].map(|side| within(product.factors[side], intervals[side])).concat();
    let conclusions = within(product.term, &product.range(intervals));
    lemma(dag, Schema::Bounds, &premises, &conclusions)
}

/// The product of some constraints, multiplied out.
pub fn multiply(factors: &[&Constraint]) -> Constraint {
    let polynomial = factors.iter().fold(Polynomial::constant(RBig::ONE), |all, one| all.times(&one.polynomial));
    Constraint::new(polynomial, least_sign(factors))
}

fn least_sign(factors: &[&Constraint]) -> Sign {
    factors.iter().map(|factor| factor.sign).min().unwrap_or(Sign::Positive)
}

/// The sum of some products, multiplied out.
pub fn sum(products: &[Vec<&Constraint>]) -> Constraint {
    products
        .iter()
        .map(|factors| multiply(factors))
        .fold(Constraint::new(Polynomial::default(), Sign::Zero), |sum, next| {
            Constraint::new(sum.polynomial.plus(&RBig::ONE, &next.polynomial), sum.sign.max(next.sign))
        })
}

/// A product is zero if a factor is, positive if all are, and not negative if none is. A square needs no premise
/// for the last. A sum of such products has the greatest of their signs.
pub fn signs(dag: &mut Dag<'_>, products: &[Vec<&Constraint>]) -> Lemma {
    let premises: Vec<Constraint> = products.iter().flat_map(|factors| premises(factors)).collect();
    lemma(dag, Schema::Signs, &premises, &[sum(products)])
}

fn premises(factors: &[&Constraint]) -> Vec<Constraint> {
    let (sign, mut premises) = (least_sign(factors), Vec::new());
    for &factor in factors {
        let needed = Constraint::new(factor.polynomial.clone(), sign);
        match premises.iter().position(|known| *known == needed) {
            _ if sign == Sign::Zero && factor.sign != Sign::Zero => {}
            Some(twin) if sign == Sign::NotNegative => _ = premises.remove(twin),
            _ => premises.push(needed),
        }
    }
    premises
}

/// If the factors equal two polynomials, the product equals theirs.
pub fn expansion(dag: &mut Dag<'_>, product: Product, values: [&Polynomial; 2]) -> Lemma {
    let equals = |term: Id, value: &Polynomial| Constraint::new(Polynomial::of(dag, term).minus(value), Sign::Zero);
    let premises = [0, 1].map(|side| equals(product.factors[side], values[side]));
    let conclusion = equals(product.term, &values[0].times(values[1]));
    lemma(dag, Schema::Expansion, &premises, &[conclusion])
}

/// An inequality holds for whatever is at least as large, and over the integers its constant can be rounded.
pub fn rounding(dag: &mut Dag<'_>, known: &Polynomial, larger: &Polynomial) -> Lemma {
    let premises = [known.clone(), larger.clone().minus(known)].map(|gap| Constraint::new(gap, Sign::NotNegative));
    let conclusion = Constraint::new(larger.clone(), Sign::NotNegative).tightened(dag);
    lemma(dag, Schema::Rounding, &premises, &[conclusion])
}

/// An operator has the value that its meaning gives at these constants, if it gives one. The premise comes first.
pub fn point(dag: &mut Dag<'_>, term: Id, values: &[Id]) -> Option<(Id, Lemma)> {
    let Node::Op(operator, operands) = dag[term].clone() else { return None };
    dag.are_terms(values, &Vec::from_iter(operands.iter().map(|&operand| dag.sort(operand)))).then_some(())?;
    let result = Some(dag.operate(operator, values, dag.sort(term))).filter(|&result| dag.info(result).constant)?;
    let equations: Args = operands.iter().zip(values).map(|(&operand, &value)| dag.equal(operand, value)).collect();
    let (premise, conclusion) = (dag.and(equations), dag.equal(term, result));
    let formula = dag.implies(premise, conclusion);
    Some((premise, dag.derive(formula, Rule::Arithmetic(Schema::Point))))
}
