//! Replaces quantifiers over types by the instances that the program has a use for.
//!
//! The checker admits such a quantifier only where leaving instances out is sound, so all that is at stake here is
//! completeness. The generic functions and types in a quantifier are patterns; each match with a function or a
//! type of the program proposes type arguments. Instances bring new functions and types, so this goes in rounds.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Instantiator;
use crate::checked::{Definition, Scheme, Target, Use};
use crate::ir::{Axiom, Expr, FunctionId, Operator, TypeId};
use crate::limits::{self, Budget};
use crate::types::{BOOL, Head, INT, Parts, Slots};

/// One occurrence of a quantifier over types in the output.
pub(super) struct Site {
    scheme: usize,
    /// The arguments for the type parameters in scope around it.
    outer: Parts,
    in_axiom: bool,
    made: FxHashSet<Parts>,
    instances: Vec<Expr>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Pattern {
    Function(Use),
    Type(TypeId),
}

impl Pattern {
    fn ty(self) -> TypeId {
        match self {
            Pattern::Function(Use { ty, .. }) | Pattern::Type(ty) => ty,
        }
    }
}

type OrderedSet<T> = IndexSet<T, FxBuildHasher>;

impl Instantiator {
    /// Opens a site. Until its instances are known, it is the application of an id that no function has.
    pub(super) fn site(&mut self, scheme: u32, outer: &[TypeId]) -> Expr {
        let (outer, in_axiom) = (Parts::from_slice(outer), self.in_axioms);
        self.sites.push(Site {
            scheme: scheme as usize,
            outer,
            in_axiom,
            made: FxHashSet::default(),
            instances: vec![],
        });
        Expr::Apply(FunctionId(u32::MAX - (self.sites.len() as u32 - 1)), Box::default())
    }

    pub(super) fn instantiate_schemes(&mut self) {
        let mut steps = Budget::new(limits::STEPS);
        let mut room = Budget::new(limits::QUANTIFIER_INSTANCES);
        let mut known = 0;
        for round in 0..limits::QUANTIFIER_ROUNDS {
            if round <= limits::GROWING_ROUNDS {
                known = self.ground.origins.len();
            }
            let allowed: FxHashSet<_> = self.ground.origins[..known].iter().copied().collect();
            let mut work = Vec::new();
            let mut complete = true;
            for index in 0..self.sites.len() {
                self.span = self.source.schemes[self.sites[index].scheme].span;
                let candidates = self.candidates(&self.sites[index], &mut steps);
                let site = &mut self.sites[index];
                let own = site.outer.len();
                complete = candidates.is_some();
                for arguments in candidates.into_iter().flatten() {
                    if arguments[own..].iter().all(|ty| allowed.contains(ty)) && site.made.insert(arguments.clone()) {
                        complete &= room.spend(1);
                        work.push((index, arguments));
                    }
                }
                if !complete {
                    break;
                }
            }
            // The first round serves the program itself. Later ones only serve other instances, and may be cut.
            if !complete && round == 0 {
                self.errors.limit(self.span, "instances of quantifiers over types", limits::QUANTIFIER_INSTANCES);
            }
            if !complete || work.is_empty() || self.failed() {
                break;
            }
            for (site, arguments) in work {
                self.add_instance(site, &arguments);
            }
            self.drain();
        }
        if !self.failed() {
            self.close_sites();
        }
    }

    fn add_instance(&mut self, site: usize, arguments: &[TypeId]) {
        if self.failed() {
            return;
        }
        let Scheme { body, span, .. } = &self.source.schemes[self.sites[site].scheme];
        let mut body = body.clone();
        (self.span, self.in_axioms) = (*span, self.sites[site].in_axiom);
        self.count_copy(body.size());
        self.expr(&mut body, arguments);
        self.in_axioms = false;
        self.sites[site].instances.push(body);
    }

