//! Writes ground terms in SMT-LIB. A map with several keys is an array of arrays. Only cvc5 has `seq.update` and
//! `seq.rev`, so those are spelt out.

use std::collections::BTreeSet;

use pavane_vcgen::query::{BvOperator, FunctionId, Operator, SeqOperator, Signature, Sort, SortId, Term, TermId};
use rustc_hash::FxHashSet;

use crate::terms::Terms;

/// A formula, and a comment on it.
pub(crate) enum Command {
    Assume(TermId, String),
    Check(TermId, String),
    /// It is checked before anything is assumed.
    Lemma(TermId, String),
}

struct Writer<'w, 'q> {
    terms: &'w Terms<'q>,
    text: String,
    sorts: BTreeSet<SortId>,
    functions: BTreeSet<FunctionId>,
    /// The sorts of sequences that have their function for reversal.
    reversed: BTreeSet<SortId>,
    defined: FxHashSet<TermId>,
}

/// Fails if a term has a binder or a variable.
pub(crate) fn write(terms: &Terms<'_>, commands: &[Command]) -> Option<String> {
    let text =
        "; Every check-sat below is unsat. Run: z3 FILE, or cvc5 --incremental --dt-nested-rec FILE\n(set-logic ALL)\n"
            .to_owned();
    let (sorts, functions, reversed, defined) = Default::default();
    let mut writer = Writer { terms, text, sorts, functions, reversed, defined };
    for command in commands {
        if let Command::Lemma(formula, comment) = command {
            writer.check(*formula, comment)?;
        }
    }
    for command in commands {
        match command {
            Command::Check(formula, comment) => writer.check(*formula, comment)?,
            Command::Assume(formula, comment) | Command::Lemma(formula, comment) => {
                let formula = writer.term(*formula)?;
                writer.text += &format!("(assert {formula}) ; {comment}\n");
            }
        }
    }
    Some(writer.text)
}

/// A symbol that is legal whatever the name, and that differs for each number.
pub fn symbol(name: &str, number: impl std::fmt::Display) -> String {
    let legal = |c: char| if c.is_ascii_alphanumeric() || "$_.".contains(c) { c } else { '_' };
    format!("${}!{number}", name.trim_start_matches('$').chars().map(legal).collect::<String>())
}

/// The name of an operator of SMT-LIB.
pub fn spelling(operator: Operator) -> String {
    let text = match operator {
        Operator::Implies => "=>",
        Operator::Eq => "=",
        Operator::Lt => "<",
        Operator::Le => "<=",
        Operator::Neg | Operator::Sub => "-",
        Operator::Add => "+",
        Operator::Mul => "*",
        Operator::RealDiv => "/",
        Operator::ToInt => "to_int",
        Operator::ToReal => "to_real",
        Operator::Not => "not",
        Operator::And => "and",
        Operator::Or => "or",
        Operator::Ite => "ite",
        Operator::Div => "div",
        Operator::Mod => "mod",
        Operator::Select => "select",
        Operator::Store => "store",
        Operator::Is(constructor) => return format!("is{constructor}"),
        Operator::Field(constructor, index) => return format!("field{constructor}_{index}"),
        Operator::Bv(operator) => return bit_spelling(operator),
        Operator::Seq(operator) => sequence_spelling(operator),
    };
    text.to_owned()
}

fn bit_spelling(operator: BvOperator) -> String {
    let text = match operator {
        BvOperator::Not => "bvnot",
        BvOperator::Neg => "bvneg",
        BvOperator::And => "bvand",
        BvOperator::Or => "bvor",
        BvOperator::Xor => "bvxor",
        BvOperator::Add => "bvadd",
        BvOperator::Sub => "bvsub",
        BvOperator::Mul => "bvmul",
        BvOperator::Udiv => "bvudiv",
        BvOperator::Urem => "bvurem",
        BvOperator::Sdiv => "bvsdiv",
        BvOperator::Srem => "bvsrem",
        BvOperator::Smod => "bvsmod",
        BvOperator::Shl => "bvshl",
        BvOperator::Lshr => "bvlshr",
        BvOperator::Ashr => "bvashr",
        BvOperator::Ult => "bvult",
        BvOperator::Ule => "bvule",
        BvOperator::Slt => "bvslt",
        BvOperator::Sle => "bvsle",
        BvOperator::Concat => "concat",
        BvOperator::ToInt => "bv2nat",
        BvOperator::FromInt(width) => return format!("(_ int2bv {width})"),
        BvOperator::Extract(high, low) => return format!("(_ extract {} {low})", high - 1),
        BvOperator::ZeroExtend(bits) => return format!("(_ zero_extend {bits})"),
        BvOperator::SignExtend(bits) => return format!("(_ sign_extend {bits})"),
    };
    text.to_owned()
}

