//! Turns reduced terms into gates over bounds on integer variables.
//!
//! Every scalar but a Boolean is an integer here. A value of an uninterpreted sort or of a datatype is a number that
//! tells it from the others, and constructors, fields and tests are functions of that number. Each clause that is
//! added here, but for the assertions, holds in every model of the terms.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::Abs;
use pavane_vcgen::query::{Operator, Sort, SortId};
use rustc_hash::FxHashMap;

use super::equalities::Equalities;
use super::literal::{Lit, Lits, Sum, Var, combine, negated, single};
use super::sat::{Origin, Sat};
use super::tableau::Tableau;
use super::weight::Weight;
use crate::planted::{Bug, is_planted};
use crate::reduce::{Dag, Head, Id, Node};

/// Variables start this far apart, so that few are equal by chance.
const SPACING: usize = 16;

/// A sum plus a constant.
pub(super) type Form = (Sum, IBig);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Scalar {
    Truth(Lit),
    Number(Form),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Head(Head),
    /// The index of the constructor of a value.
    Tag(SortId),
    Build(SortId, u32),
    /// A term that is not looked into.
    Old(Id),
}

#[derive(Clone)]
pub(super) struct Application {
    pub function: Function,
    pub arguments: Vec<Scalar>,
    pub result: Scalar,
}

/// What a Boolean variable stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    Free,
    And(Lits),
    Ite([Lit; 3]),
    AtMost(Var, IBig),
    /// Two values of an uninterpreted sort are equal.
    Same([Var; 2]),
    /// The application at this index.
    Applied(usize),
}

/// What an integer variable stands for.
#[derive(Clone)]
pub(super) enum Meaning {
    Sum(Sum),
    /// A condition, and for each branch its value and the literal that the variable equals that.
    Choice(Lit, Box<[(Form, Lit); 2]>),
    /// A dividend and a divisor.
    Quotient(Form, IBig),
    Applied(usize),
}

#[derive(Default)]
pub(super) struct Circuit {
    pub sat: Sat,
    pub tableau: Tableau,
    pub equalities: Equalities,
    pub gates: Vec<Gate>,
    pub meanings: Vec<Meaning>,
    pub applications: Vec<Application>,
    /// Clauses that a model has to meet, beyond the definitions of the gates.
    pub roots: Vec<Lits>,
    pub encoded: FxHashMap<Id, Scalar>,
    /// Sums, choices and connectives that are older than this term are unknown constants.
    pub horizon: Option<Id>,
    shared: FxHashMap<Gate, Lit>,
    applied: FxHashMap<(Function, Vec<Scalar>), Scalar>,
    slacks: FxHashMap<Sum, Var>,
    /// The literals that bound each variable from above.
    ladders: Vec<BTreeMap<IBig, Lit>>,
    /// What a variable equals if a literal holds.
    links: BTreeMap<Var, Vec<(Lit, Form)>>,
    /// For each bound, across how many of its variable's links it has been carried.
    carried: FxHashMap<Lit, usize>,
}

fn unit(var: Var) -> Form {
    (single(var), IBig::ZERO)
}

fn constant(value: impl Into<IBig>) -> Form {
    (Sum::new(), value.into())
}

/// `left + factor * right`.
fn plus(left: &Form, factor: &Weight, right: &Form) -> Form {
    let mut offset = left.1.clone();
    factor.add_to(&mut offset, &right.1);
    (combine(&left.0, factor, &right.0), offset)
}

fn minus(left: &Form, right: &Form) -> Form {
    plus(left, &Weight::MINUS_ONE, right)
}

impl Circuit {
    pub fn new() -> Self {
        Self { sat: Sat::new(), gates: vec![Gate::And(Lits::new())], ..Self::default() }
    }

    fn gate(&mut self, gate: Gate) -> Lit {
        self.gates.push(gate);
        self.sat.variable()
    }

    fn variable(&mut self, meaning: Meaning) -> Var {
        let var = match &meaning {
            Meaning::Sum(sum) => self.tableau.slack(sum),
            _ => self.tableau.variable((SPACING * (self.meanings.len() + 1)).into()),
        };
        self.meanings.push(meaning);
        self.ladders.push(BTreeMap::new());
        var
    }

    /// Records that some true literals about bounds clash, given multipliers for them.
    pub fn conflict(&mut self, bounds: &[(Lit, IBig)]) -> u32 {
        self.sat.conflict(bounds, |lit| {
            let Gate::AtMost(var, limit) = &self.gates[lit.variable()] else { return None };
            let sum = if let Meaning::Sum(sum) = &self.meanings[*var] { sum.clone() } else { single(*var) };
            Some(if lit.is_positive() { (sum, limit.clone()) } else { (negated(&sum), -limit - IBig::ONE) })
        })
    }

