//! Reads what a model relies on as one conjunction of linear constraints and products.
//!
//! A conditional term equals the branch that the model takes, and a disequality takes the model's side. A quotient or
//! a conversion brings its definition, whose conclusion is read as true whatever the model says of it.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use indexmap::IndexMap;
use pavane_kernel::Lemma;
use pavane_kernel::arithmetic::Definition;
use pavane_kernel::arithmetic::polynomial::{Constraint, Polynomial, Sign};
use pavane_kernel::arithmetic::schema::Product;
use pavane_kernel::arithmetic::{bits, division};
use pavane_vcgen::query::{BvOperator, Operator, SortId};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Reliance, Valuation};
use crate::reduce::{Args, Dag, Id, Node, Symbol};

/// A part of the conjunction that shares no atom with the rest.
#[derive(Clone, Default)]
pub(super) struct System {
    /// Of degree one: the goal's first, and otherwise the latest.
    pub constraints: Vec<Constraint>,
    /// Inner ones first.
    pub products: Vec<Product>,
    pub atoms: BTreeSet<Id>,
    /// The lemmas that the constraints rest on.
    pub definitions: Vec<Lemma>,
    /// The comparisons that it stands for, as they are in the model.
    pub literals: Vec<Id>,
    /// The applications that have no meaning to the solver.
    pub abstracted: BTreeSet<Id>,
}

struct Reader<'a, 'q> {
    model: &'a mut dyn Valuation<'q>,
    /// The vectors that are to be read as numbers.
    vectors: FxHashSet<Id>,
    seen: FxHashSet<Id>,
    assumed: FxHashSet<Id>,
    applications: FxHashMap<(Symbol, Args), Id>,
    /// Each with the term that it concerns.
    definitions: Vec<(Id, Lemma)>,
    system: System,
}

fn is_number(dag: &Dag<'_>, term: Id) -> bool {
    matches!(dag.sort(term), SortId::INT | SortId::REAL)
}

/// For each term of some groups, a number that it shares with those that a chain of groups links it to.
fn classes(groups: &[Vec<Id>]) -> BTreeMap<Id, usize> {
    let mut all: BTreeMap<Id, usize> = groups.iter().flatten().map(|&id| (id, 0)).collect();
    all.values_mut().enumerate().for_each(|(index, class)| *class = index);
    let mut sets = UnionFind::new(all.len());
    groups.iter().flat_map(|group| group.windows(2)).for_each(|pair| _ = sets.union(all[&pair[0]], all[&pair[1]]));
    all.values_mut().for_each(|class| *class = sets.find_mut(*class));
    all
}

/// The constraint that a comparison of numbers holds, or that it fails. A disequality takes the model's side.
fn comparison(model: &mut dyn Valuation<'_>, atom: Id, truth: bool) -> Option<Constraint> {
    let dag = model.dag();
    let Node::Op(operator @ (Operator::Le | Operator::Lt | Operator::Eq), sides) = dag[atom].clone() else {
        return None;
    };
    is_number(dag, sides[0]).then_some(())?;
    let gap = Polynomial::of(dag, sides[1]).minus(&Polynomial::of(dag, sides[0]));
    let constraint = match (operator, truth) {
        (Operator::Eq, true) => Constraint::new(gap, Sign::Zero),
        (Operator::Eq, false) if model.number(sides[0]) < model.number(sides[1]) => {
            Constraint::new(gap, Sign::Positive)
        }
        (Operator::Lt, true) => Constraint::new(gap, Sign::Positive),
        (Operator::Lt, false) => Constraint::new(gap.negated(), Sign::NotNegative),
        (_, true) => Constraint::new(gap, Sign::NotNegative),
        (_, false) => Constraint::new(gap.negated(), Sign::Positive),
    };
    Some(constraint.tightened(model.dag()))
}

impl System {
    /// Only the comparisons among the terms, without the disequalities.
    pub fn of_comparisons(model: &mut dyn Valuation<'_>, terms: &[Id]) -> Self {
        let read = |&term: &Id| {
            let is_bound = model.dag().operands(term, Operator::Le).is_some();
            let is_equation = model.dag().operands(term, Operator::Eq).is_some();
            let truth = (is_bound || is_equation).then(|| model.holds(term)).filter(|&truth| truth || is_bound)?;
            comparison(model, term, truth)
        };
        Self { constraints: terms.iter().filter_map(read).collect(), ..Self::default() }
    }

