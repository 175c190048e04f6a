//! A function as a check sees it: its own instructions, and those of the bodies that it runs.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use dashu_int::IBig;
use pavane_frontend::ir::{BvOperator, Expr, ImplementationId, Operator, Program, Type};
use pavane_move::code::{Code, Instruction, Literal, Operation, Origin};
use pavane_move::{Entry, SourceMap};

use super::formulas::apply;
use super::question::Site;
use crate::limits;

/// The bodies of a program, each read when it is first needed.
pub struct Library<'a> {
    pub program: &'a Program,
    pub map: &'a SourceMap<'a>,
    bodies: Vec<OnceLock<Body<'a>>>,
}

struct Body<'a> {
    code: Code<'a>,
    /// The calls that run a body, by instruction.
    calls: Vec<(usize, ImplementationId)>,
    package: Option<&'a str>,
    /// Whether anyone may call it, if its source says.
    is_exposed: Option<bool>,
}

impl<'a> Library<'a> {
    pub fn new(program: &'a Program, map: &'a SourceMap<'a>) -> Self {
        Self { program, map, bodies: program.implementations.iter().map(|_| OnceLock::new()).collect() }
    }

    fn body(&self, id: ImplementationId) -> &Body<'a> {
        let Self { program, map, .. } = *self;
        self.bodies[id.index()].get_or_init(|| {
            let code = Code::new(map, &program.implementations[id.index()]);
            let calls = code.instructions().filter_map(|(at, _)| Some((at, code.callee(program, at)?))).collect();
            let is_exposed = map.declaration(program, id).map(|it| it.function.is_exposed());
            Body { code, calls, package: map.package_of(program, id), is_exposed }
        })
    }

    pub fn code(&self, body: ImplementationId) -> &Code<'a> {
        &self.body(body).code
    }

    /// The instructions of a body that run another, each with that other.
    pub fn calls(&self, body: ImplementationId) -> &[(usize, ImplementationId)] {
        &self.body(body).calls
    }

    /// A body and all that it runs, through the bodies that `enter` accepts.
    pub fn reach(
        &self,
        body: ImplementationId,
        enter: impl Fn(ImplementationId) -> bool,
    ) -> BTreeSet<ImplementationId> {
        let (mut seen, mut pending) = (BTreeSet::from([body]), vec![body]);
        while let Some(next) = pending.pop() {
            pending.extend(self.calls(next).iter().map(|call| call.1).filter(|&it| enter(it) && seen.insert(it)));
        }
        seen
    }

    /// Whether a body stands for a function that the prover could not translate.
    pub fn is_stub(&self, body: ImplementationId) -> bool {
        self.map.function_name(self.program, body).is_some() && self.code(body).is_stub()
    }

    pub fn instruction(&self, site: Site) -> &Instruction<'a> {
        self.code(site.body).at(site.index)
    }

    /// The name of the temporary that is an instruction's operand.
    pub fn operand(&self, site: Site, position: usize) -> Option<&'a str> {
        self.instruction(site).operands().get(position).copied()
    }

    /// The instruction that alone gives a temporary its value, looking through copies.
    pub fn definition(&self, body: ImplementationId, name: &str) -> Option<Site> {
        let code = self.code(body);
        let source = |&index: &usize| {
            let copy = Some(code.at(index)).filter(|it| it.kind == Operation::Copy)?;
            code.definition(copy.operands().first()?)
        };
        let chain = std::iter::successors(code.definition(name), source).take(limits::SCAN_DEPTH);
        chain.last().map(|index| Site { body, index })
    }

    /// The number that a temporary always holds, if the code spells it.
    pub fn literal(&self, body: ImplementationId, name: &str) -> Option<&IBig> {
        match &self.instruction(self.definition(body, name)?).kind {
            Operation::Constant(Literal::Integer(number)) => Some(number),
            _ => None,
        }
    }

    /// A temporary's value. One that the prover holds in a bit-vector is read as a number.
    pub fn value(&self, body: ImplementationId, name: &str) -> Option<Expr> {
        let listing = &self.code(body).listing;
        let place = listing.place(name)?;
        let is_bits = matches!(self.program.types[listing.variable(place)?.ty.index()], Type::Bv(_));
        let value = Expr::Variable(place);
        Some(if is_bits { apply(Operator::Bv(BvOperator::ToInt), [value]) } else { value })
    }

    /// The value of an instruction's operand.
    pub fn operand_value(&self, site: Site, position: usize) -> Option<Expr> {
        self.value(site.body, self.operand(site, position)?)
    }

    /// The Move that an instruction was generated from, if its file can be read.
    pub fn origin(&self, site: Site) -> Option<Origin> {
        self.map.origin(self.instruction(site))
    }

    /// The expression that an instruction computes, in backquotes, or else some other words for it.
    pub fn quote(&self, site: Site, otherwise: &str) -> String {
        let text = self.map.expression(self.instruction(site)).filter(|it| it.len() <= limits::SCAN_QUOTE);
        text.map_or_else(|| otherwise.to_owned(), |text| format!("`{text}`"))
    }
}

/// A function to scan.
pub struct Function<'a> {
    pub library: &'a Library<'a>,
    pub entry: &'a Entry<'a>,
    /// Whether anyone may call it. Without its source, that is taken of a function that no other calls.
    pub is_exposed: bool,
}

impl<'a> Function<'a> {
    /// `is_called` says whether another function of the program runs this one.
    pub fn new(library: &'a Library<'a>, entry: &'a Entry<'a>, is_called: impl FnOnce() -> bool) -> Self {
        Self { library, entry, is_exposed: library.body(entry.body).is_exposed.unwrap_or_else(|| !is_called()) }
    }

    /// Whether a body is of the same package.
    pub fn owns(&self, body: ImplementationId) -> bool {
        self.library.body(body).package == self.library.body(self.entry.body).package
    }

    /// The instructions of a body, but for those that a dependency's macro or inline function put there.
    pub fn sites(&self, body: ImplementationId) -> impl Iterator<Item = (Site, &'a Operation<'a>)> + use<'a> {
        let package = self.library.body(self.entry.body).package;
        let own = self.library.code(body).instructions().filter(move |(_, it)| Some(it.package()) == package);
        own.map(move |(index, instruction)| (Site { body, index }, &instruction.kind))
    }

    /// The instructions that an outside caller reaches through this function: its own, and those of the package's
    /// private functions that it runs. A private function has none, since only its callers can say what it is given.
    pub fn exposed_sites(&self) -> Vec<(Site, &'a Operation<'a>)> {
        let is_private = |body| self.owns(body) && self.library.body(body).is_exposed != Some(true);
        let bodies = if self.is_exposed { self.library.reach(self.entry.body, is_private) } else { BTreeSet::new() };
        bodies.into_iter().flat_map(|body| self.sites(body)).collect()
    }
}
