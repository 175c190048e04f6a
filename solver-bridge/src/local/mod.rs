//! Proposes a reason for each axiom, and tells the search how to treat it.
//!
//! Axioms about a function are a local extension (Sofronie-Stokkermans, CADE 2005; Jacobs, CAV 2009) if a model of
//! their instances at the ground applications extends to a model of the axioms. `chain` sorts the axioms by function,
//! and `forms` guesses how each function extends. The checker turns a guess into side conditions, which are queries for
//! whoever calls this module. Nothing here is trusted.

mod chain;
mod forms;
mod solution;

use std::collections::{BTreeMap, BTreeSet};

use pavane_checker::{Extension, Member, Prover, Terms};
use pavane_vcgen::query::{self, FunctionId, Query, SortId, TermId};

use crate::quantifiers::{Procedure, Quantifiers, Visit, obstacle, universals};
use crate::reduce::{Dag, Id, Node};
use crate::triggers::Written;
use forms::Guess;
pub(crate) use forms::{Descent, Limit, Origin, Step};

/// The axioms about one function.
struct Group {
    /// The guesses that have not failed. The first is the current one.
    guesses: Vec<Guess>,
    /// Whether the search treats it as an extension. Where test points suffice, that saves the side conditions.
    in_use: bool,
    is_confirmed: bool,
}

impl Group {
    fn used(&self) -> Option<&Guess> {
        self.guesses.first().filter(|_| self.in_use)
    }

    /// Drops guesses until one meets its side conditions, if need be by the axioms of the groups below. Says whether
    /// none was dropped.
    fn confirm(&mut self, terms: &mut Terms<'_>, below: &[Group], prover: &mut dyn Prover) -> bool {
        let before = self.guesses.len();
        while !self.is_confirmed
            && let Some(Guess { extension, .. }) = self.guesses.first_mut()
        {
            self.is_confirmed = extension.is_read(terms) || {
                extension.solution = solution::find(terms, extension);
                extends(terms, extension, prover) || {
                    extension.premises = premises(extension, below);
                    !extension.premises.is_empty() && extends(terms, extension, prover)
                }
            };
            self.guesses.drain(..usize::from(!self.is_confirmed));
        }
        self.guesses.len() == before
    }
}

fn extends(terms: &mut Terms<'_>, extension: &Extension, prover: &mut dyn Prover) -> bool {
    extension.conditions(terms).is_some_and(|claims| prover.proves(&claims))
        && forms::relations_beside(terms, extension).iter().all(|member| extension.entails(terms, member, prover))
}

/// The quantifiers about the functions that an extension's members apply.
fn premises(extension: &Extension, below: &[Group]) -> Vec<Member> {
    let is_applied = |lower: &&Extension| extension.members.iter().any(|member| member.lower().contains(&lower.head()));
    let lower = below.iter().filter_map(|group| Some(&group.guesses.first()?.extension)).filter(is_applied);
    lower.flat_map(|lower| &lower.members).cloned().collect()
}

/// How far the search goes with axioms that have triggers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    /// They get only the instances that their triggers license.
    Triggers,
    /// They get others too, unless those would never run out. Axioms that are remote from the procedure are left out.
    Narrow,
    /// They are tested like any quantifier.
    Wide,
}

pub(crate) struct Extensions<'q> {
    /// The query's terms, and those of the guesses.
    pub terms: Terms<'q>,
    pub reach: Reach,
    /// Lowest first.
    groups: Vec<Group>,
    group_of: BTreeMap<TermId, usize>,
    /// The axioms that are quantifiers.
    axioms: BTreeSet<TermId>,
    /// The quantifiers in axioms that have triggers, and whether each is an axiom with those all on defined functions.
    limited: BTreeMap<TermId, bool>,
    /// The axioms that share no function with the procedure, other than constants.
    remote: BTreeSet<TermId>,
    has_remote_groups: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Membership {
    None,
    /// It is read as true of the records that the program is given.
    Invariant,
    /// It is instantiated where its triggers match, and the checker says whether that is enough.
    Matched,
    /// It is instantiated at the applications of this function.
    Extension(FunctionId),
}

impl<'q> Extensions<'q> {
    /// Knows of no axiom.
    pub fn none(query: &'q Query) -> Self {
        let (groups, group_of, axioms, limited, remote) = Default::default();
        Self {
            terms: Terms::new(query),
            reach: Reach::Narrow,
            groups,
            group_of,
            axioms,
            limited,
            remote,
            has_remote_groups: false,
        }
    }

