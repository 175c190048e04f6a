//! Names the fragment that a query is in.
//!
//! It reads the reduced formula and is conservative. It does not decide verdicts: `refuted` rests on the check of
//! one model, which a query outside the fragments can pass too. Inside them, that check always ends.

use std::time::Instant;

use pavane_vcgen::query::Operator;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Fragment;
use crate::instantiate::pattern::Pattern;
use crate::instantiate::{Coverage, Obstacle, Procedure, Quantifiers, VariableSort, is_recursive, origin};
use crate::local::{Extensions, Membership};
use crate::reduce::{Dag, Id, Node, Source, Symbol, TRUE};
use crate::search::Search;

/// Why the procedure's points do not decide a quantifier in a given model.
pub(crate) fn obstacle(
    dag: &Dag<'_>,
    procedure: &dyn Procedure,
    extensions: &Extensions,
    pattern: &Pattern,
) -> Option<Obstacle> {
    let mut every = true;
    for variable in &pattern.variables {
        match procedure.recognise(variable) {
            Coverage::Every => {}
            Coverage::Representatives => every = false,
            Coverage::Partial => return Some(variable.obstacle.clone().unwrap_or(Obstacle::Sort)),
        }
    }
    // These functions are not constant between their keys.
    pattern.roots.iter().filter(|_| !every).find_map(|&root| match dag[root].source {
        _ if is_recursive(dag, root) => Some(Obstacle::Recursive(dag[root].name.clone())),
        Source::Function(function) if extensions.extends(function) => Some(Obstacle::Extension(dag[root].name.clone())),
        _ => None,
    })
}

/// The quantifiers that occur as universal ones in these formulas, each of which is given with its polarity.
pub(crate) fn universals(
    dag: &mut Dag<'_>,
    quantifiers: &mut Quantifiers,
    roots: &[(Id, bool)],
    mut visit: impl FnMut(&mut Dag<'_>, &mut Quantifiers, Id) -> Visit,
) {
    let (mut pending, mut seen): (Vec<(Id, bool)>, _) = (roots.iter().rev().copied().collect(), FxHashSet::default());
    while let Some((id, positive)) = pending.pop() {
        if !dag.info(id).quantified || !seen.insert((id, positive)) || dag.is_exhausted() {
            continue;
        }
        match dag[id].clone() {
            node if node.is_quantifier() => {
                let (_, body, _) = quantifiers.open(dag, id);
                match if positive && body != TRUE { visit(dag, quantifiers, id) } else { Visit::Enter } {
                    Visit::Stop => return,
                    Visit::Skip => {}
                    Visit::Enter => pending.push((body, positive)),
                }
            }
            Node::Op(Operator::Not, operands) => pending.push((operands[0], !positive)),
            Node::Op(Operator::And | Operator::Or, operands) => pending.extend(operands.iter().map(|&o| (o, positive))),
            node => pending.extend(node.children().iter().flat_map(|&child| [(child, true), (child, false)])),
        }
    }
}

pub(crate) enum Visit {
    Enter,
    Skip,
    Stop,
}

pub(crate) fn classify(search: &mut Search<'_>, roots: &[(Id, bool)], deadline: Instant) -> Fragment {
    let mut found = survey(search, roots);
    if found.obstacle.is_none() || found.only_candidates {
        let Search { dag, extensions, options, .. } = search;
        if found.only_candidates {
            extensions.use_all();
        }
        if !extensions.confirm_all(dag, options, deadline) || found.only_candidates {
            found = survey(search, roots);
        }
    }
    let dag = &search.dag;
    if let Some(symbol) = dag.symbols().find(|&symbol| is_recursive(dag, symbol)).filter(|_| found.obstacle.is_none()) {
        let origin = if let Source::Function(id) = dag[symbol].source {
            dag.query.functions[id.index()].recursive
        } else {
            None
        };
        found.obstacle = Some((Obstacle::Recursive(dag[dag[symbol].root].name.clone()), origin));
    }
    let chain = search.extensions.chain(dag.query);
    match found.obstacle {
        Some((obstacle, origin)) => Fragment::General {
            origin,
            reason: obstacle.reason(),
            suggestion: obstacle.suggestion().map(str::to_owned),
        },
        None if found.nested => Fragment::Nested(chain),
        None if chain.is_empty() => Fragment::Ground,
        None => Fragment::Local(chain),
    }
}

struct Survey {
    obstacle: Option<(Obstacle, Option<u32>)>,
    /// Whether some quantifier is outside the extensions in use.
    nested: bool,
    /// Whether every quantifier has the shape of an extension.
    only_candidates: bool,
}

fn survey(search: &mut Search<'_>, roots: &[(Id, bool)]) -> Survey {
    let Search { dag, quantifiers, extensions, procedure, .. } = search;
    let (mut survey, mut offsets) =
        (Survey { obstacle: None, nested: false, only_candidates: true }, Offsets::default());
    universals(dag, quantifiers, roots, |dag, quantifiers, quantifier| {
        if extensions.membership(dag, quantifier) != Membership::None {
            return Visit::Skip;
        }
        survey.nested = true;
        survey.only_candidates &= extensions.is_candidate(dag, quantifier);
        if survey.obstacle.is_none() {
            let pattern = quantifiers.pattern(dag, quantifier);
            let infinite = extensions.infinite_sorts();
            let bounds = pattern
                .variables
                .iter()
                .any(|v| v.is_compared() && infinite.contains(&v.sort) && v.sort() == VariableSort::Opaque);
            let obstacle = obstacle(dag, *procedure, extensions, &pattern).or(pattern.loose.clone());
            let obstacle = obstacle.or(bounds.then_some(Obstacle::Cardinality));
            survey.obstacle =
                obstacle.or_else(|| offsets.add(dag, &pattern)).map(|found| (found, origin(dag, quantifier)));
        }
        if survey.obstacle.is_some() && !survey.only_candidates { Visit::Stop } else { Visit::Enter }
    });
    survey
}

/// Tries to give each argument position a shift under which all indices that share a variable line up. If there is
/// one, the instances come from a finite set.
#[derive(Default)]
struct Offsets {
    /// A position's keys are those of its parent plus a term.
    parents: FxHashMap<(Symbol, usize), ((Symbol, usize), Id)>,
}

impl Offsets {
    fn add(&mut self, dag: &mut Dag<'_>, pattern: &Pattern) -> Option<Obstacle> {
        for variable in &pattern.variables {
            let mut first = None;
            for argument in &variable.arguments {
                // The variable plus `shift` is a key of `root`.
                let (mut root, mut shift) =
                    ((argument.symbol, argument.position), argument.offset.unwrap_or_else(|| dag.int(0)));
                while let Some(&(parent, distance)) = self.parents.get(&root) {
                    (root, shift) = (parent, dag.subtract(shift, distance));
                }
                let (first_root, first_shift) = *first.get_or_insert((root, shift));
                if argument.negated || root == first_root && shift != first_shift {
                    return Some(Obstacle::Offsets(dag[argument.symbol].name.clone()));
                }
                if root != first_root {
                    self.parents.insert(root, (first_root, dag.subtract(shift, first_shift)));
                }
            }
        }
        None
    }
}
