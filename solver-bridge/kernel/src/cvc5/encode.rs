//! Encodes reduced terms for cvc5, and decodes its values.
//!
//! A closed quantifier is a Boolean constant. Operators that cvc5 finds hard are uninterpreted until the search asks
//! for the meaning of one application. Both only forget constraints, so unsat carries over.

mod kinds;
mod sorts;

use dashu_ratio::RBig;
use indexmap::IndexMap;
use pavane_vcgen::query::{BvOperator, Operator, Sort as Declared, SortId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::kinds::kind;
use super::binding::{Constructor, Kind, Leaf, Manager, Shape, Sort, SortShape, Term};
use super::core::{Detail, Outline};
use crate::limits;
use crate::reduce::{Args, Dag, Head, Id, Node, Stamp, is_abstracted};

pub fn is_nonlinear(dag: &Dag<'_>, id: Id) -> bool {
    match &dag[id] {
        Node::Op(Operator::Mul, _) => true,
        Node::Op(Operator::Div | Operator::Mod | Operator::RealDiv, operands) => !dag.info(operands[1]).constant,
        _ => false,
    }
}

/// The theories in use. cvc5 is faster in a logic that names only these.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Theories {
    pub quantifiers: bool,
    pub nonlinear: bool,
    reals: bool,
    bits: bool,
    datatypes: bool,
    sequences: bool,
}

impl Theories {
    pub fn logic(self) -> String {
        let pick = |on: bool, yes: &'static str, no: &'static str| if on { yes } else { no };
        [
            pick(self.quantifiers, "UF", "QF_UF"),
            pick(self.bits, "BV", ""),
            pick(self.datatypes, "DT", ""),
            pick(self.sequences, "S", ""),
            pick(self.nonlinear, "N", "L"),
            pick(self.reals, "IRA", "IA"),
        ]
        .concat()
    }
}

pub(super) struct Encoder {
    pub manager: Manager,
    pub theories: Theories,
    /// The equivalences that define the names of wide connectives.
    pub definitions: IndexMap<Id, Term, FxBuildHasher>,
    /// The variables and the body of each quantifier that cvc5 is to instantiate.
    opened: FxHashMap<Id, (Args, Id)>,
    pub aliases: FxHashMap<Id, Term>,
    terms: FxHashMap<Id, (Term, u32)>,
    sorts: FxHashMap<SortId, Sort>,
    constructors: FxHashMap<SortId, Vec<Constructor>>,
    functions: FxHashMap<Head, Term>,
    elements: FxHashMap<u64, u32>,
    /// The DAG that the tables above are about.
    pub dag: Option<Stamp>,
    outline: Option<Outline>,
    /// The constants of each sort that have been made, and how many of them are in use.
    constants: FxHashMap<Sort, (Vec<Term>, usize)>,
    uninterpreted_sorts: FxHashMap<usize, Sort>,
    seed: u32,
}

impl Encoder {
    pub fn new(seed: u32) -> Result<Self, String> {
        Ok(Self {
            manager: Manager::new()?,
            theories: Theories::default(),
            definitions: IndexMap::default(),
            opened: FxHashMap::default(),
            aliases: FxHashMap::default(),
            terms: FxHashMap::default(),
            sorts: FxHashMap::default(),
            constructors: FxHashMap::default(),
            functions: FxHashMap::default(),
            elements: FxHashMap::default(),
            dag: None,
            outline: None,
            constants: FxHashMap::default(),
            uninterpreted_sorts: FxHashMap::default(),
            seed,
        })
    }

    /// The number of terms that it has encoded.
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// Forgets every term, and encodes these formulas as one that stands alone. It shares its constants with the last.
    pub fn conjunction(&mut self, dag: &mut Dag<'_>, formulas: &[Id], outline: Option<Outline>) -> Term {
        if self.dag.replace(dag.stamp()) != Some(dag.stamp()) {
            (self.sorts, self.constructors, self.opened) = Default::default();
        }
        (self.terms, self.functions, self.definitions) = Default::default();
        self.constants.values_mut().for_each(|(_, used)| *used = 0);
        self.outline = outline;
        let mut parts = vec![self.connective(dag, Operator::And, formulas).0];
        parts.extend(self.definitions.values());
        if let [only] = parts[..] { only } else { self.manager.apply(Kind::And, &parts) }
    }

