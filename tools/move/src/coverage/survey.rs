//! What generated Boogie tells of a procedure: whose it is, what it checks, and what it takes on trust.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::OnceLock;

use pavane_frontend::ir::{Command, GlobalId, Implementation, ImplementationId, Place as Variable, Program, Span};
use pavane_report::{Assumption, Place, Trusted};

use crate::label::{Label, Topic};
use crate::source_map::SourceMap;
use crate::text::{is_word, without_type_arguments};

/// Sui's modules whose natives are the specification language itself.
const NOTATION: [&str; 5] = ["prover", "ghost", "integer", "real", "log"];

/// A function, as a comment names it.
#[derive(Clone)]
pub(super) struct Named {
    pub name: String,
    pub place: Place,
    /// Its file, if that was found.
    pub file: Option<PathBuf>,
}

/// Whose a procedure is.
pub(super) struct Owner {
    /// The function that it was generated from. On Sui that is a specification.
    pub origin: Named,
    /// The function that such a specification is about.
    pub target: Option<Named>,
    /// Whether it is about no function of the user's: it checks a lambda, or that a specification does not abort.
    pub is_auxiliary: bool,
}

/// What one or more procedures check.
#[derive(Clone, Default)]
pub(super) struct Checks {
    pub topics: BTreeSet<Topic>,
    pub can_abort: bool,
    /// By kind and name.
    pub assumptions: BTreeMap<(Trusted, String), Assumption>,
}

/// What one body holds, without its callees.
struct Body<'a> {
    topics: BTreeSet<Topic>,
    callees: Vec<ImplementationId>,
    /// The Move functions that it calls other than by their bodies.
    trusted: BTreeSet<(Trusted, &'a str)>,
}

/// The procedures of one program.
pub struct Survey<'s, 'a> {
    program: &'a Program,
    map: &'s SourceMap<'a>,
    /// By the name of the procedure.
    named: BTreeMap<&'a str, &'a Implementation>,
    /// The Move functions that have a body here.
    translated: BTreeSet<&'a str>,
    bodies: Vec<OnceLock<Body<'a>>>,
}

impl Checks {
    pub fn add(&mut self, other: Self) {
        self.topics.extend(other.topics);
        self.can_abort |= other.can_abort;
        self.assumptions.extend(other.assumptions);
    }
}

impl<'s, 'a> Survey<'s, 'a> {
    /// Looks at no body yet.
    pub fn new(program: &'a Program, map: &'s SourceMap<'a>) -> Self {
        let bodies = &program.implementations;
        let named = bodies.iter().map(|body| (&*program.procedures[body.procedure.index()].name, body)).collect();
        let translated = bodies.iter().filter_map(|body| map.function(body.span)).map(without_type_arguments).collect();
        Self { program, map, named, translated, bodies: bodies.iter().map(|_| OnceLock::new()).collect() }
    }

    /// Whose a procedure is, if a prover generated it from a function.
    pub(super) fn owner(&self, id: ImplementationId) -> Option<Owner> {
        let named = |body: &Implementation| {
            let comment = self.map.comment(body.span)?;
            let name = comment.function()?;
            // A script's module has a name such as `<SELF>_0`.
            let name = match name.strip_prefix('<').and_then(|rest| rest.split_once("::")) {
                Some((_, function)) => format!("script::{}", without_type_arguments(function)),
                None => without_type_arguments(name).to_owned(),
            };
            let file = self.map.file_of(&comment).map(|file| file.path.clone());
            Some(Named { name, place: self.map.position(&comment), file })
        };
        let body = &self.program.implementations[id.index()];
        let name = &self.program.procedures[body.procedure.index()].name;
        let is_auxiliary = name.ends_with("$spec_no_abort_check$verify") || name.contains("__lambda__");
        Some(Owner { origin: named(body)?, target: self.code(body).and_then(named), is_auxiliary })
    }

