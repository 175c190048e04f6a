//! Names the fragment that a query is in.
//!
//! It reads the reduced formula and is conservative. Inside the fragments the search ends by itself. To tell whether
//! axioms are local it has their side conditions decided, which the search then need not do again.

use pavane_checker::Prover;
use rustc_hash::FxHashMap;

use crate::Fragment;
use crate::local::{Extensions, Membership};
use crate::quantifiers::pattern::Pattern;
use crate::quantifiers::{
    Obstacle, Procedure, Quantifiers, VariableSort, Visit, is_recursive, obstacle, origin, universals,
};
use crate::reduce::{Dag, Id, Node, Source, Symbol};

/// Each root comes with its polarity.
pub(crate) fn classify(
    dag: &mut Dag<'_>,
    quantifiers: &mut Quantifiers,
    extensions: &mut Extensions<'_>,
    procedure: &dyn Procedure,
    prover: &mut dyn Prover,
    roots: &[(Id, bool)],
) -> Fragment {
    let mut found = survey(dag, quantifiers, extensions, procedure, roots);
    if found.obstacle.is_none() || found.only_candidates {
        if found.only_candidates {
            extensions.use_all();
        }
        if !extensions.confirm(prover) || found.only_candidates {
            found = survey(dag, quantifiers, extensions, procedure, roots);
        }
    }
    if let Some(symbol) = dag.symbols().find(|&symbol| is_recursive(dag, symbol)).filter(|_| found.obstacle.is_none()) {
        let origin = if let Source::Function(id) = dag[symbol].source {
            dag.query.functions[id.index()].recursive
        } else {
            None
        };
        found.obstacle = Some((Obstacle::Recursive(dag[dag[symbol].root].name.clone()), origin));
    }
    let chain = extensions.chain();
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

fn survey(
    dag: &mut Dag<'_>,
    quantifiers: &mut Quantifiers,
    extensions: &Extensions<'_>,
    procedure: &dyn Procedure,
    roots: &[(Id, bool)],
) -> Survey {
    let (mut survey, mut offsets) =
        (Survey { obstacle: None, nested: false, only_candidates: true }, Offsets::default());
    let infinite = extensions.infinite_sorts();
    let roots: Vec<(Id, bool)> = roots.iter().copied().filter(|&(root, _)| !extensions.is_remote(dag, root)).collect();
    universals(dag, quantifiers, &roots, |dag, quantifiers, quantifier| {
        match extensions.membership(dag, quantifier) {
            Membership::Invariant | Membership::Extension(_) => return Visit::Skip,
            Membership::Matched
                if let Node::Forall(term, ..) = dag[quantifier]
                    && let Some(head) = extensions.recursion_of(term) =>
            {
                let name = dag.query.functions[head.index()].name.clone();
                survey.obstacle.get_or_insert((Obstacle::Recursive(name), origin(dag, quantifier)));
                survey.only_candidates = false;
                return Visit::Stop;
            }
            Membership::Matched | Membership::None => {}
        }
        survey.nested = true;
        survey.only_candidates &= extensions.is_candidate(dag, quantifier);
        if survey.obstacle.is_none() {
            let pattern = quantifiers.pattern(dag, quantifier);
            let bounds = pattern
                .variables
                .iter()
                .any(|v| v.is_compared() && infinite.contains(&v.sort) && v.sort() == VariableSort::Opaque);
            let obstacle =
                obstacle(dag, procedure, &|function| extensions.extends(function), &pattern).or(pattern.loose.clone());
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