    /// Those that have a wrong application, the latest first. The `splits` are comparisons that proofs have supposed.
    pub fn read(model: &mut dyn Valuation<'_>, reliance: &Reliance<'_>, splits: &[Id]) -> Vec<Self> {
        let dag = model.dag();
        let vectors_of = |id: &Id| -> Vec<Id> {
            let operands = if let Node::Op(_, operands) = &dag[*id] { &operands[..] } else { &[] };
            operands.iter().chain([id]).copied().filter(|&v| bits::is_vector(dag, v) && !dag.info(v).constant).collect()
        };
        let seeds: Vec<Id> = reliance.abstracted.iter().flat_map(vectors_of).collect();
        let groups: Vec<Vec<Id>> = reliance.terms.iter().filter(|_| !seeds.is_empty()).map(vectors_of).collect();
        let classes = classes(&groups);
        let wanted: FxHashSet<usize> = seeds.iter().filter_map(|seed| classes.get(seed)).copied().collect();
        let mut reader = Reader {
            vectors: classes.into_iter().filter(|(_, class)| wanted.contains(class)).map(|(id, _)| id).collect(),
            model,
            seen: reliance.terms.iter().copied().collect(),
            assumed: FxHashSet::default(),
            applications: FxHashMap::default(),
            definitions: Vec::new(),
            system: Self::default(),
        };
        for &split in splits {
            let (atom, _) = reader.model.dag().literal(split);
            let sides = reader.model.dag().children(atom);
            let mut atoms = sides.iter().flat_map(|&side| Polynomial::of(reader.model.dag(), side).atoms());
            if atoms.all(|atom| reader.seen.contains(&atom)) {
                reader.read(atom);
            }
        }
        reliance.terms.iter().for_each(|&term| reader.read(term));
        reader.finish(reliance.wrong)
    }
}

impl Reader<'_, '_> {
    /// Reads a term that only a definition mentions, and what gives it its value.
    fn visit(&mut self, id: Id) {
        if self.model.dag().info(id).constant || !self.seen.insert(id) {
            return;
        }
        let mut children = self.model.dag().children(id);
        match self.model.dag()[id] {
            Node::Op(Operator::Ite, _) => _ = children.remove(if self.model.holds(children[0]) { 2 } else { 1 }),
            Node::Op(operator @ (Operator::And | Operator::Or), _) => {
                let deciding = children.iter().find(|&&child| self.model.holds(child) == (operator == Operator::Or));
                children = deciding.map_or(children.clone(), |&child| Args::from_slice(&[child]));
            }
            Node::Op(..) => {}
            _ => children.clear(),
        }
        children.into_iter().for_each(|child| self.visit(child));
        self.read(id);
    }

    fn assume(&mut self, formula: Id) {
        if !self.assumed.insert(formula) {
            return;
        }
        let (atom, truth) = self.model.dag().literal(formula);
        if let Some(parts) = self.model.dag().parts(formula, true) {
            parts.into_iter().for_each(|part| self.assume(part));
        } else if self.compare(atom, truth) {
            self.model.dag().children(atom).into_iter().for_each(|side| self.visit(side));
        } else {
            self.visit(atom);
        }
    }

    /// Adds a comparison of numbers, and says whether the atom is one.
    fn compare(&mut self, atom: Id, truth: bool) -> bool {
        comparison(self.model, atom, truth).map(|constraint| self.system.constraints.push(constraint)).is_some()
    }

    fn equate(&mut self, left: Id, right: Id) {
        let dag = self.model.dag();
        let gap = Polynomial::of(dag, left).minus(&Polynomial::of(dag, right));
        self.system.constraints.push(Constraint::new(gap, Sign::Zero));
    }

    fn define(&mut self, about: Id, definition: Definition) {
        self.definitions.push((about, definition.lemma));
        for [premise, conclusion] in definition.cases {
            if self.model.holds(premise) {
                self.visit(premise);
                self.assume(conclusion);
            }
        }
    }

    fn read(&mut self, id: Id) {
        let dag = self.model.dag();
        let (node, operands, numeric) = (dag[id].clone(), dag.children(id), is_number(dag, id));
        let is_translated = operands.iter().any(|operand| self.vectors.contains(operand));
        match node {
            Node::App(symbol, _) if numeric && !operands.is_empty() => {
                let values = operands.iter().map(|&argument| self.model.value(argument)).collect();
                let first = *self.applications.entry((symbol, values)).or_insert(id);
                self.equate(id, first);
            }
            Node::Op(Operator::Ite, _) if numeric => {
                let branch = operands[if self.model.holds(operands[0]) { 1 } else { 2 }];
                self.equate(id, branch);
            }
            Node::Op(Operator::Mul, _) if let Some(product) = Product::of(dag, id) => {
                self.system.products.push(product);
                self.system.abstracted.insert(id);
            }
            Node::Op(operator @ (Operator::Div | Operator::Mod | Operator::RealDiv), _) => {
                self.division(id, operator, operands[0], operands[1])
            }
            Node::Op(Operator::ToInt, _) => {
                let definition = division::floor(dag, operands[0]);
                self.define(id, definition);
            }
            Node::Op(Operator::Bv(BvOperator::ToInt), _) => {
                self.system.abstracted.insert(id);
                let gap = self.gap(operands[0]);
                let definition = bits::number(self.model.dag(), operands[0], gap);
                self.define(id, definition);
            }
            Node::Op(..) if is_translated && let Some(definition) = bits::comparison(dag, id) => {
                let about = operands.iter().copied().find(|operand| self.vectors.contains(operand));
                self.define(about.unwrap_or(id), definition);
            }
            Node::Op(Operator::Le | Operator::Lt | Operator::Eq, _) => {
                let truth = self.model.holds(id);
                if self.compare(id, truth) {
                    self.system.literals.push(self.model.dag().signed(id, truth));
                }
            }
            Node::Op(Operator::Bv(_), _) if self.vectors.contains(&id) => {
                self.system.abstracted.insert(id);
                let number = bits::natural(self.model.dag(), id);
                self.visit(number);
            }
            _ => {}
        }
    }