fn sequence_spelling(operator: SeqOperator) -> &'static str {
    match operator {
        SeqOperator::Concat => "seq.++",
        SeqOperator::Unit => "seq.unit",
        SeqOperator::Len => "seq.len",
        SeqOperator::Nth => "seq.nth",
        SeqOperator::Extract => "seq.extract",
        SeqOperator::Update => "seq.update",
        SeqOperator::At => "seq.at",
        SeqOperator::Contains => "seq.contains",
        SeqOperator::IndexOf => "seq.indexof",
        SeqOperator::Replace => "seq.replace",
        SeqOperator::Rev => "seq.rev",
        SeqOperator::PrefixOf => "seq.prefixof",
        SeqOperator::SuffixOf => "seq.suffixof",
    }
}

/// A number in SMT-LIB, which has no negative literals.
pub fn signed(digits: String) -> String {
    digits.strip_prefix('-').map(|digits| format!("(- {digits})")).unwrap_or(digits)
}

impl Writer<'_, '_> {
    fn check(&mut self, formula: TermId, comment: &str) -> Option<()> {
        let formula = self.term(formula)?;
        self.text += &format!("(push 1) (assert (not {formula})) (check-sat) (pop 1) ; {comment}\n");
        Some(())
    }

    /// The sorts that a sort is built from, at any depth.
    fn parts(&self, sort: SortId) -> BTreeSet<SortId> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![sort]);
        while let Some(sort) = pending.pop() {
            let parts = match self.terms.sort(sort) {
                Sort::Map(keys, value) => [&keys[..], &[*value]].concat(),
                Sort::Seq(element) => vec![*element],
                Sort::Data(_, all) => all.iter().flat_map(|c| &c.fields).map(|(_, field)| *field).collect(),
                _ => Vec::new(),
            };
            pending.extend(parts.into_iter().filter(|&part| found.insert(part)));
        }
        found
    }

    fn sort(&mut self, sort: SortId) -> String {
        let name = match self.terms.sort(sort) {
            Sort::Bv(width) => return format!("(_ BitVec {width})"),
            Sort::Seq(element) => return format!("(Seq {})", self.sort(*element)),
            Sort::Map(keys, value) => {
                let value = self.sort(*value);
                return keys.iter().rev().fold(value, |inner, &key| format!("(Array {} {inner})", self.sort(key)));
            }
            Sort::Opaque(name) | Sort::Data(name, _) => symbol(name, sort.0),
            Sort::Bool => return "Bool".to_owned(),
            Sort::Int => return "Int".to_owned(),
            Sort::Real => return "Real".to_owned(),
        };
        if self.sorts.insert(sort) {
            self.declare(sort, &name);
        }
        name
    }

    /// Datatypes that contain each other are declared together.
    fn declare(&mut self, sort: SortId, name: &str) {
        let terms = self.terms;
        let constructors = |sort| if let Sort::Data(_, all) = terms.sort(sort) { &all[..] } else { &[] };
        if constructors(sort).is_empty() {
            return self.text += &format!("(declare-sort {name} 0)\n");
        }
        let mut group = self.parts(sort);
        group.retain(|&part| !constructors(part).is_empty() && self.parts(part).contains(&sort));
        group.insert(sort);
        self.sorts.extend(&group);
        let (mut names, mut bodies) = (String::new(), String::new());
        for member in group {
            names += &format!("({} 0)", self.sort(member));
            bodies += "(";
            for (index, constructor) in (0..).zip(constructors(member)) {
                let fields =
                    (0..).zip(&constructor.fields).map(|(at, f)| (self.field(member, index, at), self.sort(f.1)));
                let fields: String = fields.map(|(field, sort)| format!(" ({field} {sort})")).collect();
                bodies += &format!("({}{fields})", self.constructor(member, index));
            }
            bodies += ")";
        }
        self.text += &format!("(declare-datatypes ({names}) ({bodies}))\n");
    }

    fn constructor(&self, sort: SortId, index: u32) -> String {
        let name = if let Sort::Data(_, all) = self.terms.sort(sort) { &all[index as usize].name } else { "" };
        symbol(name, format!("{}c{index}", sort.0))
    }

    fn field(&self, sort: SortId, constructor: u32, index: u32) -> String {
        let Sort::Data(_, all) = self.terms.sort(sort) else { return String::new() };
        symbol(&all[constructor as usize].fields[index as usize].0, format!("{}c{constructor}f{index}", sort.0))
    }

    fn function(&mut self, id: FunctionId) -> String {
        let function = self.terms.function(id);
        let name = symbol(&function.name, format!("f{}", id.0));
        if self.functions.insert(id) {
            let parameters: Vec<String> = function.parameters.iter().map(|&sort| self.sort(sort)).collect();
            let result = self.sort(function.result);
            self.text += &format!("(declare-fun {name} ({}) {result})\n", parameters.join(" "));
        }
        name
    }

    /// The function that reverses a sequence. No solver finds its length and elements from a recursion, so those define
    /// it.
    fn reversal(&mut self, id: SortId) -> String {
        let (name, sort) = (symbol("reverse", format!("r{}", id.0)), self.sort(id));
        if self.reversed.insert(id) {
            self.text += &format!(
                "(declare-fun {name} ({sort}) {sort})\n\
                 (assert (forall ((s {sort})) (! (= (seq.len ({name} s)) (seq.len s)) :pattern (({name} s))))) ; reversal\n\
                 (assert (forall ((s {sort}) (i Int)) (=> (and (<= 0 i) (< i (seq.len s))) \
                 (= (seq.nth ({name} s) i) (seq.nth s (- (seq.len s) 1 i)))))) ; reversal\n"
            );
        }
        name
    }

    /// A compound term is defined once, since terms are shared.
    fn term(&mut self, id: TermId) -> Option<String> {
        if self.defined.contains(&id) {
            return Some(format!("t{}", id.0));
        }
        let (terms, sort) = (self.terms, self.sort(self.terms.sort_of(id)));
        let operands: Vec<String> = terms.term(id).children().map(|child| self.term(child)).collect::<Option<_>>()?;
        let applied =
            |head: String| if operands.is_empty() { head } else { format!("({head} {})", operands.join(" ")) };
        let select =
            |map: &str, keys: &[String]| keys.iter().fold(map.to_owned(), |map, key| format!("(select {map} {key})"));
        let text = match terms.term(id) {
            Term::Bound(_) | Term::Bind(_) => return None,
            Term::Bool(value) => value.to_string(),
            Term::Int(value) => signed(value.to_string()),
            Term::Real(value) => {
                format!("(/ {} {}.0)", signed(format!("{}.0", value.numerator())), value.denominator())
            }
            Term::Bv(value) => sort.replacen("BitVec", &format!("bv{value}"), 1),
            Term::EmptySeq => format!("(as seq.empty {sort})"),
            Term::Apply(function, _) => applied(self.function(*function)),
            Term::Construct(index, _) => applied(self.constructor(terms.sort_of(id), *index)),
            Term::Operate(Operator::Is(index), of) => {
                applied(format!("(_ is {})", self.constructor(terms.sort_of(of[0]), *index)))
            }
            Term::Operate(Operator::Field(built, index), of) => {
                applied(self.field(terms.sort_of(of[0]), *built, *index))
            }
            Term::Operate(Operator::Select, _) => select(&operands[0], &operands[1..]),
            Term::Operate(Operator::Store, _) => {
                let (value, keys) = operands[1..].split_last()?;
                let store =
                    |value, at: usize| format!("(store {} {} {value})", select(&operands[0], &keys[..at]), keys[at]);
                (0..keys.len()).rev().fold(value.clone(), store)
            }
            Term::Operate(Operator::Seq(SeqOperator::Update), _) if let [whole, at, part] = &operands[..] => format!(
                "(ite (and (<= 0 {at}) (< {at} (seq.len {whole}))) (seq.++ (seq.extract {whole} 0 {at}) \
                 (seq.extract {part} 0 (- (seq.len {whole}) {at})) \
                 (seq.extract {whole} (+ {at} (seq.len {part})) (seq.len {whole}))) {whole})"
            ),
            Term::Operate(Operator::Seq(SeqOperator::Rev), _) => applied(self.reversal(terms.sort_of(id))),
            Term::Operate(operator, _) => applied(spelling(*operator)),
        };
        if operands.is_empty() {
            return Some(text);
        }
        self.defined.insert(id);
        self.text += &format!("(define-fun t{} () {sort} {text})\n", id.0);
        Some(format!("t{}", id.0))
    }
}
