//! Finds out how a quantifier uses its variable, by evaluating its body at placeholders.
//!
//! The analysis reads the reduced body, the very formula that is solved. It feeds matching, the choice of test
//! points and the classifier.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use pavane_vcgen::query::{Operator, SeqOperator, SortId};
use rustc_hash::FxHashSet;

use super::bodies::Bodies;
use super::guards::{self, Guards};
use super::obstacle::Obstacle;
use super::procedure::{Argument, Bound, Variable};
use crate::limits;
use crate::reduce::{Args, Dag, Id, Linear, Node, Source, Symbol};

pub(crate) struct Pattern {
    /// One for each slot of the bound value.
    pub variables: Vec<Variable>,
    pub triggers: Vec<Trigger>,
    /// The functions that are applied to something that depends on a variable.
    pub roots: BTreeSet<Symbol>,
    /// The applications that depend on none, though they stand beside one.
    pub ground: Vec<Id>,
    /// Why checking the test points might go on finding new instances, even if each check is exact.
    pub loose: Option<Obstacle>,
    pub guards: Guards,
}

/// An application that ground ones can be matched against.
#[derive(Clone, PartialEq)]
pub(crate) struct Trigger {
    pub symbol: Symbol,
    pub positions: Vec<Position>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Position {
    /// The slot at this index, perhaps negated, plus an offset.
    Slot(usize, bool, Option<Id>),
    Ground(Id),
    /// A constructor of a datatype that has several, with those of its slots that are ours and their indices.
    Built(u32, Vec<(u32, usize)>),
    Other,
}

impl Position {
    fn is_slot(&self) -> bool {
        matches!(self, Self::Slot(..) | Self::Built(..))
    }

    pub fn binds(&self, slot: usize) -> bool {
        match self {
            Self::Slot(own, ..) => *own == slot,
            Self::Built(_, fields) => fields.iter().any(|&(_, own)| own == slot),
            _ => false,
        }
    }
}

/// A variable, perhaps negated, plus a ground offset.
struct Shifted {
    variable: Id,
    negated: bool,
    offset: Option<Id>,
}

struct Analysis<'a, 'q> {
    dag: &'a mut Dag<'q>,
    bodies: &'a mut Bodies,
    slots: Args,
    /// Placeholders with lower numbers belong to enclosing quantifiers, and are ground here.
    first: u32,
    /// The uses of our slots and of the variables of quantifiers inside.
    uses: BTreeMap<Id, Variable>,
    related: Vec<[Id; 2]>,
    seen: FxHashSet<Id>,
    pattern: Pattern,
}

pub(crate) fn analyse(dag: &mut Dag<'_>, bodies: &mut Bodies, quantifier: Id) -> Pattern {
    let (slots, body, hints) = bodies.open(dag, quantifier);
    let first = slots.first().map_or(u32::MAX, |&slot| dag.info(slot).variable);
    let pattern = Pattern {
        variables: Vec::new(),
        triggers: Vec::new(),
        roots: BTreeSet::new(),
        ground: Vec::new(),
        loose: None,
        guards: Guards::default(),
    };
    let (uses, related, seen) = (BTreeMap::new(), Vec::new(), FxHashSet::default());
    let mut analysis = Analysis { dag, bodies, slots, first, uses, related, seen, pattern };
    analysis.walk(body);
    analysis.pattern.variables = analysis.slots.clone().into_iter().map(|slot| analysis.variable(slot)).collect();
    // The author's triggers only add ways to match, so they come after the uses are settled.
    let (roots, loose) = (analysis.pattern.roots.clone(), analysis.pattern.loose.clone());
    hints.into_iter().for_each(|hint| analysis.walk(hint));
    let Analysis { slots, pattern, .. } = analysis;
    let loose = loose.or_else(|| pattern.variables.iter().find_map(|variable| clashing_offsets(dag, variable)));
    let loose = loose.or_else(|| guards::looseness(dag, bodies, body, first));
    Pattern { roots, loose, guards: guards::find(dag, bodies, &slots, body), ..pattern }
}

fn clashing_offsets(dag: &Dag<'_>, variable: &Variable) -> Option<Obstacle> {
    let mut offsets = BTreeMap::new();
    let mut clashes = |a: &&Argument| {
        *offsets.entry((a.symbol, a.position)).or_insert((a.negated, a.offset)) != (a.negated, a.offset)
    };
    variable.arguments.iter().find(&mut clashes).map(|argument| Obstacle::Offsets(dag[argument.symbol].name.clone()))
}

impl Analysis<'_, '_> {
    fn is_ground(&self, id: Id) -> bool {
        self.dag.info(id).variable < self.first
    }

