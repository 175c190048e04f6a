//! Writes the reduced query as SMT-LIB, with its quantifiers, for any solver to try.
//!
//! There is one `check-sat` for each obligation, and `unsat` proves it. The lemmas that relate handles to their maps
//! are left out, so `sat` need not be a counterexample.

use std::collections::BTreeSet;
use std::fmt::Write;

use pavane_checker::smtlib::{signed, spelling};
use pavane_vcgen::query::{Operator, Sort, SortId};

use crate::quantifiers::is_recursive;
use crate::reduce::{Args, Dag, Id, Node, Source, Symbol};

pub(crate) enum Command {
    Assume(Id),
    /// The formula that says that an obligation fails.
    Check(Id),
}

struct Writer<'w, 'q> {
    dag: &'w mut Dag<'q>,
    /// Declarations and definitions, each after those that it uses.
    preamble: String,
    symbols: BTreeSet<Symbol>,
    defined: BTreeSet<Id>,
}

pub(crate) fn write(dag: &mut Dag<'_>, commands: &[Command]) -> String {
    let mut writer =
        Writer { dag, preamble: "(set-logic ALL)\n".to_owned(), symbols: BTreeSet::new(), defined: BTreeSet::new() };
    writer.declare_sorts();
    let mut script = String::new();
    for command in commands {
        let _ = match *command {
            Command::Assume(formula) => writeln!(script, "(assert {})", writer.closed(formula)),
            Command::Check(formula) => {
                writeln!(script, "(push 1)\n(assert {})\n(check-sat)\n(pop 1)", writer.closed(formula))
            }
        };
    }
    let definitions = writer.recursive_definitions();
    writer.preamble + &definitions + &script
}

/// A name that every solver reads. The number makes it unique.
fn name(text: &str, number: u32) -> String {
    let plain: String =
        text.chars().map(|c| if c.is_ascii_alphanumeric() || "$._".contains(c) { c } else { '_' }).collect();
    format!("_{plain}!{number}")
}

impl Writer<'_, '_> {
    fn sort(&self, sort: SortId) -> String {
        match &self.dag.sorts[sort] {
            Sort::Bool => "Bool".to_owned(),
            Sort::Int => "Int".to_owned(),
            Sort::Real => "Real".to_owned(),
            Sort::Bv(width) => format!("(_ BitVec {width})"),
            Sort::Seq(element) => format!("(Seq {})", self.sort(self.dag.sorts.slots(*element)[0])),
            Sort::Opaque(text) | Sort::Data(text, _) => name(text, sort.0),
            Sort::Map(..) => self.sort(self.dag.sorts.handle_sort(sort)),
        }
    }

    fn constructor(&self, sort: SortId, index: u32) -> String {
        name(&self.dag.sorts.constructors(sort)[index as usize].name, sort.0) + &format!("!{index}")
    }

    fn declare_sorts(&mut self) {
        let (mut names, mut bodies) = (String::new(), String::new());
        for sort in self.dag.sorts.ids().filter(|&sort| self.dag.sorts.is_scalar(sort)) {
            match &self.dag.sorts[sort] {
                Sort::Opaque(_) => self.preamble += &format!("(declare-sort {} 0)\n", self.sort(sort)),
                Sort::Data(_, constructors) => {
                    let constructor = |index: u32| {
                        let (name, slots) =
                            (self.constructor(sort, index), self.dag.sorts.constructor_slots(sort, index));
                        let slots: String = slots
                            .iter()
                            .enumerate()
                            .map(|(i, &slot)| format!(" ({name}!{i} {})", self.sort(slot)))
                            .collect();
                        format!("({name}{slots})")
                    };
                    names += &format!("({} 0)", self.sort(sort));
                    bodies += &format!("\n  ({})", (0..constructors.len() as u32).map(constructor).collect::<String>());
                }
                _ => {}
            }
        }
        if !names.is_empty() {
            self.preamble += &format!("(declare-datatypes ({names}) ({bodies}))\n");
        }
    }