    /// Its value, rounded down. That of an uninterpreted sort is the number of its class.
    pub fn value(&self, var: Var) -> IBig {
        self.equalities.root(var).map_or_else(|| self.tableau.value(var), IBig::from)
    }

    /// The clause that the true equalities between the sides of an atom imply it. It is checked to be such a chain, so
    /// that a mistake in the classes cannot become a proof.
    pub fn transitivity(&self, atom: Lit) -> Option<Lits> {
        let sides = |lit: Lit| match self.gates[lit.variable()] {
            Gate::Same(sides) if lit.is_positive() => Some(sides),
            _ => None,
        };
        let ends @ [from, to] = sides(atom)?;
        let chain = self.equalities.chain(ends)?;
        let follow =
            |at: Var, &lit: &Lit| sides(lit).filter(|both| both.contains(&at)).map(|[one, other]| one + other - at);
        (chain.iter().try_fold(from, follow)? == to).then(|| chain.iter().map(|&lit| !lit).chain([atom]).collect())
    }

    /// Requires two applications of one function to be equal if their arguments are.
    pub fn congruence(&mut self, pair: [usize; 2]) -> Option<()> {
        let [left, right] = pair.map(|index| self.applications[index].clone());
        (left.function == right.function && left.arguments.len() == right.arguments.len()).then_some(())?;
        let mut clause: Lits = [self.equal(&left.result, &right.result)?][..].into();
        for (left, right) in left.arguments.iter().zip(&right.arguments) {
            clause.extend(Some(!self.equal(left, right)?).filter(|_| !is_planted(Bug::BlindCongruence)));
        }
        self.require(&clause, Origin::Congruence(pair));
        Some(())
    }

    fn require(&mut self, clause: &[Lit], origin: Origin) {
        self.sat.insert(clause, origin);
        self.roots.push(clause.into());
    }

    pub fn and(&mut self, parts: Lits) -> Lit {
        self.conjunction(parts, Origin::Connective)
    }

    fn conjunction(&mut self, mut parts: Lits, origin: fn(Lit) -> Origin) -> Lit {
        parts.retain(|part| *part != Lit::TRUE);
        match parts[..] {
            [] => return Lit::TRUE,
            [only] => return only,
            _ if parts.contains(&!Lit::TRUE) => return !Lit::TRUE,
            _ => {}
        }
        let key = Gate::And(parts.clone());
        if let Some(&known) = self.shared.get(&key) {
            return known;
        }
        let gate = self.gate(key.clone());
        parts.iter().for_each(|&part| self.sat.insert(&[!gate, part], origin(gate)));
        self.sat.insert(&parts.iter().map(|&part| !part).chain([gate]).collect::<Lits>(), origin(gate));
        *self.shared.entry(key).or_insert(gate)
    }

    fn ite(&mut self, parts @ [condition, then, otherwise]: [Lit; 3]) -> Lit {
        if let Some(&known) = self.shared.get(&Gate::Ite(parts)) {
            return known;
        }
        let gate = self.gate(Gate::Ite(parts));
        for (unless, branch) in [(!condition, then), (condition, otherwise)] {
            self.sat.insert(&[unless, !gate, branch], Origin::Connective(gate));
            self.sat.insert(&[unless, gate, !branch], Origin::Connective(gate));
        }
        *self.shared.entry(Gate::Ite(parts)).or_insert(gate)
    }

    /// The literal that a form is at most zero.
    fn at_most(&mut self, (sum, offset): &Form) -> Lit {
        let var = match &sum[..] {
            [] => return Lit::TRUE.signed(*offset <= IBig::ZERO),
            [(_, first), ..] if !first.is_positive() => return !self.at_most(&(negated(sum), IBig::ONE - offset)),
            [(var, Weight::Small(1))] => *var,
            _ if let Some(&known) = self.slacks.get(sum) => known,
            _ => {
                let slack = self.variable(Meaning::Sum(sum.clone()));
                *self.slacks.entry(sum.clone()).or_insert(slack)
            }
        };
        let limit = -offset;
        if let Some(&known) = self.ladders[var].get(&limit) {
            return known;
        }
        let lit = self.gate(Gate::AtMost(var, limit.clone()));
        let ladder = &mut self.ladders[var];
        ladder.range(..&limit).next_back().into_iter().for_each(|(_, &tighter)| self.sat.add(&[!tighter, lit]));
        ladder.range(&limit..).next().into_iter().for_each(|(_, &looser)| self.sat.add(&[!lit, looser]));
        ladder.insert(limit, lit);
        lit
    }