    fn is_variable(&self, id: Id) -> bool {
        matches!(self.dag[id], Node::Var(_)) && !self.is_ground(id)
    }

    fn uses(&mut self, variable: Id) -> &mut Variable {
        self.uses.entry(variable).or_insert_with(|| Variable::new(self.dag, variable))
    }

    fn obstruct(&mut self, variable: Id, obstacle: Obstacle) {
        self.uses(variable).obstacle.get_or_insert(obstacle);
    }

    /// A slot's own uses, joined with those of every variable that a chain of comparisons ties it to.
    fn variable(&mut self, slot: Id) -> Variable {
        let mut class = vec![slot];
        while let Some(pair) = self.related.iter().find(|[a, b]| class.contains(a) != class.contains(b)) {
            class.push(pair[usize::from(class.contains(&pair[0]))]);
        }
        let mut variable = self.uses(slot).clone();
        variable.related = class.len() as u32 - 1;
        for &other in &class[1..] {
            let other = self.uses(other).clone();
            variable.arguments.extend(other.arguments);
            variable.bounds.extend(other.bounds);
            variable.obstacle = variable.obstacle.or(other.obstacle);
        }
        if class.len() > limits::MOST_RELATED {
            variable.obstacle.get_or_insert(Obstacle::ManyRelated);
        }
        variable
    }

    /// The variables of a sum with their coefficients, and the rest, if that is ground.
    fn separate(&self, mut linear: Linear) -> Option<(Vec<(Id, IBig)>, Linear)> {
        let variables = linear.terms.iter().filter(|(term, _)| self.is_variable(*term)).cloned().collect();
        linear.terms.retain(|(term, _)| !self.is_variable(*term));
        linear.terms.iter().all(|(term, _)| self.is_ground(*term)).then_some((variables, linear))
    }

    fn shifted(&mut self, id: Id) -> Option<Shifted> {
        if self.is_variable(id) {
            return Some(Shifted { variable: id, negated: false, offset: None });
        }
        if self.dag.sort(id) != SortId::INT {
            return None;
        }
        let (variables, rest) = self.separate(self.dag.linear(id))?;
        let [(variable, coefficient)] = &variables[..] else { return None };
        let negated = *coefficient == IBig::NEG_ONE;
        (negated || coefficient.is_one()).then(|| Shifted {
            variable: *variable,
            negated,
            offset: Some(self.dag.sum(rest)),
        })
    }

    fn walk(&mut self, id: Id) {
        if !self.seen.insert(id) {
            return;
        }
        if self.is_ground(id) {
            return self.pattern.ground.extend(matches!(self.dag[id], Node::App(..)).then_some(id));
        }
        match self.dag[id].clone() {
            Node::Var(_) => self.obstruct(id, Obstacle::Arithmetic),
            Node::App(symbol, arguments) => self.application(symbol, &arguments),
            Node::Op(operator @ (Operator::Eq | Operator::Le | Operator::Lt), sides)
                if self.compare(operator, &sides) => {}
            Node::Op(Operator::Mod, operands) if self.modulus(&operands) => {}
            Node::Op(Operator::Seq(SeqOperator::Nth), operands) => {
                let positions = operands.iter().map(|&operand| self.position(operand)).collect();
                let symbol = self.dag.reader(self.dag.sort(operands[0]));
                self.add_trigger(Trigger { symbol, positions });
                operands.into_iter().for_each(|operand| self.walk(operand));
            }
            node if node.is_quantifier() => {
                let (_, body, _) = self.bodies.open(self.dag, id);
                self.walk(body);
            }
            node => node.children().iter().for_each(|&child| self.walk(child)),
        }
    }