    /// The generic functions and types in some code.
    fn collect_patterns(&self, expr: &Expr, patterns: &mut OrderedSet<Pattern>) {
        expr.walk(&mut |expr| match expr {
            Expr::Bind(binding) => patterns.extend(binding.variables.iter().map(|&(_, ty)| Pattern::Type(ty))),
            Expr::Apply(id, _) => match self.source.uses[id.index()] {
                used @ Use { target: Target::Function(_), .. } => _ = patterns.insert(Pattern::Function(used)),
                Use { target: Target::Constructor(_), ty } => _ = patterns.insert(Pattern::Type(ty)),
                Use { target: Target::Scheme(inner), .. } => {
                    self.collect_patterns(&self.source.schemes[inner as usize].body, patterns);
                }
                _ => {}
            },
            _ => {}
        });
    }

    /// A quantifier whose triggers all turn on uninterpreted functions matters only where those are used.
    /// Any other matters wherever one of its functions or types is.
    fn patterns(&self, scheme: &Scheme, own: u64) -> OrderedSet<Pattern> {
        let types = &self.source.types;
        let covers_all = |pattern: &Pattern| match *pattern {
            Pattern::Function(Use { target: Target::Function(index), ty }) => {
                matches!(self.source.functions[index as usize].definition, Definition::None)
                    && types.parameters_in(ty) & own == own
            }
            _ => false,
        };
        if let Expr::Bind(binding) = &scheme.body
            && !binding.triggers.is_empty()
        {
            let anchor = |trigger: &Vec<Expr>| {
                let mut patterns = OrderedSet::default();
                trigger.iter().for_each(|term| self.collect_patterns(term, &mut patterns));
                patterns.into_iter().find(covers_all)
            };
            if let Some(anchors) = binding.triggers.iter().map(anchor).collect() {
                return anchors;
            }
        }
        let mut patterns = OrderedSet::default();
        self.collect_patterns(&scheme.body, &mut patterns);
        // A bare parameter matches every type, so it is left as the last resort.
        patterns.retain(|pattern| {
            types.parameters_in(pattern.ty()) & own != 0 && !matches!(types.head(pattern.ty()), Head::Parameter(..))
        });
        patterns
    }

    /// Whether generic code mentions an uninterpreted function or constant that all of its instances share.
    fn has_shared_symbol(&self, expr: &Expr, seen: &mut FxHashSet<u32>) -> bool {
        let (mut patterns, mut found) = (OrderedSet::default(), false);
        self.collect_patterns(expr, &mut patterns);
        while let Some(pattern) = patterns.pop() {
            let Pattern::Function(Use { target: Target::Function(index), ty }) = pattern else { continue };
            match &self.source.functions[index as usize].definition {
                Definition::Builtin(_) => {}
                // Such a body may have moved to the output, and a spare instance does no harm.
                Definition::Body(_) if self.source.types.parts(ty).is_empty() => found = true,
                Definition::Body(body) if seen.insert(index) => self.collect_patterns(body, &mut patterns),
                Definition::Body(_) => {}
                _ => found |= self.source.types.parameters_in(ty) == 0,
            }
        }
        found
    }