    fn same(&mut self, sides: [Var; 2]) -> Lit {
        if let Some(&known) = self.shared.get(&Gate::Same(sides)) {
            return known;
        }
        let lit = self.gate(Gate::Same(sides));
        self.equalities.add_atom(sides, lit);
        *self.shared.entry(Gate::Same(sides)).or_insert(lit)
    }

    /// A variable that is no sum.
    fn unknown(&mut self, dag: &Dag<'_>, meaning: Meaning, sort: SortId) -> Var {
        let var = self.variable(meaning);
        if matches!(dag.sorts[sort], Sort::Opaque(_)) {
            self.equalities.declare(var);
        }
        var
    }

    fn equal(&mut self, left: &Scalar, right: &Scalar) -> Option<Lit> {
        match (left, right) {
            _ if left == right => Some(Lit::TRUE),
            (&Scalar::Truth(left), &Scalar::Truth(right)) => Some(self.ite([left, right, !right])),
            (Scalar::Number(left), Scalar::Number(right))
                if let ([(left, _)], [(right, _)]) = (&left.0[..], &right.0[..])
                    && self.equalities.root(*left).and(self.equalities.root(*right)).is_some() =>
            {
                Some(self.same([*left.min(right), *left.max(right)]))
            }
            (Scalar::Number(left), Scalar::Number(right)) => {
                let difference = minus(left, right);
                let mut both = [self.at_most(&difference), self.at_most(&minus(right, left))];
                both.sort_unstable();
                let (gates, same) = (self.gates.len(), self.conjunction(both[..].into(), |_| Origin::Valid));
                if let [(x, up), (y, down)] = &difference.0[..]
                    && up.is_unit()
                    && down.is_unit()
                    && up != down
                    && gates < self.gates.len()
                {
                    let offset = up.number() * &difference.1;
                    self.links.entry(*x).or_default().push((same, (single(*y), -&offset)));
                    self.links.entry(*y).or_default().push((same, (single(*x), offset)));
                }
                Some(same)
            }
            _ => None,
        }
    }

    pub fn truth(&mut self, dag: &Dag<'_>, id: Id) -> Option<Lit> {
        if let Scalar::Truth(lit) = self.scalar(dag, id)? { Some(lit) } else { None }
    }

    fn number(&mut self, dag: &Dag<'_>, id: Id) -> Option<Form> {
        if let Scalar::Number(form) = self.scalar(dag, id)? { Some(form) } else { None }
    }

    /// Fails on a theory that we leave to cvc5.
    fn scalar(&mut self, dag: &Dag<'_>, id: Id) -> Option<Scalar> {
        if let Some(known) = self.encoded.get(&id) {
            return Some(known.clone());
        }
        let (sort, children) = (dag.sort(id), dag[id].children());
        matches!(dag.sorts[sort], Sort::Bool | Sort::Int | Sort::Opaque(_) | Sort::Data(..)).then_some(())?;
        let all = |this: &mut Self| children.iter().map(|&child| this.scalar(dag, child)).collect::<Option<Vec<_>>>();
        let scalar = match (&dag[id], Head::of(dag, id)) {
            (Node::Bool(value), _) => Scalar::Truth(Lit::TRUE.signed(*value)),
            (Node::Int(value), _) => Scalar::Number(constant(value.clone())),
            (node, _) if node.is_quantifier() => Scalar::Truth(self.gate(Gate::Free)),
            (Node::Op(Operator::Add | Operator::Ite | Operator::And | Operator::Or, _), _)
                if Some(id) < self.horizon =>
            {
                self.apply(dag, Function::Old(id), Vec::new(), sort)?
            }
            (_, Some(head)) => {
                let arguments = all(self)?;
                self.apply(dag, Function::Head(head), arguments, sort)?
            }
            (&Node::Construct(constructor, _), _) => {
                let slots = all(self)?;
                self.construct(dag, sort, constructor, slots)?
            }
            (&Node::Op(operator, _), _) if sort == SortId::BOOL => {
                Scalar::Truth(self.formula(dag, operator, children)?)
            }
            (&Node::Op(operator, _), _) => Scalar::Number(self.operation(dag, operator, children)?),
            _ => return None,
        };
        self.encoded.insert(id, scalar.clone());
        Some(scalar)
    }