    /// A constant that is not in use.
    fn constant(&mut self, sort: Sort) -> Term {
        let (made, used) = self.constants.entry(sort).or_default();
        if *used == made.len() {
            let number = (self.terms.len() + self.functions.len()) as u32 ^ self.seed.wrapping_mul(0x9e37_79b9);
            made.push(self.manager.leaf(Leaf::Constant(sort, &format!("f{number}"))));
        }
        *used += 1;
        made[*used - 1]
    }

    /// How much the outline shows of a term, if it has the term at all.
    fn detail(&self, dag: &Dag<'_>, id: Id) -> Option<Detail> {
        let outline = self.outline.as_ref().filter(|_| !dag.info(id).constant);
        outline.map_or(Some(Detail::Open), |outline| outline.get(&dag.literal(id).0).copied())
    }

    fn is_opaque(&self, dag: &Dag<'_>, id: Id) -> bool {
        dag.literal(id).1 && matches!(self.detail(dag, id), None | Some(Detail::Opaque))
    }

    /// The conjunction or disjunction of some formulas, with its width. What the outline leaves out is one unknown.
    fn connective(&mut self, dag: &mut Dag<'_>, operator: Operator, formulas: &[Id]) -> (Term, u32) {
        let mut pending: Vec<(Id, bool)> = formulas.iter().rev().map(|&formula| (formula, true)).collect();
        let (mut operands, mut width, mut is_whole) = (Vec::new(), 0_u32, true);
        while let Some((formula, sign)) = pending.pop() {
            let (atom, positive) = dag.literal(formula);
            let is_same =
                |inner| matches!(inner, Operator::And | Operator::Or) && (inner == operator) == (sign == positive);
            match (self.detail(dag, atom), &dag[atom]) {
                (None, _) => is_whole = false,
                // Associativity, and De Morgan's laws.
                (Some(Detail::Merged), Node::Op(inner, parts)) if is_same(*inner) => {
                    pending.extend(parts.iter().rev().map(|&part| (part, sign == positive)))
                }
                _ => {
                    let term = self.term(dag, atom);
                    operands.push(if sign == positive { term } else { self.manager.apply(Kind::Not, &[term]) });
                    width = width.saturating_add(self.terms[&atom].1);
                }
            }
        }
        if !is_whole {
            let boolean = self.sort(dag, SortId::BOOL);
            operands.push(self.constant(boolean));
        }
        (if let [only] = operands[..] { only } else { self.manager.apply(kind(operator), &operands) }, width)
    }

    fn operands(&mut self, dag: &mut Dag<'_>, id: Id) -> Vec<Term> {
        dag.children(id).into_iter().map(|child| self.term(dag, child)).collect()
    }