    /// The body of the function that a Sui specification is about.
    fn code(&self, specification: &Implementation) -> Option<&'a Implementation> {
        let stem = self.program.procedures[specification.procedure.index()].name.strip_suffix("$verify")?;
        self.named.get(&*format!("{stem}$impl")).copied()
    }

    /// `premises` are the axioms and preconditions in its query.
    pub(super) fn checks(&self, root: ImplementationId, premises: &[Span]) -> Checks {
        let body = &self.program.implementations[root.index()];
        let mut checks = Checks { can_abort: self.can_abort(self.code(body).unwrap_or(body)), ..Checks::default() };
        let (mut seen, mut pending, mut trusted) = (BTreeSet::from([root]), vec![root], BTreeSet::new());
        while let Some(id) = pending.pop() {
            let body = self.bodies[id.index()].get_or_init(|| self.body(&self.program.implementations[id.index()]));
            // A clause in a callee's body is the callee's. Sui checks for an abort wherever it can happen.
            let topic = |&topic| if id == root || topic == Topic::EveryAbort { topic } else { Topic::Incidental };
            checks.topics.extend(body.topics.iter().map(topic));
            trusted.extend(body.trusted.iter().copied());
            pending.extend(body.callees.iter().filter(|&&callee| seen.insert(callee)));
        }
        // Sui calls a specification in place of its function, which then has no body here either.
        let calls = trusted
            .iter()
            .filter(|(kind, name)| *kind == Trusted::Contract || !trusted.contains(&(Trusted::Contract, *name)));
        let calls = calls.map(|&(kind, name)| Assumption { kind, name: name.to_owned(), place: None });
        let all = calls.chain(premises.iter().filter_map(|&span| self.axiom(span)));
        checks.assumptions = all.map(|it| ((it.kind, it.name.clone()), it)).collect();
        checks
    }

    /// The user's axioms have a comment, which may go on after the position. The prelude's have none.
    fn axiom(&self, span: Span) -> Option<Assumption> {
        let above = self.map.text.get(..span.start as usize)?.rsplit('\n').nth(1)?;
        let comment =
            self.map.parse(above.starts_with("// axiom ").then(|| above.split(", instance <").next())??, "")?;
        let place = self.map.position(&comment);
        Some(Assumption {
            kind: Trusted::Axiom,
            name: format!("{}:{}", comment.file_name(), place.line),
            place: Some(place),
        })
    }

    fn can_abort(&self, body: &Implementation) -> bool {
        let is_flag = |global: &GlobalId| &*self.program.globals[global.index()].name == "$abort_flag";
        commands(body).any(|command| match command {
            Command::Assign(pairs) => pairs.iter().any(|(to, _)| matches!(to, Variable::Global(it) if is_flag(it))),
            Command::Call(call) => {
                let callee = &self.program.procedures[call.procedure.index()];
                &*callee.name != "$InitVerification" && callee.modifies.iter().any(is_flag)
            }
            _ => false,
        })
    }

    fn body(&self, implementation: &Implementation) -> Body<'a> {
        let mut body = Body { topics: BTreeSet::new(), callees: Vec::new(), trusted: BTreeSet::new() };
        for command in commands(implementation) {
            match command {
                Command::Assert(clause) => {
                    body.topics
                        .insert(clause.message.as_deref().and_then(Label::parse).map_or(Topic::Clause, Label::topic));
                }
                Command::Call(call) => {
                    body.callees.extend(self.program.procedures[call.procedure.index()].inline.map(|it| it.0))
                }
                _ => {}
            }
        }
        let start = self.map.procedure_start(implementation.span);
        let instructions = start.into_iter().flat_map(|start| self.map.code(start).split("  // ").skip(1));
        body.trusted = instructions.filter_map(|instruction| self.trusted(instruction)).collect();
        body
    }

    /// The callee of an instruction, unless its body runs. The instruction starts with its comment.
    fn trusted(&self, instruction: &'a str) -> Option<(Trusted, &'a str)> {
        // Most instructions are no calls, and this test is much cheaper than the rest.
        let head = instruction.split_once('\n').map(|(comment, _)| comment).filter(|it| it.contains("::"))?;
        let operation = head.split_once(" := ").map_or(head, |(_, operation)| operation);
        let opaque = operation.strip_prefix("opaque begin: ");
        let name = opaque.unwrap_or(operation).split(['(', '<']).next()?;
        let (module, _) = name.split_once("::").filter(|_| name.chars().all(|c| is_word(c) || c == ':'))?;
        // The prelude's comments have no position.
        if NOTATION.contains(&module) || !head.contains(" at ") {
            return None;
        }
        if opaque.is_some() || instruction.contains("$opaque(") {
            return Some((Trusted::Contract, name));
        }
        (!self.translated.contains(name)).then_some((Trusted::Native, name))
    }
}

fn commands(body: &Implementation) -> impl Iterator<Item = &Command> {
    body.graph.node_weights().flat_map(|block| &block.commands)
}
