//! States the `ensures` clauses of Aptos's specifications as `assert!`s.

mod functions;
mod numbers;
mod syntax;
mod translate;
mod value;

use std::collections::BTreeMap;

use pavane_move::outline::{Clause, Cursor, Spec, Target, tokens};
use pavane_report::Place;

use self::syntax::Expr;
use self::translate::{Frame, Meaning, State, Translator};
use crate::call::Call;
use crate::draft::Draft;
use crate::limits::CLAUSE_STEPS;
use crate::obstacle::{Result, obstacle};
use crate::sources::Scope;
use crate::types::Type;

/// The statements that check the clause at a place, or else every `ensures` of the function.
pub fn assertions<'a>(call: &Call<'a>, draft: &mut Draft<'a>, place: Option<&Place>) -> Result<Vec<String>> {
    let is_mutable = |ty: &Type| matches!(ty, Type::Reference { is_mutable: true, .. });
    if call.results.iter().any(|(_, ty)| matches!(ty, Type::Reference { .. }))
        && call.parameters.iter().any(|parameter| is_mutable(&parameter.ty))
    {
        return Err(obstacle!("it returns a reference, so a test cannot also read its `&mut` arguments"));
    }
    let wanted = place.map(|place| call.scope.sources.at(place).ok_or_else(|| obstacle!("{place} cannot be read")));
    let wanted = wanted.transpose()?;
    let mut writer = Writer { translator: Translator { call, draft, steps: CLAUSE_STEPS }, wanted, lines: Vec::new() };
    let own = Target::Item(call.function.name.clone());
    for (scope, spec) in call.scope.specs().filter(|(_, spec)| spec.target == own) {
        let frame = Frame { scope, names: BTreeMap::new(), state: State::After, quantifiers: 0 };
        writer.block(spec, &spec.clauses, &frame)?;
    }
    match wanted {
        _ if !writer.lines.is_empty() => Ok(writer.lines),
        Some(_) => Err(obstacle!("its clause is neither in its own `spec` block nor plainly included there")),
        None => Err(obstacle!("a test cannot see inside a function, and this one has no `ensures`")),
    }
}

struct Writer<'t, 'a> {
    translator: Translator<'t, 'a>,
    /// The module and offset of the one clause to check.
    wanted: Option<(Scope<'a>, usize)>,
    lines: Vec<String>,
}

impl<'a> Writer<'_, 'a> {
    /// Goes through the rest of a block's clauses. A `let` holds in all of its block, so those come first.
    fn block(&mut self, spec: &'a Spec, rest: &'a [Clause], frame: &Frame<'_, 'a>) -> Result<()> {
        let steps = self.translator.steps.checked_sub(1);
        self.translator.steps = steps.ok_or_else(|| obstacle!("its specification is too large to state in a test"))?;
        let text = |clause: &Clause| &frame.scope.file.text[clause.span.clone()];
        if let Some(index) = rest.iter().position(|clause| clause.keyword == "let") {
            let mut inner = frame.clone();
            let tokens = tokens(text(&rest[index]));
            let (name, is_post) = syntax::bound_name(&mut Cursor::new(text(&rest[index]), &tokens));
            let value = syntax::parse(text(&rest[index]), syntax::binding).map(|(_, value)| value);
            let state = if is_post { State::After } else { State::Before };
            inner.names.insert(name, Meaning::Deferred(value, frame, Some(state)));
            return self.block(spec, &rest[index + 1..], &inner);
        }
        for clause in &spec.clauses {
            let is_here = |(scope, offset): (Scope, usize)| {
                scope.file.path == frame.scope.file.path && clause.span.contains(&offset)
            };
            match &*clause.keyword {
                "ensures" if self.wanted.is_none_or(is_here) => self.assert(text(clause), frame)?,
                // One that holds only under a condition is passed over.
                "include" if let Ok((schema, arguments)) = syntax::parse(text(clause), syntax::inclusion) => {
                    self.include(&schema, arguments, frame)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn include(&mut self, schema: &str, arguments: Vec<(String, Expr)>, frame: &Frame<'_, 'a>) -> Result<()> {
        let member = frame.scope.resolve(schema);
        let target = Target::Schema(member.name.clone());
        let owner = frame.scope.sources.owner(&member);
        let Some((scope, spec)) = owner.and_then(|owner| owner.specs().find(|(_, spec)| spec.target == target)) else {
            return Ok(());
        };
        let mut inner = Frame { scope, ..frame.clone() };
        inner
            .names
            .extend(arguments.into_iter().map(|(name, value)| (name, Meaning::Deferred(Ok(value), frame, None))));
        self.block(spec, &spec.clauses, &inner)
    }

    fn assert(&mut self, text: &str, frame: &Frame<'_, 'a>) -> Result<()> {
        let condition = self.translator.translate(&syntax::parse(text, syntax::condition)?, frame)?.truth()?;
        self.lines.push(format!("// {}", Cursor::new(text, &tokens(text)).text()));
        self.lines.push(format!("assert!({condition}, 0);"));
        Ok(())
    }
}
