//! Prints a generated program as Boogie, with each clause and call on a line of its own.
//!
//! A replayable program also has a `{:print}` at the start of each body and after each arbitrary value.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use super::bits;
use super::syntax::{Binder, Body, Expr, Field, Procedure, Program, Site, Statement, Variable};
use super::value::{DATATYPES, Type, Value};

pub struct Listing {
    pub text: String,
    /// The site on each line that has one.
    pub sites: BTreeMap<u32, Site>,
}

pub fn print(program: &Program) -> Listing {
    let mut printer = Printer { program, lines: Vec::new(), sites: BTreeMap::new(), depth: 0 };
    for (index, ty) in program.globals.iter().enumerate() {
        printer.line(format!("var {}: {ty};", Variable::Global(index)));
    }
    for (index, function) in program.functions.iter().enumerate() {
        let parameters = list(function.parameters.iter().map(|(number, ty)| format!("b{number}: {ty}")));
        let body = function.body.as_ref().map_or(";".to_owned(), |body| format!(" {{ {body} }}"));
        printer.line(format!("function F{index}({parameters}): {}{body}", function.result));
    }
    program.procedures.iter().enumerate().for_each(|(index, procedure)| printer.procedure(index, procedure));
    let mut text = printer.lines.join("\n") + "\n";
    for name in [&bits::UNARY[..], &bits::BINARY, &bits::COMPARISONS, &["bv2nat", "int2bv"]].concat() {
        if text.contains(name) {
            text += &(bits::declare(name) + "\n");
        }
    }
    for (name, constructors) in DATATYPES {
        let constructors = constructors
            .iter()
            .map(|(name, fields)| format!("{name}({})", list(fields.iter().map(|(name, ty)| format!("{name}: {ty}")))));
        text += &format!("datatype {name} {{ {} }}\n", list(constructors));
    }
    Listing { text, sites: printer.sites }
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

struct Printer<'a> {
    program: &'a Program,
    lines: Vec<String>,
    sites: BTreeMap<u32, Site>,
    depth: usize,
}

impl Printer<'_> {
    fn line(&mut self, text: impl Display) {
        self.lines.push(format!("{}{text}", "  ".repeat(self.depth)));
    }

    fn site(&mut self, site: Site, text: String) {
        self.line(text);
        self.sites.insert(self.lines.len() as u32, site);
    }

    fn clause(&mut self, keyword: &str, site: Site) {
        self.site(site, format!("{keyword} {};", self.program.conditions[site]));
    }

    fn note(&mut self, tag: impl Display, values: &str) {
        if self.program.replayable {
            self.line(format!("assume {{:print \"{tag}\"{values}}} true;"));
        }
    }

    /// A map with finite keys is shown at each of them.
    fn show(&mut self, tag: impl Display, procedure: &Procedure, variable: Variable) {
        let values = match self.program.type_of(procedure, variable) {
            Type::Map(&key, _) if key != Type::Int => {
                list(key.values().iter().map(|value| format!("{variable}[{}]", Literal(value, key, 0))))
            }
            _ => variable.to_string(),
        };
        self.note(tag, &format!(", {values}"));
    }

    fn procedure(&mut self, index: usize, procedure: &Procedure) {
        let declare = |from: usize, to: usize| {
            list((from..to).map(|index| format!("{}: {}", Variable::Local(index), procedure.variables[index])))
        };
        let locals = procedure.inputs + procedure.outputs;
        let (inputs, outputs) = (declare(0, procedure.inputs), declare(procedure.inputs, locals));
        let inline = procedure.inline.map_or(String::new(), |depth| format!("{{:inline {depth}}} "));
        self.line(format!("procedure {inline}P{index}({inputs}) returns ({outputs})"));
        procedure.requires.iter().for_each(|&site| self.clause("  requires", site));
        if procedure.modifies > 0 {
            self.line(format!("  modifies {};", list((0..procedure.modifies).map(Variable::Global))));
        }
        procedure.ensures.iter().for_each(|&site| self.clause("  ensures", site));
        self.line("{");
        if locals < procedure.variables.len() {
            self.line(format!("  var {};", declare(locals, procedure.variables.len())));
        }
        for input in self.program.inputs(procedure).filter(|_| procedure.inline.is_none()) {
            if matches!(self.program.type_of(procedure, input), Type::Map(key, _) if *key != Type::Int) {
                self.show(input, procedure, input);
            }
        }
        self.body(procedure, &procedure.body);
        self.line("}");
    }

    fn body(&mut self, procedure: &Procedure, body: &Body) {
        self.depth += 1;
        self.note(body.site, "");
        body.statements.iter().for_each(|statement| self.statement(procedure, statement));
        self.depth -= 1;
    }

    fn statement(&mut self, procedure: &Procedure, statement: &Statement) {
        let guard = |condition: &Option<Expr>| condition.as_ref().map_or("*".to_owned(), Expr::to_string);
        match statement {
            Statement::Assign(pairs) => {
                self.line(format!("{} := {};", list(pairs.iter().map(|p| &p.0)), list(pairs.iter().map(|p| &p.1))));
            }
            Statement::Havoc(site, variable) => {
                self.line(format!("havoc {variable};"));
                self.show(site, procedure, *variable);
            }
            Statement::Observe(site, variable, function, arguments) => {
                self.line(format!("{variable} := F{function}({});", list(arguments)));
                self.show(site, procedure, *variable);
            }
            Statement::Equate(havocs, variable, value) => {
                let havoc = if *havocs { format!("havoc {variable}; ") } else { String::new() };
                self.line(format!("{havoc}assume {variable} == {value};"));
            }
            Statement::Assume(site) => self.clause("assume", *site),
            Statement::Assert(site) => self.clause("assert", *site),
            Statement::If(condition, then, otherwise) => {
                self.line(format!("if ({}) {{", guard(condition)));
                self.body(procedure, then);
                self.line("} else {");
                self.body(procedure, otherwise);
                self.line("}");
            }
            Statement::While(condition, invariants, body) => {
                self.line(format!("while ({})", guard(condition)));
                invariants.iter().for_each(|&site| self.clause("  invariant", site));
                self.line("{");
                self.body(procedure, body);
                self.line("}");
            }
            Statement::Graph(blocks, exit) => {
                let label =
                    |target: &usize| format!("L{}", blocks.get(*target).map_or(exit.site, |block| block.0.site));
                for (body, targets) in blocks {
                    self.line(format!("L{}:", body.site));
                    self.body(procedure, body);
                    self.line(format!("  goto {};", list(targets.iter().map(label))));
                }
                self.line(format!("L{}:", exit.site));
                self.body(procedure, exit);
            }
            Statement::Break => self.line("break;"),
            Statement::Return => self.line("return;"),
            Statement::Call(site, callee, arguments, results) => {
                let results = if results.is_empty() { String::new() } else { list(results) + " := " };
                self.site(*site, format!("call {results}P{callee}({});", list(arguments)));
            }
        }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int => f.write_str("int"),
            Self::Bool => f.write_str("bool"),
            Self::Bits => f.write_str("bv4"),
            Self::Data(index) => f.write_str(DATATYPES[*index].0),
            Self::Map(key, element) => write!(f, "[{key}]{element}"),
        }
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Global(index) => write!(f, "g{index}"),
            Self::Local(index) => write!(f, "v{index}"),
        }
    }
}

