//! Simple statements to commands.

use smallvec::SmallVec;

use super::Checker;
use super::expressions::Polarity;
use super::functions::Callable;
use super::records::Field;
use super::scope::Value;
use crate::checked::Target;
use crate::diagnostic::Problem;
use crate::ir::{self, Command, Expr, Operator, Place, ProcedureId, Span, TypeId};
use crate::limits;
use crate::syntax::tree::{self, Assign, Call, Clause, ExprKind, Ident, Unpack};
use crate::types::{ERROR, Head, Parts};

/// One step from a variable to the part of it that is assigned.
enum Step {
    Keys(Vec<Expr>),
    Field(Field),
}

/// The left side of an assignment.
struct Path {
    variable: Ident,
    place: Place,
    steps: Vec<Step>,
    ty: TypeId,
}

impl Checker<'_> {
    /// An assertion, an assumption or an invariant.
    pub(super) fn claim(&mut self, clause: &Clause, out: &mut Vec<Command>) {
        self.command_attributes(clause.attributes, |print| out.push(print));
        out.push(if clause.free {
            Command::Assume(self.condition(&clause.condition, "an assumption", Polarity::Weaker))
        } else {
            Command::Assert(Box::new(self.clause(clause, "an assertion", Polarity::Stronger)))
        });
    }

    /// A variable that `procedure` is about to change.
    fn mutable(&mut self, procedure: usize, name: Ident) -> Option<(Place, TypeId)> {
        let text = self.names.text(name.symbol);
        match self.scope.get(name.symbol) {
            Some((Value::Mutable(place), ty)) => {
                if let Place::Global(global) = place
                    && !self.infer_modifies
                    && self.program.procedures[procedure].template.modifies.binary_search(&global).is_err()
                {
                    let message = format!("`{text}` is changed here, but is in no `modifies` clause of the procedure");
                    self.errors.report(Problem::Modifies, name.span, message);
                }
                return Some((place, ty));
            }
            Some((value, _)) => {
                let kind = if let Value::Constant(_) = value { "a constant" } else { "an input" };
                self.errors.report(Problem::Immutable, name.span, format!("`{text}` is {kind}, so it cannot change"));
            }
            None => self.undeclared("variable", name),
        }
        None
    }

    fn distinct(&mut self, targets: impl ExactSizeIterator<Item = Ident>) {
        if targets.len() < 2 {
            return;
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for name in targets.filter(|name| !seen.insert(name.symbol)) {
            let message = format!("`{}` is assigned more than once in this statement", self.text(name.symbol));
            self.errors.report(Problem::Duplicate, name.span, message);
        }
    }

    /// The variables that take the results of a call or the fields of a value.
    fn receivers(&mut self, procedure: usize, names: &[Ident]) -> (Vec<Place>, SmallVec<[(Span, TypeId); 8]>) {
        self.distinct(names.iter().copied());
        let receive = |&name: &Ident| {
            let (place, ty) = self.mutable(procedure, name).unwrap_or((Place::Local(0), ERROR));
            (place, (name.span, ty))
        };
        names.iter().map(receive).unzip()
    }

    pub(super) fn havoc(&mut self, procedure: usize, names: &[Ident], out: &mut Vec<Command>) {
        let places = names.iter().filter_map(|&name| self.mutable(procedure, name)).map(|(place, _)| place);
        out.push(Command::Havoc(places.collect()));
    }

    pub(super) fn assign(&mut self, procedure: usize, span: Span, assign: &Assign, out: &mut Vec<Command>) {
        self.command_attributes(assign.attributes, |print| out.push(print));
        let (targets, values) = (assign.targets.len(), assign.values.len());
        if targets != values {
            let message = format!("the left side has {targets} targets and the right side has {values} values");
            return self.errors.report(Problem::Arity, span, message);
        }
        let mut pairs = Vec::with_capacity(targets);
        let mut variables = SmallVec::<[Ident; 2]>::new();
        for (target, value) in assign.targets.iter().zip(assign.values) {
            let path = self.path(procedure, target, 0);
            let (value, ty) = self.expr(value, Polarity::Exact);
            if let Some(path) = path {
                self.expect(target.span, "the value assigned here", path.ty, ty);
                variables.push(path.variable);
                pairs.push((path.place, self.overwrite(span, Expr::Variable(path.place), &path.steps, value)));
            }
        }
        self.distinct(variables.into_iter());
        self.settle(span);
        out.push(Command::Assign(pairs));
    }

    fn path(&mut self, procedure: usize, target: &tree::Expr, length: usize) -> Option<Path> {
        if length > limits::TARGET_PATH {
            self.errors.limit(target.span, "the indices and fields of an assignment's target", limits::TARGET_PATH);
            return None;
        }
        let (mut path, step, ty);
        match target.kind {
            ExprKind::Name(symbol) => {
                let variable = Ident { symbol, span: target.span };
                let (place, ty) = self.mutable(procedure, variable)?;
                return Some(Path { variable, place, steps: Vec::new(), ty });
            }
            ExprKind::Select([map, keys @ ..]) => {
                path = self.path(procedure, map, length + 1)?;
                let mut checked = Vec::with_capacity(keys.len());
                ty = self.keys(target.span, path.ty, keys, &mut checked);
                step = Step::Keys(checked);
            }
            ExprKind::Field(record, name) => {
                path = self.path(procedure, record, length + 1)?;
                let field = self.field(path.ty, name)?;
                ty = field.ty;
                step = Step::Field(field);
            }
            _ => return None,
        }
        path.steps.push(step);
        Some(Path { ty, ..path })
    }

    /// `whole` with the part at the end of `steps` replaced.
    fn overwrite(&mut self, span: Span, whole: Expr, steps: &[Step], value: Expr) -> Expr {
        let [step, rest @ ..] = steps else { return value };
        let value = if rest.is_empty() || !self.expand(span, whole.size()) {
            value
        } else {
            let part = match step {
                Step::Keys(keys) => {
                    Expr::Operate(Operator::Select, [whole.clone()].into_iter().chain(keys.iter().cloned()).collect())
                }
                Step::Field(field) => self.read_field(span, field, whole.clone()),
            };
            self.overwrite(span, part, rest, value)
        };
        match step {
            Step::Keys(keys) => {
                Expr::Operate(Operator::Store, [whole].into_iter().chain(keys.iter().cloned()).chain([value]).collect())
            }
            Step::Field(field) => self.write_field(span, field, whole, value),
        }
    }

    pub(super) fn unpack(&mut self, procedure: usize, span: Span, unpack: &Unpack, out: &mut Vec<Command>) {
        self.command_attributes(unpack.attributes, |print| out.push(print));
        let (value, ty) = self.expr(&unpack.value, Polarity::Exact);
        let (places, mut actual) = self.receivers(procedure, unpack.targets);
        if let Some(Callable::Constructor(datatype, index)) = self.callables.get(unpack.constructor.symbol) {
            let mut declared = self.field_types(datatype, index);
            if self.counted(unpack.constructor, "field", declared.len(), places.len())
                && self.expand(span, value.size().saturating_mul(places.len()))
            {
                declared.insert(0, datatype);
                actual.insert(0, (unpack.value.span, ty));
                self.infer(self.program.types.get(datatype).1.len(), &declared, &actual);
                let of_value = |operator| Expr::Operate(operator, Box::new([value.clone()]));
                let condition = of_value(Operator::Is(index));
                let clause = ir::Clause { condition, span, free: false, subsumes: true, message: None };
                let pairs =
                    places.into_iter().zip(0..).map(|(place, at)| (place, of_value(Operator::Field(index, at))));
                out.extend([Command::Assert(Box::new(clause)), Command::Assign(pairs.collect())]);
            }
        } else {
            self.undeclared("constructor", unpack.constructor);
        }
        self.settle(span);
    }

    pub(super) fn call(&mut self, caller: usize, span: Span, call: &Call, out: &mut Vec<Command>) {
        self.command_attributes(call.attributes, |print| out.push(print));
        if let Some(attribute) = self.find(call.attributes, "inline") {
            self.errors.unsupported(attribute.name.span, "`{:inline}` attributes on calls");
        }
        let (arguments, mut actual) = self.arguments(call.arguments);
        let (results, received) = self.receivers(caller, call.results);
        actual.extend(received);
        if let Some(index) = self.procedures.get(call.callee.symbol) {
            let callee = &self.program.procedures[index as usize];
            let (generics, inputs) = (callee.type_parameters.len(), callee.template.inputs);
            let declared: Parts = callee.template.parameters.iter().map(|parameter| parameter.ty).collect();
            if self.counted(call.callee, "input", inputs, arguments.len())
                && self.counted(call.callee, "output", declared.len() - inputs, results.len())
            {
                let types = self.infer(generics, &declared, &actual);
                let types = self.program.types.make(Head::List, &types);
                let procedure = ProcedureId(self.record(Target::Procedure(index), types));
                let (free, message) = (call.free, self.string(call.attributes, "msg"));
                out.push(Command::Call(Box::new(ir::Call { procedure, arguments, results, free, span, message })));
            }
            self.check_frame(caller, index as usize, span);
        } else {
            self.undeclared("procedure", call.callee);
        }
        self.settle(span);
    }

    fn check_frame(&mut self, caller: usize, callee: usize, span: Span) {
        let pair = (caller, callee);
        if self.infer_modifies || !self.framed.insert(pair) {
            return;
        }
        let [caller, callee] = [caller, callee].map(|index| &self.program.procedures[index].template);
        if let Some(global) = callee.modifies.iter().find(|global| caller.modifies.binary_search(global).is_err()) {
            self.framed.remove(&pair);
            let (callee, global) = (&callee.name, &self.program.globals[global.index()].name);
            let message = format!("`{callee}` may change `{global}`, which is in no `modifies` clause of the caller");
            self.errors.report(Problem::Modifies, span, message);
        }
    }
}