    /// The type arguments that the program proposes for a site, unless they are too many.
    fn candidates(&self, site: &Site, steps: &mut Budget) -> Option<Vec<Parts>> {
        let scheme = &self.source.schemes[site.scheme];
        let own = (site.outer.len()..scheme.parameters).fold(0, |set, position| set | 1 << position);
        let mut start: Slots = site.outer.iter().copied().map(Some).collect();
        start.resize(scheme.parameters, None);
        if !steps.spend(scheme.body.size()) {
            return None;
        }
        let patterns = self.patterns(scheme, own);
        let covered = patterns.iter().fold(0, |set, pattern| set | self.source.types.parameters_in(pattern.ty()));

        let mut partial = OrderedSet::from_iter([start]);
        let mut next = 0;
        let mut whole = Vec::new();
        if site.in_axiom && self.has_shared_symbol(&scheme.body, &mut FxHashSet::default()) {
            // It constrains that symbol even at types that the program lacks. A finite and an infinite one stand in.
            let at = |ty| site.outer.iter().copied().chain(std::iter::repeat(ty)).take(scheme.parameters).collect();
            whole.extend([BOOL, INT].map(at));
        }
        while let Some(slots) = partial.get_index(next).cloned() {
            next += 1;
            let Some(open) = slots.iter().position(Option::is_none) else {
                whole.push(slots.into_iter().flatten().collect());
                continue;
            };
            if covered & 1 << open == 0 {
                partial.extend(self.ground.origins.iter().map(|&ty| {
                    let mut slots = slots.clone();
                    slots[open] = Some(ty);
                    slots
                }));
            }
            for &pattern in patterns.iter().filter(|it| self.source.types.parameters_in(it.ty()) & 1 << open != 0) {
                if !steps.spend(self.function_uses.len() + self.ground.origins.len()) {
                    return None;
                }
                partial.extend(self.extensions(pattern, &slots));
            }
            if partial.len() > 2 * limits::QUANTIFIER_INSTANCES
                || !steps.spend(patterns.len() + self.ground.origins.len())
            {
                return None;
            }
        }
        Some(whole)
    }

    /// The ways to fill more slots by matching a pattern against the program.
    fn extensions(&self, pattern: Pattern, slots: &Slots) -> Vec<Slots> {
        let extend = |actual: TypeId| {
            // The spare slots take the parameters of quantifiers nested in this one.
            let mut extended = [None; limits::TYPE_PARAMETERS];
            extended[..slots.len()].copy_from_slice(slots);
            let matches = self.source.types.matches(pattern.ty(), actual, &mut extended);
            matches.then(|| Slots::from_slice(&extended[..slots.len()]))
        };
        match pattern {
            Pattern::Type(_) => self.ground.origins.iter().copied().filter_map(extend).collect(),
            Pattern::Function(wanted) => {
                let uses = self.function_uses.iter().filter(|used| used.target == wanted.target);
                uses.filter_map(|used| extend(used.ty)).collect()
            }
        }
    }

    /// Puts the instances in the place of each site. Each instance of a generic axiom becomes an axiom.
    fn close_sites(&mut self) {
        let mut sites = std::mem::take(&mut self.sites);
        let schemes = &self.source.schemes;
        for Axiom { mut condition, span } in std::mem::take(&mut self.out.axioms) {
            let generic = site_of(&condition, &sites).is_some();
            close(&mut condition, &mut sites, schemes);
            match condition {
                Expr::Operate(Operator::And, instances) if generic => {
                    self.out.axioms.extend(instances.into_iter().map(|condition| Axiom { condition, span }));
                }
                Expr::Bool(true) if generic => {}
                condition => self.out.axioms.push(Axiom { condition, span }),
            }
        }
        if sites.iter().any(|site| !site.in_axiom) {
            let mut visit = |expr: &mut Expr| close(expr, &mut sites, schemes);
            self.out.procedures.iter_mut().for_each(|procedure| procedure.for_each_expr(&mut visit));
            self.out.implementations.iter_mut().for_each(|implementation| implementation.for_each_expr(&mut visit));
        }
    }
}

fn site_of(expr: &Expr, sites: &[Site]) -> Option<usize> {
    let Expr::Apply(FunctionId(id), _) = expr else { return None };
    Some((u32::MAX - id) as usize).filter(|&index| index < sites.len())
}

fn close(expr: &mut Expr, sites: &mut [Site], schemes: &[Scheme]) {
    if let Some(index) = site_of(expr, sites) {
        let connective = schemes[sites[index].scheme].connective;
        *expr = match std::mem::take(&mut sites[index].instances) {
            none if none.is_empty() => Expr::Bool(connective == Operator::And),
            instances => Expr::Operate(connective, instances.into()),
        };
    }
    expr.for_each_child(|child| close(child, sites, schemes));
}