/// A value, its type, and the number of maps around it.
pub struct Literal<'a>(pub &'a Value, pub Type, pub usize);

impl Display for Literal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(value, ty, depth) = *self;
        match (value, ty) {
            (Value::Int(value), _) if *value < 0 => write!(f, "({value})"),
            (Value::Int(value), _) => write!(f, "{value}"),
            (Value::Bool(value), _) => write!(f, "{value}"),
            (Value::Bits(value), _) => write!(f, "{value}bv4"),
            (Value::Data(index, values), _) => {
                let (name, fields) = ty.constructors()[*index];
                write!(f, "{name}({})", list(values.iter().zip(fields).map(|(v, &(_, ty))| Literal(v, ty, depth))))
            }
            (Value::Map(entries), Type::Map(&key, &element)) => {
                write!(f, "(lambda k{depth}: {key} :: ")?;
                let test = if key == Type::Int { ">=" } else { "==" };
                for (start, value) in entries[1..].iter().rev() {
                    let (start, value) = (Literal(start, key, depth + 1), Literal(value, element, depth + 1));
                    write!(f, "if k{depth} {test} {start} then {value} else ")?;
                }
                write!(f, "{})", Literal(&entries[0].1, element, depth + 1))
            }
            (Value::Map(_), _) => panic!("{ty} is no map"),
        }
    }
}

fn field_name(&(ty, constructor, field): &Field) -> &'static str {
    ty.constructors()[constructor].1[field].0
}

fn range(binder: &Binder) -> Option<String> {
    binder.range.as_ref().map(|[low, high]| format!("{low} <= b{0} && b{0} < {high}", binder.variable))
}

impl Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(value, ty) => Literal(value, *ty, 0).fmt(f),
            Self::Variable(variable) => variable.fmt(f),
            Self::Bound(number) => write!(f, "b{number}"),
            Self::Old(inner) => write!(f, "old({inner})"),
            Self::Prefix(operator, operand) => write!(f, "({operator}{operand})"),
            Self::Infix(operator, sides) => write!(f, "({} {operator} {})", sides[0], sides[1]),
            Self::If(parts) => write!(f, "(if {} then {} else {})", parts[0], parts[1], parts[2]),
            Self::Builtin(name, operands) => write!(f, "{name}({})", list(operands)),
            Self::Splice(count, sides) => write!(f, "({}[{count}:0] ++ {}[4:{count}])", sides[0], sides[1]),
            Self::Apply(function, arguments) => write!(f, "F{function}({})", list(arguments)),
            Self::Construct(ty, index, fields) => write!(f, "{}({})", ty.constructors()[*index].0, list(fields)),
            Self::Is(ty, index, record) => write!(f, "({record} is {})", ty.constructors()[*index].0),
            Self::Field(field, record) => write!(f, "{record}->{}", field_name(field)),
            Self::Update(field, sides) => write!(f, "{}->({} := {})", sides[0], field_name(field), sides[1]),
            Self::Select(sides) => write!(f, "{}[{}]", sides[0], sides[1]),
            Self::Store(parts) => write!(f, "{}[{} := {}]", parts[0], parts[1], parts[2]),
            Self::Let(number, sides) => write!(f, "(var b{number} := {}; {})", sides[0], sides[1]),
            Self::Quantifier(universal, binder) => {
                let (keyword, connective) = if *universal { ("forall", "==>") } else { ("exists", "&&") };
                let guard = range(binder).map_or(String::new(), |range| format!("{range} {connective} "));
                write!(f, "({keyword} b{}: {} :: {guard}{})", binder.variable, binder.ty, binder.body)
            }
            Self::Lambda(binder, outside) => {
                let Binder { variable, ty, body, .. } = &**binder;
                match range(binder).zip(outside.as_ref()) {
                    Some((range, outside)) => {
                        write!(f, "(lambda b{variable}: int :: if {range} then {body} else {outside}[b{variable}])")
                    }
                    None => write!(f, "(lambda b{variable}: {ty} :: {body})"),
                }
            }
        }
    }
}