    pub fn term(&mut self, dag: &mut Dag<'_>, id: Id) -> Term {
        if *self.dag.get_or_insert(dag.stamp()) != dag.stamp() {
            self.manager.fail("terms of two queries reached one encoder");
        }
        if let Some(&(known, _)) = self.terms.get(&id) {
            return known;
        }
        let (declared, closed) = (dag.sort(id), dag.info(id).variable == 0);
        let (sort, mut width) = (self.sort(dag, declared), 1);
        let mut term = match (Head::of(dag, id), &dag[id]) {
            _ if self.is_opaque(dag, id) => self.constant(sort),
            (_, &Node::Op(operator @ (Operator::And | Operator::Or), _)) => {
                let whole;
                (whole, width) = self.connective(dag, operator, &dag.children(id));
                whole
            }
            (_, node) if node.is_quantifier() && closed => self.constant(sort),
            (_, node) if node.is_quantifier() => self.quantifier(dag, id),
            (Some(head @ Head::Symbol(_)), _) => self.uninterpreted(dag, head, id),
            (Some(head), _) if is_abstracted(dag, id) => self.uninterpreted(dag, head, id),
            (_, Node::Bool(value)) => self.manager.leaf(Leaf::Bool(*value)),
            (_, Node::Int(value)) => self.manager.leaf(Leaf::Int(&value.to_string())),
            (_, Node::Real(value)) => {
                self.manager.leaf(Leaf::Real(&format!("{}/{}", value.numerator(), value.denominator())))
            }
            (_, Node::Bv(value)) => self.manager.leaf(Leaf::Bv(dag.sorts.width(declared), &value.to_string())),
            (_, Node::Var(number)) => self.manager.leaf(Leaf::Variable(sort, &format!("x{number}"))),
            (_, Node::Sequence(elements))
                if elements.is_empty()
                    && let Declared::Seq(element) = dag.sorts[declared] =>
            {
                let element = self.sort(dag, dag.sorts.slots(element)[0]);
                self.manager.leaf(Leaf::EmptySeq(element))
            }
            (_, &Node::Construct(constructor, _)) if dag.sorts.is_scalar(declared) => {
                let mut operands = self.operands(dag, id);
                operands.insert(0, self.constructors[&declared][constructor as usize].build);
                self.manager.apply(Kind::ApplyConstructor, &operands)
            }
            (_, &Node::Op(operator, _)) if dag.sorts.is_scalar(declared) => self.operation(dag, operator, id),
            _ => {
                self.manager.fail("a term that is not scalar reached the encoder");
                self.constant(sort)
            }
        };
        if width > limits::WIDEST_CONNECTIVE && closed {
            let name = self.constant(sort);
            self.definitions.insert(id, self.manager.apply(Kind::Equal, &[name, term]));
            (term, width) = (name, 1);
        }
        self.terms.insert(id, (term, width));
        term
    }

    fn uninterpreted(&mut self, dag: &mut Dag<'_>, head: Head, id: Id) -> Term {
        let mut operands = self.operands(dag, id);
        if !self.functions.contains_key(&head) {
            let domain: Vec<Sort> = dag[id].children().iter().map(|&child| self.sort(dag, dag.sort(child))).collect();
            let range = self.sort(dag, dag.sort(id));
            let sort = if domain.is_empty() { range } else { self.manager.sort(SortShape::Function(&domain, range)) };
            let function = self.constant(sort);
            self.functions.insert(head, function);
        }
        operands.insert(0, self.functions[&head]);
        if let [constant] = operands[..] { constant } else { self.manager.apply(Kind::ApplyUf, &operands) }
    }

    pub fn open(&mut self, dag: &mut Dag<'_>, id: Id) -> &(Args, Id) {
        self.opened.entry(id).or_insert_with(|| {
            let variables: Args = dag.bound_slots(id).into_iter().map(|sort| dag.variable(sort)).collect();
            let body = dag.instantiate(id, &variables, None);
            (variables, body)
        })
    }

    /// The quantifier itself, for cvc5 to instantiate.
    pub fn quantifier(&mut self, dag: &mut Dag<'_>, id: Id) -> Term {
        let (variables, body) = self.open(dag, id).clone();
        let (bound, matrix): (Vec<Term>, Term) =
            (variables.iter().map(|&v| self.term(dag, v)).collect(), self.term(dag, body));
        self.theories.quantifiers = true;
        if bound.is_empty() {
            return matrix;
        }
        let bound = self.manager.apply(Kind::VariableList, &bound);
        self.manager.apply(Kind::Forall, &[bound, matrix])
    }