    fn division(&mut self, id: Id, operator: Operator, dividend: Id, divisor: Id) {
        let dag = self.model.dag();
        let definitions = match operator {
            Operator::Div => vec![division::quotient(dag, dividend, divisor)],
            Operator::Mod => {
                vec![division::wrapping(dag, dividend, divisor), division::remainder(dag, dividend, divisor)]
            }
            _ if dag.info(divisor).constant => return,
            _ => vec![division::ratio(dag, dividend, divisor)],
        };
        self.system.abstracted.insert(id);
        // No case of a definition covers a zero divisor, so the system would leave the divisor free.
        if self.model.number(divisor).is_zero() {
            let zero = self.model.value(divisor);
            self.visit(divisor);
            self.equate(divisor, zero);
        }
        definitions.into_iter().for_each(|definition| self.define(id, definition));
    }

    /// For an `and`, a bit at which one operand's number begins in the model, and the other's has ended.
    fn gap(&mut self, vector: Id) -> Option<usize> {
        let operands = <[Id; 2]>::try_from(self.model.dag().operands(vector, Operator::Bv(BvOperator::And))?).ok()?;
        let mut numbers = operands.map(|operand| {
            let number = bits::natural(self.model.dag(), operand);
            UBig::try_from(self.model.number(number).floor()).unwrap_or_default()
        });
        numbers.sort();
        numbers[1].trailing_zeros().filter(|&zeros| !numbers[0].is_zero() && numbers[0].bit_len() <= zeros)
    }

    fn finish(self, wrong: &[Id]) -> Vec<System> {
        let (dag, mut whole) = (self.model.dag(), self.system);
        let varying =
            |literal: Id| dag.children(dag.literal(literal).0).into_iter().find(|&side| !dag.info(side).constant);
        let literals: Vec<(Id, Id)> = whole.literals.iter().filter_map(|&one| Some((varying(one)?, one))).collect();
        let mut atoms_of = |term: Id| -> Vec<Id> {
            let number = if bits::is_vector(dag, term) { bits::natural(dag, term) } else { term };
            Polynomial::of(dag, number).atoms().into_iter().collect()
        };
        let mut known = FxHashSet::default();
        whole.constraints.reverse();
        whole.constraints.retain(|one| one.polynomial.size() > 0 && known.insert(one.clone()));
        whole.products.sort_by_key(|product| product.term());
        let mut groups: Vec<Vec<Id>> = Vec::new();
        groups.extend(whole.constraints.iter().map(|one| one.polynomial.atoms().into_iter().collect()));
        groups.extend(
            whole.products.iter().map(|p| [p.term(), p.factors()[0], p.factors()[1]].map(&mut atoms_of).concat()),
        );
        let classes = classes(&groups);
        let mut class = |term: Id| classes.get(atoms_of(term).first()?).copied();
        let latest_first = wrong.iter().collect::<BTreeSet<&Id>>().into_iter().rev();
        let mut parts: IndexMap<Option<usize>, System, FxBuildHasher> =
            latest_first.filter_map(|&term| Some((Some(class(term)?), System::default()))).collect();
        let mut file = |term: Id, add: &dyn Fn(&mut System)| parts.get_mut(&class(term)).map(add);
        for (constraint, atoms) in whole.constraints.iter().zip(&groups) {
            file(atoms[0], &|part| part.constraints.push(constraint.clone()));
        }
        self.definitions.iter().for_each(|&(term, lemma)| _ = file(term, &|part| part.definitions.push(lemma)));
        literals.into_iter().for_each(|(side, literal)| _ = file(side, &|part| part.literals.push(literal)));
        whole.products.iter().for_each(|&product| _ = file(product.term(), &|part| part.products.push(product)));
        whole.abstracted.iter().for_each(|&term| _ = file(term, &|part| _ = part.abstracted.insert(term)));
        classes.keys().for_each(|&atom| _ = file(atom, &|part| _ = part.atoms.insert(atom)));
        parts.values_mut().for_each(|part| drop_weaker_bounds(&mut part.constraints));
        parts.into_values().collect()
    }
}

/// Keeps only the strongest of the inequalities that differ in their constants alone.
fn drop_weaker_bounds(constraints: &mut Vec<Constraint>) {
    let form = |one: &Constraint| one.polynomial.clone().shifted(-one.polynomial.offset());
    let mut least: BTreeMap<Polynomial, RBig> = BTreeMap::new();
    for one in constraints.iter().filter(|one| one.sign != Sign::Zero) {
        let offset = one.polynomial.offset();
        least.entry(form(one)).and_modify(|known| *known = offset.clone().min(known.clone())).or_insert(offset);
    }
    constraints.retain(|one| one.sign == Sign::Zero || least.get(&form(one)) == Some(&one.polynomial.offset()));
}
