//! Local theory extensions (Sofronie-Stokkermans, CADE 2005; Jacobs, CAV 2009).
//!
//! Axioms about a function are local if a model of their instances at the ground applications extends to a model
//! of the axioms. `shape` finds the axioms that have the form of a known family, and `conditions` proves the side
//! conditions that make the family local. The extensions form a chain: each may mention only lower ones.
//!
//! Jacobs lists syntactic conditions for guarded bounds. We prove what they are there for, that every argument has
//! a value that meets the axioms, which also covers definitions, Lipschitz conditions and choice functions.

mod conditions;
mod shape;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use pavane_vcgen::query::{FunctionId, Query, SortId, TermId};

use crate::classify::{Visit, obstacle, universals};
use crate::instantiate::{Procedure, Quantifiers};
use crate::reduce::{Dag, Id, Node};
use crate::{Extension, Options};
use shape::Member;

/// The axioms about one function.
struct Group {
    head: FunctionId,
    members: Vec<Member>,
    /// The other functions that they apply to their variables.
    lower: BTreeSet<FunctionId>,
    /// Whether the search treats it as an extension. Where test points suffice, that saves the side conditions.
    in_use: bool,
    /// Whether the side conditions hold, once that is known.
    local: Option<bool>,
}

#[derive(Default)]
pub(crate) struct Extensions {
    /// Lowest first.
    groups: Vec<Group>,
    group_of: BTreeMap<TermId, usize>,
    /// Axioms that constrain every value of a datatype, and mention no function. No datatype meets them, so they are
    /// read as their triggers intend: as holding for the values that the program has.
    invariants: BTreeSet<TermId>,
    /// The axioms that are quantifiers.
    axioms: BTreeSet<TermId>,
    /// Whether those contradict each other, so that they may only be matched.
    pub distrusted: bool,
    /// Whether a group was given up only because time ran out.
    pub interrupted: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Membership {
    None,
    Invariant,
    Distrusted,
    /// The group's index, and its function.
    Extension(usize, FunctionId),
}

impl Membership {
    pub fn group(self) -> Option<usize> {
        if let Self::Extension(index, _) = self { Some(index) } else { None }
    }
}

impl Extensions {
    pub fn find(dag: &mut Dag<'_>, quantifiers: &mut Quantifiers, procedure: &dyn Procedure) -> Self {
        let (members, invariants) = shape::recognise(dag, quantifiers);
        let mut unordered: BTreeMap<FunctionId, Group> = BTreeMap::new();
        for member in members {
            let new =
                Group { head: member.head, members: Vec::new(), lower: BTreeSet::new(), in_use: false, local: None };
            let group = unordered.entry(member.head).or_insert(new);
            group.lower.extend(&member.lower);
            group.members.push(member);
        }
        let mut extensions = Self { invariants, axioms: shape::quantified_axioms(dag), ..Self::default() };
        // Groups that mention each other never become ready, and are left out.
        while let Some(head) =
            unordered.values().find(|g| g.lower.iter().all(|f| !unordered.contains_key(f))).map(|g| g.head)
        {
            let Some(mut group) = unordered.remove(&head) else { break };
            let roots: Vec<(Id, bool)> = group.members.iter().map(|member| (dag.reduce(member.term), true)).collect();
            universals(dag, quantifiers, &roots, |dag, quantifiers, quantifier| {
                let pattern = quantifiers.pattern(dag, quantifier);
                group.in_use = pattern.loose.is_some() || obstacle(dag, procedure, &extensions, &pattern).is_some();
                if group.in_use { Visit::Stop } else { Visit::Enter }
            });
            extensions.group_of.extend(group.members.iter().map(|member| (member.term, extensions.groups.len())));
            extensions.groups.push(group);
        }
        extensions
    }

    pub fn membership(&self, dag: &Dag<'_>, quantifier: Id) -> Membership {
        let Node::Forall(term, ..) = dag[quantifier] else { return Membership::None };
        match self.group_of.get(&term).filter(|&&index| self.groups[index].in_use) {
            Some(&index) => Membership::Extension(index, self.groups[index].head),
            None if self.invariants.contains(&term) => Membership::Invariant,
            None if self.distrusted && self.axioms.contains(&term) => Membership::Distrusted,
            None => Membership::None,
        }
    }

    pub fn is_axiom(&self, dag: &Dag<'_>, quantifier: Id) -> bool {
        matches!(&dag[quantifier], Node::Forall(term, ..) if self.axioms.contains(term))
    }

    pub fn is_candidate(&self, dag: &Dag<'_>, quantifier: Id) -> bool {
        matches!(&dag[quantifier], Node::Forall(term, ..) if self.group_of.contains_key(term))
    }

    fn used(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|group| group.in_use)
    }

    pub fn extends(&self, function: FunctionId) -> bool {
        self.used().any(|group| group.head == function)
    }

    pub fn use_all(&mut self) {
        self.groups.iter_mut().for_each(|group| group.in_use = group.local != Some(false));
    }

    /// The sorts that injective functions draw new values from.
    pub fn infinite_sorts(&self) -> Vec<SortId> {
        self.used().flat_map(|group| &group.members).filter_map(|member| member.supply).collect()
    }

    /// Proves the side conditions of these groups. One that fails goes out of use, and then the answer is false.
    pub fn confirm(&mut self, dag: &mut Dag<'_>, groups: &[usize], options: &Options, deadline: Instant) -> bool {
        let mut all = true;
        for &index in groups {
            let group = &mut self.groups[index];
            let local = group.local.or_else(|| conditions::hold(dag, &group.members, options, deadline));
            self.interrupted |= local.is_none();
            group.in_use = *group.local.insert(local.unwrap_or(false));
            all &= group.in_use;
        }
        all
    }

    pub fn confirm_all(&mut self, dag: &mut Dag<'_>, options: &Options, deadline: Instant) -> bool {
        let used: Vec<usize> = (0..self.groups.len()).filter(|&index| self.groups[index].in_use).collect();
        self.confirm(dag, &used, options, deadline)
    }

    pub fn chain(&self, query: &Query) -> Vec<Extension> {
        let link = |group: &Group| {
            let families: BTreeSet<&str> = group.members.iter().map(|member| member.family).collect();
            let family = families.into_iter().collect::<Vec<_>>().join(", ");
            Extension { symbol: query.functions[group.head.index()].name.to_string(), family }
        };
        let invariant = |term: &TermId| Extension {
            symbol: shape::constrained_type(query, *term),
            family: "type invariant".to_owned(),
        };
        self.invariants.iter().map(invariant).chain(self.used().map(link)).collect()
    }
}
