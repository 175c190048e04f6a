//! The IR as text for people, close to Boogie, and a CFG as a Graphviz graph.

mod expr;

use std::fmt::{self, Write};

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use self::expr::Printer;
use crate::ir::{
    Clause, Command, Edge, Function, Implementation, ImplementationId, Printed, Procedure, Program, Type, TypeId,
    Variable,
};

impl Program {
    /// A type as Boogie spells it.
    pub fn type_name(&self, ty: TypeId) -> String {
        let applied = |name: &str, arguments: &[TypeId]| {
            arguments.iter().map(|&argument| self.type_name(argument)).fold(name.to_owned(), |text, argument| {
                if argument.contains([' ', '[']) {
                    format!("{text} ({argument})")
                } else {
                    format!("{text} {argument}")
                }
            })
        };
        match &self.types[ty.index()] {
            Type::Bool => "bool".to_owned(),
            Type::Int => "int".to_owned(),
            Type::Real => "real".to_owned(),
            Type::Bv(width) => format!("bv{width}"),
            Type::Map(keys, value) => {
                format!("[{}]{}", commas(keys.iter().map(|&key| self.type_name(key))), self.type_name(*value))
            }
            Type::Seq(element) => applied("Seq", &[*element]),
            Type::Opaque(name, arguments) | Type::Data(name, arguments, _) => applied(name, arguments),
        }
    }

    /// A function's name, with the type arguments that tell its instances apart.
    fn function_name(&self, function: &Function) -> String {
        match &function.type_arguments[..] {
            [] => function.name.to_string(),
            arguments => format!("{}<{}>", function.name, commas(arguments.iter().map(|&ty| self.type_name(ty)))),
        }
    }
}

fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::new(self);
        for (id, ty) in (0..).map(TypeId).zip(&self.types) {
            let field = |(name, ty): &(_, _)| format!("{name}: {}", self.type_name(*ty));
            match ty {
                Type::Opaque(..) => writeln!(f, "type {};", self.type_name(id))?,
                Type::Data(_, _, all) => {
                    let all = all.iter().map(|it| format!("{}({})", it.name, commas(it.fields.iter().map(field))));
                    writeln!(f, "datatype {} {{ {} }}", self.type_name(id), commas(all))?;
                }
                _ => {}
            }
        }
        self.functions.iter().try_for_each(|function| writeln!(f, "{}", printer.function(function)))?;
        self.globals.iter().try_for_each(|global| writeln!(f, "var {};", printer.variable(global)))?;
        self.axioms.iter().try_for_each(|axiom| writeln!(f, "axiom {};", printer.show(&axiom.condition)))?;
        self.procedures.iter().try_for_each(|procedure| printer.procedure(f, procedure))?;
        self.implementations.iter().try_for_each(|implementation| printer.implementation(f, implementation))
    }
}

/// An implementation's control-flow graph in Graphviz's language.
pub fn dot(program: &Program, implementation: ImplementationId) -> String {
    let implementation = &program.implementations[implementation.index()];
    let mut printer = Printer::new(program);
    printer.locals = &implementation.variables;
    let escape = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"");
    let name = &program.procedures[implementation.procedure.index()].name;
    let mut text = format!("digraph \"{}\" {{\n  node [shape=box, fontname=monospace];\n", escape(name));
    for node in implementation.graph.node_indices() {
        let block = &implementation.graph[node];
        let mut lines = vec![format!("{}:", label(implementation, node))];
        lines.extend(block.commands.iter().map(|command| printer.command(command)));
        lines.extend(block.condition.iter().map(|condition| format!("if ({})", printer.show(condition))));
        let lines: String = lines.iter().map(|line| escape(line) + "\\l").collect();
        _ = writeln!(text, "  {} [label=\"{lines}\"];", node.index());
    }
    for edge in implementation.graph.edge_references() {
        let style = match edge.weight() {
            Edge::Jump => "",
            Edge::Then => " [label=then]",
            Edge::Else => " [label=else]",
        };
        _ = writeln!(text, "  {} -> {}{style};", edge.source().index(), edge.target().index());
    }
    text + "}\n"
}

/// No label of the source has an `@`.
fn label(implementation: &Implementation, node: NodeIndex) -> String {
    implementation.graph[node].label.as_ref().map_or_else(|| format!("@{}", node.index()), |label| label.to_string())
}

impl<'a> Printer<'a> {
    fn function(&mut self, function: &Function) -> String {
        let (name, result) = (self.program.function_name(function), self.program.type_name(function.result));
        if function.parameters.is_empty() && function.body.is_none() {
            return format!("const {}{name}: {result};", if function.unique { "unique " } else { "" });
        }
        let parameters = commas(function.parameters.iter().map(|&ty| self.bind("", Some(ty))));
        let body = function.body.as_ref().map_or(";".to_owned(), |body| format!(" {{ {} }}", self.show(body)));
        self.bound.clear();
        format!("function {name}({parameters}): {result}{body}")
    }