    fn formula(&mut self, dag: &Dag<'_>, operator: Operator, operands: &[Id]) -> Option<Lit> {
        Some(match (operator, operands) {
            (Operator::Not, &[operand]) => !self.truth(dag, operand)?,
            (Operator::And | Operator::Or, _) => {
                let is_and = operator == Operator::And;
                let parts = operands.iter().map(|&operand| Some(self.truth(dag, operand)?.signed(is_and)));
                let parts = parts.collect::<Option<Lits>>()?;
                self.and(parts).signed(is_and)
            }
            (Operator::Ite, &[condition, then, otherwise]) => {
                let parts = [self.truth(dag, condition)?, self.truth(dag, then)?, self.truth(dag, otherwise)?];
                self.ite(parts)
            }
            (Operator::Eq, &[left, right]) => {
                let (left, right) = (self.scalar(dag, left)?, self.scalar(dag, right)?);
                self.equal(&left, &right)?
            }
            (Operator::Le, &[left, right]) => {
                let difference = minus(&self.number(dag, left)?, &self.number(dag, right)?);
                self.at_most(&(difference.0, difference.1 + u8::from(is_planted(Bug::StrictBound))))
            }
            (Operator::Is(constructor), &[value]) => {
                let (sort, value) = (dag.sort(value), self.scalar(dag, value)?);
                self.take_apart(dag, sort, &value)?;
                let tag = self.apply(dag, Function::Tag(sort), vec![value], SortId::INT)?;
                self.equal(&tag, &Scalar::Number(constant(constructor)))?
            }
            _ => return None,
        })
    }

    fn operation(&mut self, dag: &Dag<'_>, operator: Operator, operands: &[Id]) -> Option<Form> {
        match (operator, operands) {
            (Operator::Add, _) => operands
                .iter()
                .try_fold(constant(0), |sum, &next| Some(plus(&sum, &Weight::ONE, &self.number(dag, next)?))),
            (Operator::Mul, &[factor, term]) => {
                Some(plus(&constant(0), &dag.as_int(factor)?.into(), &self.number(dag, term)?))
            }
            (Operator::Div | Operator::Mod, &[dividend, divisor]) => {
                let (dividend, divisor) = (self.number(dag, dividend)?, dag.as_int(divisor)?);
                let quotient = unit(self.variable(Meaning::Quotient(dividend.clone(), divisor.clone())));
                let remainder = plus(&dividend, &(&-divisor).into(), &quotient);
                let largest = constant(divisor.abs() - IBig::ONE);
                for limit in [minus(&constant(0), &remainder), minus(&remainder, &largest)] {
                    let lit = self.at_most(&limit);
                    self.sat.add(&[lit]);
                }
                Some(if operator == Operator::Div { quotient } else { remainder })
            }
            (Operator::Ite, &[condition, then, otherwise]) => {
                let (condition, forms) =
                    (self.truth(dag, condition)?, [self.number(dag, then)?, self.number(dag, otherwise)?]);
                let var = self.unknown(dag, Meaning::Applied(0), dag.sort(then));
                let mut branches = forms.map(|form| (form, Lit::TRUE));
                for ((form, same), unless) in branches.iter_mut().zip([!condition, condition]) {
                    *same = self.equal(&Scalar::Number(unit(var)), &Scalar::Number(form.clone()))?;
                    self.sat.insert(&[unless, *same], Origin::Choice(var));
                }
                // A sum of such choices has a bound whichever way each goes, and cases would have to find that anew.
                let limit = branches.iter().find(|(form, _)| form.0.is_empty()).map(|(form, _)| form.1.clone());
                self.meanings[var] = Meaning::Choice(condition, Box::new(branches));
                for limit in limit.into_iter().flat_map(|limit| [&limit - IBig::ONE, limit]) {
                    self.bound_choice(var, &limit);
                }
                Some(unit(var))
            }
            _ => None,
        }
    }

    /// The literal that a sum, which may mention the variables of sums, is at most a number.
    pub fn split(&mut self, sum: &[(Var, Weight)], limit: &IBig) -> Lit {
        let written_out = sum.iter().fold(Sum::new(), |all, (var, coefficient)| match &self.meanings[*var] {
            Meaning::Sum(parts) => combine(&all, coefficient, parts),
            _ => combine(&all, coefficient, &single(*var)),
        });
        self.at_most(&(written_out, -limit))
    }

    fn below(&mut self, form: &Form, limit: &IBig) -> Lit {
        self.at_most(&(form.0.clone(), &form.1 - limit))
    }

