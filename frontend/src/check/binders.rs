//! Quantifiers with their triggers, `lambda` and let.

use super::expressions::Polarity;
use super::{Checker, Typed, WRONG};
use crate::checked::{Scheme, Target};
use crate::diagnostic::Problem;
use crate::ir::{self, Binder, Expr, Operator, Span};
use crate::syntax::tree::{self, Annotation, Binding, ExprKind, Let};
use crate::types::{BOOL, Head, NO_ARGUMENTS, Parts};

impl Checker<'_> {
    pub(super) fn binding(&mut self, span: Span, binding: &Binding, polarity: Polarity) -> Typed {
        if self.scope.in_trigger {
            self.errors.report(Problem::Trigger, span, "a trigger cannot contain a quantifier or a `lambda`");
            return WRONG;
        }
        let frame = self.scope.enter();
        self.bind_types(binding.type_parameters);
        let mut types: Parts = binding.variables.iter().map(|variable| self.ty(variable.ty)).collect();
        for (variable, &ty) in binding.variables.iter().zip(&types) {
            self.bind(frame, variable.name, ty);
        }
        let triggers = self.annotations(binding, &types);
        let variables = binding.variables.iter().zip(&types).map(|(it, &ty)| (self.names.name(it.name.symbol), ty));
        let variables = variables.collect();
        let binder = binding.binder;
        let bind = |body| Expr::Bind(Box::new(ir::Binding { binder, variables, triggers, body, span }));
        let result = if binder == Binder::Lambda {
            if !binding.type_parameters.is_empty() {
                self.errors.unsupported(span, "polymorphic maps");
            }
            let (body, element) = self.expr(&binding.body, Polarity::Exact);
            types.push(element);
            let ty = self.program.types.make(Head::Map, &types);
            if binding.type_parameters.is_empty() { (self.apply(Target::Lambda, ty, [bind(body)]), ty) } else { WRONG }
        } else {
            let body = self.typed(&binding.body, "a quantifier's body", BOOL, polarity);
            let body = if binding.variables.is_empty() { body } else { bind(body) };
            (if binding.type_parameters.is_empty() { body } else { self.scheme(span, binder, body, polarity) }, BOOL)
        };
        self.scope.leave(frame);
        result
    }

    /// A quantifier over the type parameters that came into scope last.
    fn scheme(&mut self, span: Span, binder: Binder, body: Expr, polarity: Polarity) -> Expr {
        let connective = match (binder, polarity) {
            (Binder::Forall, Polarity::Weaker) => Operator::And,
            (Binder::Exists, Polarity::Stronger) => Operator::Or,
            _ => {
                self.errors.unsupported(span, "quantifiers over types, other than assumed `forall`s,");
                return WRONG.0;
            }
        };
        self.program.schemes.push(Scheme { parameters: self.scope.types.len(), connective, body, span });
        self.apply(Target::Scheme(self.program.schemes.len() as u32 - 1), NO_ARGUMENTS, [])
    }

    /// Checks the attributes and triggers of a binder whose variables have just come into scope.
    fn annotations(&mut self, binding: &Binding, types: &[ir::TypeId]) -> Vec<Vec<Expr>> {
        for attribute in binding.variables.iter().flat_map(|variable| variable.attributes) {
            self.attribute(attribute);
        }
        let mut triggers = Vec::new();
        for annotation in binding.annotations {
            match *annotation {
                Annotation::Attribute(attribute) if self.text(attribute.name.symbol) == "nopats" => {
                    if !matches!(attribute.arguments, [only] if !matches!(only.kind, ExprKind::String(_))) {
                        self.errors.report(Problem::Attribute, attribute.name.span, "`{:nopats}` takes one term");
                    } else {
                        self.trigger_terms(attribute.arguments);
                    }
                }
                Annotation::Attribute(attribute) => _ = self.attribute(&attribute),
                Annotation::Trigger(span, _) if binding.binder == Binder::Lambda => {
                    self.errors.report(Problem::Trigger, span, "a `lambda` cannot have a trigger");
                }
                Annotation::Trigger(span, terms) => {
                    let (errors, first_use) = (self.errors.count(), self.program.uses.len());
                    let terms = self.trigger_terms(terms);
                    if errors == self.errors.count() {
                        self.check_mentions(span, binding, &terms);
                        self.check_type_mentions(binding, types, first_use);
                    }
                    triggers.push(terms);
                }
            }
        }
        triggers
    }

    fn trigger_terms(&mut self, terms: &[tree::Expr]) -> Vec<Expr> {
        self.scope.in_trigger = true;
        let check = |term: &tree::Expr| {
            if let ExprKind::Name(_) = term.kind {
                self.errors.report(Problem::Trigger, term.span, "a trigger's term must be more than a name");
            }
            self.expr(term, Polarity::Exact).0
        };
        let terms = terms.iter().map(check).collect();
        self.scope.in_trigger = false;
        terms
    }

    fn check_mentions(&mut self, span: Span, binding: &Binding, terms: &[Expr]) {
        let mut mentioned = rustc_hash::FxHashSet::default();
        for term in terms {
            term.walk(&mut |expr| {
                if let Expr::Bound(level) = expr {
                    mentioned.insert(*level);
                }
            });
        }
        let levels = self.scope.level - binding.variables.len() as u32..;
        if let Some((_, missing)) = levels.zip(binding.variables).find(|(level, _)| !mentioned.contains(level)) {
            let message = format!("this trigger does not mention `{}`", self.text(missing.name.symbol));
            self.errors.report(Problem::Trigger, span, message);
        }
    }

    /// A type parameter must show in the variables' types or in the trigger, whose uses start at `first_use`.
    fn check_type_mentions(&mut self, binding: &Binding, variables: &[ir::TypeId], first_use: usize) {
        if !binding.type_parameters.is_empty() {
            let mut types = variables.to_vec();
            types.extend((first_use..self.program.uses.len()).map(|at| self.solved(self.program.uses[at].ty)));
            self.require_occurrence(binding.type_parameters, &types, "the variables' types or in each trigger");
        }
    }

    pub(super) fn let_binding(&mut self, span: Span, binding: &Let, polarity: Polarity) -> Typed {
        let (values, types) = self.arguments(binding.values);
        if values.len() != binding.names.len() {
            let message = format!("{} names are bound to {} values", binding.names.len(), values.len());
            self.errors.report(Problem::Arity, span, message);
            return WRONG;
        }
        let frame = self.scope.enter();
        for (&(_, name), (_, ty)) in binding.names.iter().zip(types) {
            self.bind(frame, name, ty);
        }
        for attribute in binding.names.iter().flat_map(|(attributes, _)| *attributes).chain(binding.attributes) {
            self.attribute(attribute);
        }
        let (body, ty) = self.expr(&binding.body, polarity);
        self.scope.leave(frame);
        (Expr::Let(values.into(), Box::new(body)), ty)
    }
}