    /// The formula that gives an abstracted application its meaning. Division by zero has none. cvc5 gives no
    /// value for a field of the wrong constructor, so for a field, the formula gives it an alias.
    pub fn meaning(&mut self, dag: &mut Dag<'_>, id: Id) -> Term {
        let Node::Op(operator, operands) = dag[id].clone() else { return self.manager.leaf(Leaf::Bool(true)) };
        if let Operator::Field(..) = operator {
            let sort = self.sort(dag, dag.sort(id));
            let sides = [self.term(dag, id), self.constant(sort)];
            self.aliases.insert(id, sides[1]);
            return self.manager.apply(Kind::Equal, &sides);
        }
        self.theories.nonlinear |= is_nonlinear(dag, id);
        let exact = match operator {
            Operator::Mul if dag.sort(id) == SortId::INT => {
                let factors: Vec<Term> = dag.factors(id).into_iter().map(|factor| self.term(dag, factor)).collect();
                self.manager.apply(Kind::Mult, &factors)
            }
            _ => self.operation(dag, operator, id),
        };
        let sides = [self.term(dag, id), exact];
        let exact = self.manager.apply(Kind::Equal, &sides);
        if !matches!(operator, Operator::Div | Operator::Mod | Operator::RealDiv) {
            return exact;
        }
        let zero = dag.default_value(dag.sort(operands[1]));
        let sides = [self.term(dag, operands[1]), self.term(dag, zero)];
        let undefined = self.manager.apply(Kind::Equal, &sides);
        self.manager.apply(Kind::Or, &[undefined, exact])
    }

    fn operation(&mut self, dag: &mut Dag<'_>, operator: Operator, id: Id) -> Term {
        let mut operands = self.operands(dag, id);
        let constructors = self.constructors.get(&dag.sort(dag[id].children()[0])).map_or(&[][..], Vec::as_slice);
        match operator {
            Operator::Is(constructor) => operands.insert(0, constructors[constructor as usize].test),
            Operator::Field(constructor, slot) => {
                operands.insert(0, constructors[constructor as usize].selectors[slot as usize])
            }
            _ => {}
        }
        let indices = match operator {
            Operator::Bv(BvOperator::Extract(high, low)) => vec![high - 1, low],
            Operator::Bv(BvOperator::ZeroExtend(n) | BvOperator::SignExtend(n) | BvOperator::FromInt(n)) => vec![n],
            _ => return self.manager.apply(kind(operator), &operands),
        };
        self.manager.apply_indexed(kind(operator), &indices, &operands)
    }

    /// The constant that a value of cvc5 stands for. An irrational number has none.
    pub fn decode(&mut self, dag: &mut Dag<'_>, value: Term, sort: SortId) -> Option<Id> {
        let number = match self.manager.shape(value) {
            Shape::Bool(value) => return (sort == SortId::BOOL).then_some(Id::truth(value)),
            Shape::Small(value) => RBig::from(value),
            Shape::Number(digits) => digits.parse().ok()?,
            Shape::Element(key) => {
                let next = self.elements.len() as u32;
                return Some(dag.opaque_value(*self.elements.entry(key).or_insert(next), sort));
            }
            Shape::Data(parts) => {
                let (&built, fields) = parts.split_first()?;
                let index =
                    self.constructors.get(&sort)?.iter().position(|c| self.manager.same(c.build, built))? as u32;
                let slots = fields.iter().zip(dag.sorts.constructor_slots(sort, index));
                let slots = slots.map(|(&field, slot)| self.decode(dag, field, slot)).collect::<Option<Args>>()?;
                return Some(dag.intern(Node::Construct(index, slots), sort));
            }
            Shape::Seq(elements) => {
                let Declared::Seq(element) = dag.sorts[sort] else { return None };
                let slot = dag.sorts.slots(element)[0];
                let elements = elements.into_iter().map(|e| self.decode(dag, e, slot)).collect::<Option<Args>>()?;
                return Some(dag.intern(Node::Sequence(elements), sort));
            }
            Shape::Other => return None,
        };
        match dag.sorts[sort] {
            Declared::Real => Some(dag.real(number)),
            Declared::Int if number.is_int() => Some(dag.int(number.into_parts().0)),
            Declared::Bv(_) => Some(dag.bv(number.into_parts().0, sort)),
            _ => None,
        }
    }
}