    /// Call it once.
    pub fn find(
        &mut self,
        dag: &mut Dag<'q>,
        quantifiers: &mut Quantifiers,
        written: &Written,
        procedure: &dyn Procedure,
    ) {
        let query = dag.query;
        let mut axioms: Vec<TermId> = query.axioms.iter().flat_map(|&(term, _)| self.terms.conjuncts(term)).collect();
        axioms.retain(|&term| self.terms.binding(term).is_some());
        self.axioms = axioms.iter().copied().collect();
        let is_on_definitions = |term| self.axioms.contains(&term) && written.is_on_definitions(query, term);
        self.limited = written.limited().map(|term| (term, is_on_definitions(term))).collect();
        let used = chain::used_functions(&self.terms, &axioms);
        self.remote = chain::remote(&self.terms, &axioms, &used);
        axioms.retain(|term| !self.remote.contains(term));
        self.add_groups(&axioms, &chain::assumed(&self.terms), &used);
        for index in 0..self.groups.len() {
            let guess = &self.groups[index].guesses[0];
            let roots: Vec<(Id, bool)> = guess.extension.all().map(|m| (dag.reduce(m.quantifier()), true)).collect();
            let mut in_use = guess.is_recursive() || guess.extension.is_read(&self.terms);
            universals(dag, quantifiers, if in_use { &[] } else { &roots }, |dag, quantifiers, quantifier| {
                let pattern = quantifiers.pattern(dag, quantifier);
                in_use = pattern.loose.is_some() || obstacle(dag, procedure, &|f| self.extends(f), &pattern).is_some();
                if in_use { Visit::Stop } else { Visit::Enter }
            });
            self.groups[index].in_use = in_use;
        }
    }

    fn add_groups(&mut self, axioms: &[TermId], assumed: &[TermId], used: &BTreeSet<FunctionId>) {
        let query = self.terms.query();
        let is_candidate =
            |term: &&TermId| query::invariant(query, **term).is_none() && self.limited.get(term) != Some(&true);
        let axioms: Vec<TermId> = axioms.iter().filter(is_candidate).copied().collect();
        for (head, members) in chain::sort(&mut self.terms, &axioms, assumed, used) {
            let quantifiers: Vec<TermId> = members.iter().map(|member| member.quantifier()).collect();
            let guesses = forms::guess(&mut self.terms, head, members);
            if !guesses.is_empty() {
                self.group_of.extend(quantifiers.into_iter().map(|term| (term, self.groups.len())));
                self.groups.push(Group { guesses, in_use: true, is_confirmed: false });
            }
        }
    }

    /// Finds reasons for the remote axioms too. Only a counterexample needs them.
    pub fn include_remote(&mut self) {
        if !std::mem::replace(&mut self.has_remote_groups, true) {
            self.add_groups(&Vec::from_iter(self.remote.iter().copied()), &[], &BTreeSet::new());
        }
    }

    /// Whether the search leaves this fact alone for now.
    pub fn is_dormant(&self, dag: &Dag<'_>, fact: Id) -> bool {
        self.reach == Reach::Narrow && self.is_remote(dag, fact)
    }

    pub fn is_remote(&self, dag: &Dag<'_>, fact: Id) -> bool {
        matches!(&dag[fact], Node::Forall(term, ..) if self.remote.contains(term))
    }

    /// Goes on to the axioms that were left out or only matched, and says whether there are any.
    pub fn widen(&mut self) -> bool {
        let is_held_back = |term: &TermId| {
            self.remote.contains(term)
                || self.of_term(*term) == Membership::Matched && query::reading(&self.terms, *term).is_none()
        };
        let is_unused = |group: &Group| !group.in_use && !group.guesses.is_empty();
        let widens =
            self.reach == Reach::Narrow && (self.axioms.iter().any(is_held_back) || self.groups.iter().any(is_unused));
        if widens {
            self.reach = Reach::Wide;
            self.use_all();
        }
        widens
    }

    pub fn membership(&self, dag: &Dag<'_>, quantifier: Id) -> Membership {
        if let Node::Forall(term, ..) = dag[quantifier] { self.of_term(term) } else { Membership::None }
    }

    fn of_term(&self, term: TermId) -> Membership {
        let (query, guess) = (self.terms.query(), self.group_of.get(&term).and_then(|&at| self.groups[at].used()));
        let limited = self.limited.get(&term);
        match guess {
            _ if limited.is_some() && query::invariant(query, term).is_some() => Membership::Invariant,
            _ if limited.is_some() && self.reach == Reach::Triggers => Membership::Matched,
            Some(guess) if guess.is_local(term) => Membership::Extension(guess.extension.head()),
            _ if limited.is_some() && query::reading(query, term).is_some() => Membership::Matched,
            // Triggers on defined functions say where an axiom is meant to hold. Instances of a recursion, or of a fact
            // about several applications, would never run out without theirs.
            _ if self.reach != Reach::Wide && (guess.is_some() || limited == Some(&true)) => Membership::Matched,
            _ => Membership::None,
        }
    }

