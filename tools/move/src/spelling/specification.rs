//! An invariant in Boogie, or in the specification language of Aptos.

use pavane_vcgen::LoopHead;
use pavane_vcgen::query::{Binder, Binding, Operator, Query, Sort, Term, TermId};

use super::{Functions, MOST_TERMS, Spelling};

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Open,
    Implication,
    Junction,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

/// Text and its level, or why there is none.
type Written = Result<(String, Level), Spelling>;

/// Spells a term with the names at a loop's head.
pub fn write(
    query: &Query,
    head: &LoopHead,
    term: TermId,
    functions: &Functions,
    in_move: bool,
) -> Result<String, Spelling> {
    Writer { query, head, functions, in_move, bound: Vec::new(), terms: 0 }.at(term, Level::Open)
}

struct Writer<'a> {
    query: &'a Query,
    head: &'a LoopHead,
    functions: &'a Functions<'a>,
    in_move: bool,
    /// The name of each level.
    bound: Vec<String>,
    terms: usize,
}

impl Writer<'_> {
    fn at(&mut self, term: TermId, least: Level) -> Result<String, Spelling> {
        self.write(term).map(|(text, level)| if level < least { format!("({text})") } else { text })
    }

    fn list(&mut self, terms: &[TermId], least: Level, separator: &str) -> Result<String, Spelling> {
        Ok(terms.iter().map(|&term| self.at(term, least)).collect::<Result<Vec<_>, _>>()?.join(separator))
    }

    fn write(&mut self, id: TermId) -> Written {
        self.terms += 1;
        let name = self.head.scope.iter().find(|(_, value)| *value == id).map(|(name, _)| name.to_string());
        let atom = |text: String| Ok((text, Level::Atom));
        match (self.query.term(id), &self.query.sorts[self.query.sort_of(id).index()]) {
            _ if self.terms > MOST_TERMS => Err(Spelling::Impossible),
            (Term::Bool(value), _) => atom(value.to_string()),
            (Term::Int(value), _) if *value >= 0.into() => atom(value.to_string()),
            (Term::Int(value), _) => Ok((format!("0 - {}", -value), Level::Sum)),
            _ if let Some(name) = name => atom(name),
            (Term::Real(value), _) if value.is_int() && !self.in_move => Ok((format!("{value}.0"), Level::Prefix)),
            (Term::Bv(value), Sort::Bv(width)) if !self.in_move => atom(format!("{value}bv{width}")),
            (Term::Bound(level), _) => atom(self.bound.get(*level as usize).cloned().ok_or(Spelling::Impossible)?),
            (Term::Apply(function, arguments), _) => {
                self.apply(&self.query.functions[function.index()].name, arguments)
            }
            (Term::Operate(operator, operands), _) => self.operate(*operator, operands),
            (Term::Bind(binding), _) => self.quantifier(binding),
            _ => Err(Spelling::Impossible),
        }
    }

    fn apply(&mut self, function: &str, arguments: &[TermId]) -> Written {
        if self.in_move && (function.starts_with("$IsValid'") || function == "$abort_flag") {
            return Err(Spelling::Implied);
        }
        let name = (self.functions)(function).ok_or(Spelling::Impossible)?;
        if arguments.is_empty() && !self.in_move {
            return Ok((name, Level::Atom));
        }
        Ok((format!("{name}({})", self.list(arguments, Level::Open, ", ")?), Level::Atom))
    }

    fn operate(&mut self, operator: Operator, operands: &[TermId]) -> Written {
        use {Level as L, Operator as O};
        let (symbol, level, left, right) = match (operator, operands) {
            (O::Not, &[inner]) => return self.negation(inner),
            (O::Field(constructor, field), &[record]) => return self.field(record, constructor, field),
            (O::And | O::Or, _) => {
                let symbol = if operator == O::And { " && " } else { " || " };
                return Ok((self.list(operands, L::Comparison, symbol)?, L::Junction));
            }
            (O::Ite, &[condition, then, otherwise]) => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(|it| self.at(it, L::Implication));
                let condition = if self.in_move { format!("({})", condition?) } else { format!("{} then", condition?) };
                return Ok((format!("if {condition} {} else {}", then?, otherwise?), L::Open));
            }
            (O::Select, [map, keys @ ..]) => {
                let vector = self.vector_of(*map, 0).or((!self.in_move).then_some(*map)).ok_or(Spelling::Impossible)?;
                return Ok((format!("{}[{}]", self.at(vector, L::Atom)?, self.list(keys, L::Open, ", ")?), L::Atom));
            }
            (O::Neg, &[inner]) => return Ok((format!("0 - {}", self.at(inner, L::Product)?), L::Sum)),
            (O::Implies, _) => ("==>", L::Implication, L::Junction, L::Junction),
            (O::Eq, _) => ("==", L::Comparison, L::Sum, L::Sum),
            (O::Lt, _) => ("<", L::Comparison, L::Sum, L::Sum),
            (O::Le, _) => ("<=", L::Comparison, L::Sum, L::Sum),
            (O::Add, _) => ("+", L::Sum, L::Sum, L::Product),
            (O::Sub, _) => ("-", L::Sum, L::Sum, L::Product),
            (O::Mul, _) => ("*", L::Product, L::Product, L::Prefix),
            (O::Div, _) => (if self.in_move { "/" } else { "div" }, L::Product, L::Product, L::Prefix),
            (O::Mod, _) => (if self.in_move { "%" } else { "mod" }, L::Product, L::Product, L::Prefix),
            _ => return Err(Spelling::Impossible),
        };
        let &[first, second] = operands else { return Err(Spelling::Impossible) };
        Ok((format!("{} {symbol} {}", self.at(first, left)?, self.at(second, right)?), level))
    }

    fn negation(&mut self, inner: TermId) -> Written {
        let is_named = self.head.scope.iter().any(|(_, value)| *value == inner);
        let (symbol, sides) = match self.query.term(inner) {
            Term::Operate(Operator::Eq, sides) if !is_named => (" != ", sides),
            Term::Operate(Operator::Lt, sides) if !is_named => (" >= ", sides),
            Term::Operate(Operator::Le, sides) if !is_named => (" > ", sides),
            _ => return Ok((format!("!{}", self.at(inner, Level::Atom)?), Level::Prefix)),
        };
        Ok((self.list(sides, Level::Sum, symbol)?, Level::Comparison))
    }

    /// The constructor of a record, and one of its fields.
    fn names(&self, record: TermId, constructor: u32, field: u32) -> Option<(&str, &str)> {
        let Sort::Data(_, all) = &self.query.sorts[self.query.sort_of(record).index()] else { return None };
        let constructor = all.get(constructor as usize).filter(|_| all.len() == 1 || !self.in_move)?;
        Some((&constructor.name, &constructor.fields.get(field as usize)?.0))
    }

    /// The Move vector of which a term is this field.
    fn vector_of(&self, term: TermId, field: u32) -> Option<TermId> {
        let Term::Operate(operator, operands) = self.query.term(term) else { return None };
        let is_vector = || self.names(operands[0], 0, field).is_some_and(|(name, _)| name == "Vec");
        (self.in_move && *operator == Operator::Field(0, field) && is_vector()).then(|| operands[0])
    }

    fn field(&mut self, record: TermId, constructor: u32, field: u32) -> Written {
        let (constructor, field) = self.names(record, constructor, field).ok_or(Spelling::Impossible)?;
        let suffix = match (constructor, field) {
            _ if !self.in_move => format!("->{field}"),
            ("Vec", "l") => return Ok((format!("len({})", self.at(record, Level::Open)?), Level::Atom)),
            // A specification reads through a reference, and a loop keeps where that points.
            ("$Mutation", "v") => return self.write(record),
            ("$Mutation", _) => return Err(Spelling::Implied),
            _ => format!(".{}", field.strip_prefix('$').ok_or(Spelling::Impossible)?),
        };
        Ok((self.at(record, Level::Atom)? + &suffix, Level::Atom))
    }

    fn quantifier(&mut self, binding: &Binding) -> Written {
        let (keyword, joint) = match binding.binder {
            Binder::Forall => ("forall", Operator::Implies),
            Binder::Exists => ("exists", Operator::And),
            Binder::Lambda => return Err(Spelling::Impossible),
        };
        if binding.variables.iter().any(|sort| self.query.sorts[sort.index()] != Sort::Int) {
            return Err(Spelling::Impossible);
        }
        let outer = self.bound.clone();
        self.bound.resize(binding.level as usize, String::new());
        let is_free = |name: &String| {
            !outer.contains(name)
                && !self.head.scope.iter().any(|(used, _)| **used == **name)
                && (self.functions)(name).is_none()
        };
        let fresh = (0..).map(|number| if number == 0 { "k".to_owned() } else { format!("k{number}") }).filter(is_free);
        let names: Vec<String> = fresh.take(binding.variables.len()).collect();
        self.bound.extend(names.iter().cloned());
        let text = if self.in_move {
            self.ranged(binding, keyword, &names, joint).map(|text| (text, Level::Open))
        } else {
            let body = self.at(binding.body, Level::Open);
            body.map(|body| (format!("({keyword} {}: int :: {body})", names.join(", ")), Level::Atom))
        };
        self.bound = outer;
        text
    }

    /// A quantifier in Move, with a range for each variable that has two bounds.
    fn ranged(
        &mut self,
        binding: &Binding,
        keyword: &str,
        names: &[String],
        joint: Operator,
    ) -> Result<String, Spelling> {
        let (mut guards, mut body) = (Vec::new(), binding.body);
        while let Term::Operate(operator, operands) = self.query.term(body)
            && let ([premises @ .., last], true) = (&operands[..], *operator == joint)
        {
            premises.iter().for_each(|&premise| self.conjuncts(premise, &mut guards));
            body = *last;
        }
        // Aptos's prover cannot translate a range that names another variable of the same quantifier, so they nest.
        let mut ranges = Vec::new();
        for (level, name) in (binding.level..).zip(names) {
            let bounds = [1, 0].map(|side| guards.iter().rev().find_map(|&guard| self.limit(guard, level, side)));
            let [Some(low), Some(high)] = bounds else {
                ranges.push(format!("{keyword} {name}: num"));
                continue;
            };
            guards.retain(|&guard| guard != low.0 && guard != high.0);
            let mut end =
                |(_, term, is_strict): (TermId, TermId, bool), is_low: bool| match self.at(term, Level::Atom)? {
                    _ if is_strict == is_low => Ok(format!("({} + 1)", self.at(term, Level::Sum)?)),
                    text => Ok(text),
                };
            ranges.push(format!("{keyword} {name} in {}..{}", end(low, true)?, end(high, false)?));
        }
        let condition = if guards.is_empty() { "" } else { " where " };
        let guards = self.list(&guards, Level::Comparison, " && ")?;
        Ok(format!("{}{condition}{guards}: {}", ranges.join(": "), self.at(body, Level::Open)?))
    }

    fn conjuncts(&self, term: TermId, all: &mut Vec<TermId>) {
        match self.query.term(term) {
            Term::Operate(Operator::And, parts) if all.len() < MOST_TERMS => {
                parts.iter().for_each(|&part| self.conjuncts(part, all));
            }
            _ => all.push(term),
        }
    }

    /// If a guard compares the variable, on this side, with a term over earlier ones: the guard, that term, and
    /// whether the comparison is strict.
    fn limit(&self, guard: TermId, level: u32, side: usize) -> Option<(TermId, TermId, bool)> {
        let Term::Operate(operator @ (Operator::Lt | Operator::Le), sides) = self.query.term(guard) else {
            return None;
        };
        let (mut pending, mut seen) = (vec![sides[1 - side]], 0);
        while let Some(term) = pending.pop().map(|id| self.query.term(id)) {
            seen += 1;
            if seen > MOST_TERMS || matches!(term, Term::Bound(other) if *other >= level) {
                return None;
            }
            pending.extend(term.children());
        }
        (*self.query.term(sides[side]) == Term::Bound(level))
            .then(|| (guard, sides[1 - side], *operator == Operator::Lt))
    }
}