    fn recursive_definitions(&mut self) -> String {
        let (mut text, mut done) = (String::new(), BTreeSet::new());
        while let Some(root) = self
            .symbols
            .iter()
            .map(|&s| self.dag[s].root)
            .find(|&root| is_recursive(self.dag, root) && !done.contains(&root))
        {
            done.insert(root);
            let Source::Function(function) = self.dag[root].source else { continue };
            let sorts = self.dag.query.functions[function.index()]
                .parameters
                .iter()
                .flat_map(|&sort| self.dag.sorts.slots(sort));
            let variables: Args =
                sorts.copied().collect::<Vec<_>>().into_iter().map(|sort| self.dag.variable(sort)).collect();
            let application = self.dag.truncate_arguments(root, &variables);
            let definition = self.dag.unfold(function, &variables).unwrap_or(application);
            let equation = self.dag.equal(application, definition);
            text += &format!("(assert {})\n", self.forall(&variables, equation, &BTreeSet::new()));
        }
        text
    }

    /// The text of a term without variables. A compound one is defined once, since the DAG shares it.
    fn closed(&mut self, id: Id) -> String {
        if self.dag[id].children().is_empty() && !self.dag[id].is_quantifier() {
            return self.node(id, &BTreeSet::new());
        }
        if self.defined.insert(id) {
            let body = self.node(id, &BTreeSet::new());
            self.preamble += &format!("(define-fun t{} () {} {body})\n", id.index(), self.sort(self.dag.sort(id)));
        }
        format!("t{}", id.index())
    }

    fn reference(&mut self, id: Id) -> String {
        if self.dag.info(id).variable == 0 { self.closed(id) } else { format!("t{}", id.index()) }
    }

    /// A quantifier, with a `let` for each open term that no enclosing quantifier has bound.
    fn forall(&mut self, variables: &[Id], body: Id, outer: &BTreeSet<Id>) -> String {
        let mut scope: BTreeSet<Id> = outer.iter().chain(variables).copied().collect();
        let (mut open, mut pending) = (BTreeSet::new(), vec![body]);
        while let Some(id) = pending.pop() {
            if self.dag.info(id).variable > 0
                && !scope.contains(&id)
                && open.insert(id)
                && !self.dag[id].is_quantifier()
            {
                pending.extend(self.dag[id].children());
            }
        }
        // Operands have lower ids than the terms that use them.
        let mut text = String::new();
        for &id in &open {
            text += &format!("(let ((t{} {})) ", id.index(), self.node(id, &scope));
            scope.insert(id);
        }
        text += &(self.reference(body) + &")".repeat(open.len()));
        let bound: String =
            variables.iter().map(|&v| format!("(t{} {})", v.index(), self.sort(self.dag.sort(v)))).collect();
        if bound.is_empty() { text } else { format!("(forall ({bound}) {text})") }
    }

    fn node(&mut self, id: Id, scope: &BTreeSet<Id>) -> String {
        let (sort, children) = (self.dag.sort(id), self.dag.children(id));
        let head = match self.dag[id].clone() {
            Node::Bool(value) => value.to_string(),
            Node::Int(value) => signed(value.to_string()),
            Node::Real(value) => {
                format!("(/ {} {}.0)", signed(format!("{}.0", value.numerator())), value.denominator())
            }
            Node::Bv(value) => format!("(_ bv{value} {})", self.dag.sorts.width(sort)),
            Node::Sequence(_) => format!("(as seq.empty {})", self.sort(sort)),
            Node::App(symbol, _) => {
                let text = name(&self.dag[symbol].name, symbol.0);
                if self.symbols.insert(symbol) {
                    let domain: Vec<String> = children.iter().map(|&child| self.sort(self.dag.sort(child))).collect();
                    self.preamble += &format!("(declare-fun {text} ({}) {})\n", domain.join(" "), self.sort(sort));
                }
                text
            }
            Node::Construct(index, _) => self.constructor(sort, index),
            Node::Op(Operator::Is(index), _) => {
                format!("(_ is {})", self.constructor(self.dag.sort(children[0]), index))
            }
            Node::Op(Operator::Field(index, slot), _) => {
                format!("{}!{slot}", self.constructor(self.dag.sort(children[0]), index))
            }
            Node::Op(operator, _) => spelling(operator),
            _ => {
                let variables: Args =
                    self.dag.bound_slots(id).into_iter().map(|sort| self.dag.variable(sort)).collect();
                let body = self.dag.instantiate(id, &variables, None);
                return self.forall(&variables, body, scope);
            }
        };
        let operands: String = children.iter().map(|&child| format!(" {}", self.reference(child))).collect();
        if children.is_empty() { head } else { format!("({head}{operands})") }
    }
}
