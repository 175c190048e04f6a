//! What an invariant in Move would mean once it is pasted: the same operators, over whatever its names denote in each
//! copy of the loop that the prover makes.

use pavane_frontend::ir::{
    Binding, Clause, Command, Expr, FunctionId, Implementation, Name, Place, Printed, Program, Span, Type, TypeId,
};
use pavane_vcgen::LoopHead;
use pavane_vcgen::query::{Query, Term, TermId};

use super::Invariant;
use crate::SourceMap;

/// The names in a term, and the term with the local `i` for the `i`-th of them.
pub fn meaning(program: &Program, query: &Query, head: &LoopHead, term: TermId) -> Option<(Vec<Name>, Expr)> {
    let mut reader = Reader { program, query, head, names: Vec::new(), levels: Vec::new() };
    let condition = reader.read(term)?;
    Some((reader.names, condition))
}

struct Reader<'a> {
    program: &'a Program,
    query: &'a Query,
    head: &'a LoopHead,
    names: Vec<Name>,
    /// The query's level of each variable that is bound here, outermost first.
    levels: Vec<u32>,
}

impl Reader<'_> {
    fn read(&mut self, id: TermId) -> Option<Expr> {
        Some(match self.query.term(id) {
            Term::Bool(value) => Expr::Bool(*value),
            Term::Int(value) => Expr::Int(value.clone()),
            _ if let Some((name, _)) = self.head.scope.iter().find(|(_, value)| *value == id) => {
                self.names.extend((!self.names.contains(name)).then(|| name.clone()));
                Expr::Variable(Place::Local(self.names.iter().position(|known| known == name)? as u32))
            }
            Term::Bound(level) => Expr::Bound(self.levels.iter().rposition(|known| known == level)? as u32),
            Term::Apply(function, arguments) => {
                let name = &self.query.functions[function.index()].name;
                let function = self.program.functions.iter().position(|it| it.name == *name)?;
                Expr::Apply(FunctionId(function as u32), self.all(arguments)?)
            }
            Term::Operate(operator, operands) => Expr::Operate(*operator, self.all(operands)?),
            Term::Bind(binding) => {
                // Only quantifiers over integers can be spelt.
                let int = TypeId(self.program.types.iter().position(|ty| *ty == Type::Int)? as u32);
                let (outer, count) = (self.levels.len(), binding.variables.len());
                self.levels.extend((binding.level..).take(count));
                let body = self.read(binding.body)?;
                self.levels.truncate(outer);
                let (binder, variables, span) = (binding.binder, vec![("k".into(), int); count], self.head.span);
                Expr::Bind(Binding { binder, variables, triggers: Vec::new(), body, span }.into())
            }
            _ => return None,
        })
    }

    fn all(&mut self, terms: &[TermId]) -> Option<Box<[Expr]>> {
        terms.iter().map(|&term| self.read(term)).collect()
    }
}

/// The names that a loop's head observes first, with their variables.
fn scope(commands: &[Command]) -> Option<(Span, Vec<(&Name, Place)>)> {
    let Command::Print(span, parts) = commands.first().filter(|it| pavane_vcgen::Mark::scope(it).is_some())? else {
        return None;
    };
    let named = parts.get(2..)?.chunks(2).filter_map(|pair| match pair {
        [Printed::Text(name), Printed::Value(Expr::Variable(place))] => Some((name, *place)),
        _ => None,
    });
    Some((*span, named.collect()))
}

impl SourceMap<'_> {
    /// Asserts invariants at each loop of a body from [`Self::bodies`] that comes from the same Move as `head` in
    /// `original`. Each assertion has the given span. Fails if a name is missing there, or has another type.
    pub fn paste(
        &self,
        body: &mut Implementation,
        (original, head): (&Implementation, Span),
        invariants: &[Invariant],
        span: Span,
    ) -> Option<()> {
        let ty = |body: &Implementation, place| match place {
            Place::Local(index) => body.variables.get(index as usize).map(|variable| variable.ty),
            Place::Global(_) => None,
        };
        let find = |named: &[(&Name, Place)], name: &Name| named.iter().find(|it| it.0 == name).map(|it| it.1);
        let (_, known) = original.graph.node_weights().filter_map(|it| scope(&it.commands)).find(|it| it.0 == head)?;
        for block in body.graph.node_indices() {
            let Some((own, named)) = scope(&body.graph[block].commands) else { continue };
            if !self.comment(own)?.is_at(&self.comment(head)?) {
                continue;
            }
            let place = |name: &Name| {
                let (here, there) = (find(&named, name)?, find(&known, name)?);
                (ty(body, here) == ty(original, there)).then_some(here)
            };
            let mut assertions = Vec::new();
            for invariant in invariants {
                let (names, condition) = invariant.meaning.as_ref()?;
                let places = names.iter().map(place).collect::<Option<Vec<Place>>>()?;
                let clause =
                    Clause { condition: rename(condition, &places), span, free: false, subsumes: true, message: None };
                assertions.push(Command::Assert(clause.into()));
            }
            body.graph[block].commands.splice(1..1, assertions);
        }
        Some(())
    }
}

/// It covers the expressions that a [`Reader`] makes.
fn rename(expr: &Expr, places: &[Place]) -> Expr {
    let all = |operands: &[Expr]| operands.iter().map(|operand| rename(operand, places)).collect();
    match expr {
        Expr::Variable(Place::Local(index)) => Expr::Variable(places[*index as usize]),
        Expr::Apply(function, arguments) => Expr::Apply(*function, all(arguments)),
        Expr::Operate(operator, operands) => Expr::Operate(*operator, all(operands)),
        Expr::Bind(binding) => {
            Expr::Bind(Binding { body: rename(&binding.body, places), ..(**binding).clone() }.into())
        }
        other => other.clone(),
    }
}