    pub fn has_triggers(&self, dag: &Dag<'_>, quantifier: Id) -> bool {
        matches!(&dag[quantifier], Node::Forall(term, ..) if self.limited.contains_key(term))
    }

    /// Whether all the functions in a quantifier's triggers have definitions, so that no reduced term shows them.
    pub fn is_on_definitions(&self, dag: &Dag<'_>, quantifier: Id) -> bool {
        matches!(&dag[quantifier], Node::Forall(term, ..) if self.limited.get(term) == Some(&true))
    }

    pub fn is_axiom(&self, dag: &Dag<'_>, quantifier: Id) -> bool {
        matches!(&dag[quantifier], Node::Forall(term, ..) if self.axioms.contains(term))
    }

    pub fn is_candidate(&self, dag: &Dag<'_>, quantifier: Id) -> bool {
        matches!(&dag[quantifier], Node::Forall(term, ..) if self.group_of.contains_key(term))
    }

    fn used(&self) -> impl Iterator<Item = &Guess> {
        self.groups.iter().filter_map(Group::used)
    }

    /// The extensions in use, lowest first.
    pub fn proposals(&self) -> impl Iterator<Item = &Extension> {
        self.used().map(|guess| &guess.extension)
    }

    /// The recursions in use, each with its members and its step.
    pub fn recursions(&self) -> impl Iterator<Item = (FunctionId, &[(TermId, Vec<Origin>)], Step)> {
        self.used().filter_map(|guess| Some((guess.extension.head(), &guess.origins[..], guess.step?)))
    }

    /// The closed applications in an extension's axiom. Its side conditions take their values as given.
    pub fn anchors(&self, dag: &Dag<'_>, quantifier: Id) -> Vec<TermId> {
        let Node::Forall(term, ..) = dag[quantifier] else { return Vec::new() };
        let members =
            self.group_of.get(&term).and_then(|&at| self.groups[at].used()).into_iter().flat_map(|g| g.extension.all());
        let anchors = members.filter(|member| member.quantifier() == term).flat_map(|member| member.anchors());
        anchors.copied().filter(|anchor| anchor.index() < dag.query.terms.len()).collect()
    }

    pub fn extends(&self, function: FunctionId) -> bool {
        self.proposals().any(|extension| extension.head() == function)
    }

    pub fn use_all(&mut self) {
        self.groups.iter_mut().for_each(|group| group.in_use = true);
    }

    /// The sorts that injective functions draw new values from.
    pub fn infinite_sorts(&self) -> Vec<SortId> {
        self.proposals().filter_map(|extension| extension.supply(&self.terms)).collect()
    }

    /// The function, if the quantifier is about one that a recursion defines.
    pub fn recursion_of(&self, quantifier: TermId) -> Option<FunctionId> {
        let guess = self.groups[*self.group_of.get(&quantifier)?].used()?;
        guess.is_recursive().then(|| guess.extension.head())
    }

    /// Has the side conditions of the groups in use decided, and drops each guess that fails. Says whether none did.
    pub fn confirm(&mut self, prover: &mut dyn Prover) -> bool {
        let mut is_unchanged = true;
        for at in 0..self.groups.len() {
            if let (below, [group, ..]) = self.groups.split_at_mut(at)
                && group.in_use
            {
                is_unchanged &= group.confirm(&mut self.terms, below, prover);
            }
        }
        is_unchanged
    }

    /// Whether these axioms are known to be consistent, as members of extensions or under their readings.
    pub fn have_model(&mut self, axioms: &BTreeSet<TermId>, prover: &mut dyn Prover) -> bool {
        axioms.iter().all(|&axiom| {
            query::reading(&self.terms, axiom).is_some()
                || self.group_of.get(&axiom).is_some_and(|&at| {
                    let group = &mut self.groups[at];
                    group.confirm(&mut self.terms, &[], prover);
                    let members = group.guesses.first().map_or(&[][..], |guess| &guess.extension.members);
                    members.iter().any(|member| member.quantifier() == axiom && member.anchors().is_empty())
                })
        })
    }

    pub fn chain(&self) -> Vec<crate::Extension> {
        let query = self.terms.query();
        let invariant = |&term: &TermId| match &query.sorts[query::invariant(query, term)?.index()] {
            query::Sort::Data(name, _) => {
                Some(crate::Extension { symbol: name.to_string(), family: "type invariant".to_owned() })
            }
            _ => None,
        };
        let link = |guess: &Guess| crate::Extension {
            symbol: query.functions[guess.extension.head().index()].name.to_string(),
            family: guess.family(&self.terms),
        };
        self.axioms.iter().filter_map(invariant).chain(self.used().map(link)).collect()
    }
}