    /// A choice is on the side of a limit that both its branches are on.
    fn bound_choice(&mut self, var: Var, limit: &IBig) {
        let Meaning::Choice(_, branches) = self.meanings[var].clone() else { return };
        let [own, one, other] = [&unit(var), &branches[0].0, &branches[1].0].map(|form| self.below(form, limit));
        self.sat.insert(&[!one, !other, own], Origin::Choice(var));
        self.sat.insert(&[one, other, !own], Origin::Choice(var));
    }

    /// Carries the bounds on variables across equations, choices and quotients, with up to so many new gates.
    ///
    /// A learnt clause can only mention gates. Without these, a bound at the end of a chain of case splits is proved
    /// once for each path through them.
    pub fn carry_bounds(&mut self, budget: usize) {
        let end = self.gates.len() + budget;
        for index in 0..end {
            let Some(gate) = self.gates.get(index).filter(|_| self.gates.len() < end) else { break };
            let (lit, Gate::AtMost(var, limit)) = (Lit::of(index), gate.clone()) else { continue };
            let links = self.links.get(&var).cloned().unwrap_or_default();
            let done = self.carried.insert(lit, links.len());
            match self.meanings[var].clone() {
                Meaning::Applied(_) => {}
                _ if done.is_some() => continue,
                // `x div d <= k` just if `x < d * (k + 1)`.
                Meaning::Quotient(dividend, divisor) if divisor > IBig::ZERO => {
                    let same = self.below(&dividend, &((limit + IBig::ONE) * divisor - IBig::ONE));
                    self.sat.add(&[!lit, same]);
                    self.sat.add(&[lit, !same]);
                    continue;
                }
                _ => {
                    self.bound_choice(var, &limit);
                    continue;
                }
            }
            for (same, other) in links.into_iter().skip(done.unwrap_or(0)) {
                if matches!(other.0[..], [(to, _)] if matches!(self.meanings[to], Meaning::Applied(_))) {
                    let theirs = self.below(&other, &limit);
                    self.sat.add(&[!same, !lit, theirs]);
                    self.sat.add(&[!same, lit, !theirs]);
                }
            }
        }
    }

    fn apply(&mut self, dag: &Dag<'_>, function: Function, arguments: Vec<Scalar>, sort: SortId) -> Option<Scalar> {
        let key = (function, arguments);
        if let Some(known) = self.applied.get(&key) {
            return Some(known.clone());
        }
        let index = self.applications.len();
        let result = match sort {
            SortId::BOOL => Scalar::Truth(self.gate(Gate::Applied(index))),
            _ => Scalar::Number(unit(self.unknown(dag, Meaning::Applied(index), sort))),
        };
        self.applications.push(Application { function, arguments: key.1.clone(), result: result.clone() });
        self.applied.insert(key, result.clone());
        Some(result)
    }

    fn fields(&mut self, dag: &Dag<'_>, sort: SortId, constructor: u32, value: &Scalar) -> Option<Vec<Scalar>> {
        let field = |(slot, result)| {
            self.apply(
                dag,
                Function::Head(Head::Operator(Operator::Field(constructor, slot), sort)),
                vec![value.clone()],
                result,
            )
        };
        (0..).zip(dag.sorts.constructor_slots(sort, constructor)).map(field).collect()
    }

    fn construct(&mut self, dag: &Dag<'_>, sort: SortId, constructor: u32, slots: Vec<Scalar>) -> Option<Scalar> {
        let value = self.apply(dag, Function::Build(sort, constructor), slots.clone(), sort)?;
        let tag = (
            self.apply(dag, Function::Tag(sort), vec![value.clone()], SortId::INT)?,
            Scalar::Number(constant(constructor)),
        );
        for (part, given) in self.fields(dag, sort, constructor, &value)?.into_iter().zip(slots).chain([tag]) {
            let same = self.equal(&part, &given)?;
            self.require(&[same], Origin::Valid);
        }
        Some(value)
    }

    /// Says that some constructor built a value from its fields.
    fn take_apart(&mut self, dag: &Dag<'_>, sort: SortId, value: &Scalar) -> Option<()> {
        if self.applied.contains_key(&(Function::Tag(sort), vec![value.clone()])) {
            return Some(());
        }
        let (tag, mut cases) = (self.apply(dag, Function::Tag(sort), vec![value.clone()], SortId::INT)?, Lits::new());
        for constructor in 0..dag.sorts.constructors(sort).len() as u32 {
            let fields = self.fields(dag, sort, constructor, value)?;
            let built = self.apply(dag, Function::Build(sort, constructor), fields, sort)?;
            let both = [self.equal(&tag, &Scalar::Number(constant(constructor)))?, self.equal(value, &built)?];
            cases.push(self.and(both[..].into()));
        }
        self.require(&cases, Origin::Valid);
        Some(())
    }
}