    fn application(&mut self, symbol: Symbol, arguments: &[Id]) {
        let (root, source) = (self.dag[symbol].root, self.dag[symbol].source);
        // The leading arguments of these are a handle, or the parts of a map: not keys that a table could range over.
        let inner = if matches!(source, Source::Named(_) | Source::Naming(..)) { self.dag[root].arity } else { 0 };
        let leading = &arguments[..self.dag[root].arity];
        if !leading.iter().all(|&argument| self.is_ground(argument)) {
            self.pattern.roots.insert(root);
        } else if !leading.is_empty() {
            self.pattern.ground.push(self.dag.truncate_arguments(root, leading));
        }
        for (position, &argument) in arguments.iter().enumerate() {
            match self.shifted(argument) {
                Some(Shifted { variable, .. }) if position < inner => self.obstruct(variable, Obstacle::Map),
                Some(Shifted { variable, negated, offset }) => {
                    self.uses(variable).arguments.push(Argument { symbol, position, negated, offset });
                }
                None => {
                    if self.dag.sort(argument) == SortId::INT && !self.is_ground(argument) {
                        self.pattern.loose.get_or_insert(Obstacle::NestedIndex(self.dag[symbol].name.clone()));
                    }
                    self.walk(argument);
                }
            }
        }
        let position = |(index, &argument): (usize, &Id)| match self.position(argument) {
            position if position.is_slot() && index < inner => Position::Other,
            position => position,
        };
        let mut positions: Vec<Position> = arguments.iter().enumerate().map(position).collect();
        // Any component of `f(x)` shows that the formula speaks of `f` at `x`.
        let at_root =
            matches!(source, Source::Function(_)) && !positions[leading.len()..].iter().any(Position::is_slot);
        positions.truncate(if at_root { leading.len() } else { arguments.len() });
        self.add_trigger(Trigger { symbol: if at_root { root } else { symbol }, positions });
    }

    fn position(&mut self, argument: Id) -> Position {
        match self.shifted(argument) {
            _ if self.is_ground(argument) => Position::Ground(argument),
            Some(Shifted { variable, negated, offset }) => self
                .slots
                .iter()
                .position(|&slot| slot == variable)
                .map_or(Position::Other, |slot| Position::Slot(slot, negated, offset)),
            None if let Node::Construct(constructor, parts) = &self.dag[argument] => {
                let own = |(field, part)| Some((field, self.slots.iter().position(|slot| slot == part)?));
                let fields: Vec<_> = (0..).zip(parts).filter_map(own).collect();
                if fields.is_empty() { Position::Other } else { Position::Built(*constructor, fields) }
            }
            None => Position::Other,
        }
    }

    fn add_trigger(&mut self, trigger: Trigger) {
        if trigger.positions.iter().any(Position::is_slot) && !self.pattern.triggers.contains(&trigger) {
            self.pattern.triggers.push(trigger);
        }
    }

    /// Records a comparison of a variable with a ground term or with another variable, and says if it is one.
    fn compare(&mut self, operator: Operator, sides: &[Id]) -> bool {
        let equality = operator == Operator::Eq;
        if self.dag.sort(sides[0]) != SortId::INT {
            let (variable, other) =
                if self.is_variable(sides[0]) { (sides[0], sides[1]) } else { (sides[1], sides[0]) };
            match (self.is_variable(variable), self.is_variable(other), self.is_ground(other)) {
                (true, true, _) => self.related.push([variable, other]),
                (true, _, true) => self.uses(variable).bounds.push(Bound { term: other, equality }),
                _ => return false,
            }
            return true;
        }
        let Some((variables, mut rest)) = self.separate(self.dag.difference(sides[0], sides[1])) else { return false };
        match &variables[..] {
            [(variable, sign)] if sign.is_one() || *sign == IBig::NEG_ONE => {
                // `-x + r <= 0` is the negation of `x <= r - 1`.
                rest.constant -= i32::from(!equality && !sign.is_one());
                let term = self.dag.sum(rest.times(&-sign));
                self.uses(*variable).bounds.push(Bound { term, equality });
                true
            }
            [(left, one), (right, minus)] if one.is_one() && *minus == IBig::NEG_ONE && rest.terms.is_empty() => {
                let plain = rest.constant.is_zero() || !equality && rest.constant.is_one();
                self.related.extend(plain.then_some([*left, *right]));
                plain
            }
            _ => false,
        }
    }

    fn modulus(&mut self, operands: &[Id]) -> bool {
        let modulus = self.dag.as_int(operands[1]).and_then(|modulus| u32::try_from(modulus).ok());
        let Some(modulus) = modulus.filter(|modulus| (1..=limits::LONGEST_PERIOD).contains(modulus)) else {
            return false;
        };
        let period = self.bodies.period;
        let multiple = (1..).map(|times| times * period).find(|multiple| multiple % modulus == 0).unwrap_or(period);
        let fits = multiple <= limits::LONGEST_PERIOD && self.shifted(operands[0]).is_some();
        if fits {
            self.bodies.period = multiple;
        }
        fits
    }
}