    fn variable(&mut self, variable: &Variable) -> String {
        let constraint = variable.constraint.as_ref().map(|constraint| format!(" where {}", self.show(constraint)));
        format!("{}: {}{}", variable.name, self.program.type_name(variable.ty), constraint.unwrap_or_default())
    }

    fn signature(&mut self, procedure: &Procedure) -> String {
        let (inputs, outputs) = self.locals[..procedure.parameters.len()].split_at(procedure.inputs);
        let [inputs, outputs] = [inputs, outputs].map(|list| commas(list.iter().map(|it| self.variable(it))));
        let outputs = if outputs.is_empty() { outputs } else { format!(" returns ({outputs})") };
        format!("{}({inputs}){outputs}", procedure.name)
    }

    fn clause(&mut self, keyword: &str, clause: &Clause) -> String {
        let free = if clause.free { "free " } else { "" };
        let message = clause.message.as_ref().map(|text| format!("{{:msg \"{text}\"}} ")).unwrap_or_default();
        let subsumption = if clause.subsumes { "" } else { "{:subsumption 0} " };
        format!("{free}{keyword} {message}{subsumption}{};", self.show(&clause.condition))
    }

    fn procedure(&mut self, f: &mut impl Write, procedure: &'a Procedure) -> fmt::Result {
        self.locals = &procedure.parameters;
        let inline = procedure.inline.map(|(_, depth)| format!("{{:inline {depth}}} ")).unwrap_or_default();
        writeln!(f, "\nprocedure {inline}{};", self.signature(procedure))?;
        procedure.requires.iter().try_for_each(|clause| writeln!(f, "  {}", self.clause("requires", clause)))?;
        if !procedure.modifies.is_empty() {
            let names = procedure.modifies.iter().map(|global| self.program.globals[global.index()].name.to_string());
            writeln!(f, "  modifies {};", commas(names))?;
        }
        procedure.ensures.iter().try_for_each(|clause| writeln!(f, "  {}", self.clause("ensures", clause)))
    }

    fn implementation(&mut self, f: &mut impl Write, implementation: &'a Implementation) -> fmt::Result {
        self.locals = &implementation.variables;
        let procedure = &self.program.procedures[implementation.procedure.index()];
        let skipped = if implementation.verify { "" } else { "{:verify false} " };
        writeln!(f, "\nimplementation {skipped}{} {{", self.signature(procedure))?;
        for local in &implementation.variables[procedure.parameters.len()..] {
            writeln!(f, "  var {};", self.variable(local))?;
        }
        for node in implementation.graph.node_indices() {
            let block = &implementation.graph[node];
            writeln!(f, "{}:", label(implementation, node))?;
            block.commands.iter().try_for_each(|command| writeln!(f, "  {}", self.command(command)))?;
            let mut edges: Vec<_> = implementation.graph.edges(node).collect();
            edges.sort_by_key(|edge| (*edge.weight() == Edge::Else, edge.id()));
            let targets: Vec<_> = edges.iter().map(|edge| label(implementation, edge.target())).collect();
            match (&block.condition, &targets[..]) {
                (Some(condition), [then, otherwise]) => {
                    writeln!(f, "  if ({}) {{ goto {then}; }} else {{ goto {otherwise}; }}", self.show(condition))?;
                }
                (_, []) => writeln!(f, "  return;")?,
                _ => writeln!(f, "  goto {};", commas(targets))?,
            }
        }
        writeln!(f, "}}")
    }

    fn command(&mut self, command: &Command) -> String {
        match command {
            Command::Assume(condition) => format!("assume {};", self.show(condition)),
            Command::Assert(clause) => self.clause("assert", clause),
            Command::Print(_, items) => {
                let items = items.iter().map(|item| match item {
                    Printed::Text(text) => format!("\"{text}\""),
                    Printed::Value(value) => self.show(value),
                });
                format!("print {};", commas(items))
            }
            Command::Assign(pairs) => {
                let places = self.places(pairs.iter().map(|(place, _)| place));
                format!("{places} := {};", commas(pairs.iter().map(|(_, value)| self.show(value))))
            }
            Command::Havoc(places) => format!("havoc {};", self.places(places)),
            Command::Call(call) => {
                let free = if call.free { "free " } else { "" };
                let results = if call.results.is_empty() { String::new() } else { self.places(&call.results) + " := " };
                let arguments = commas(call.arguments.iter().map(|argument| self.show(argument)));
                format!("{free}call {results}{}({arguments});", self.program.procedures[call.procedure.index()].name)
            }
        }
    }

    fn places<'p>(&self, places: impl IntoIterator<Item = &'p crate::ir::Place>) -> String {
        commas(places.into_iter().map(|&place| self.place(place).name.to_string()))
    }
}
