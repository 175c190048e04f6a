//! Clauses, unit propagation and learning from conflicts (CDCL), with a record of what each learnt clause rests on.
//!
//! It makes no decision of its own. Clauses may be added at any level. One that is unit when it arrives is not
//! propagated again after a backjump, which can delay a conflict and cannot hide it.

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::literal::{Lit, Lits, Var};
use super::proof::{Inequality, Proof};

/// Where a clause comes from.
#[derive(Clone)]
pub(super) enum Origin {
    /// It holds in the theory.
    Valid,
    /// It defines the connective with this literal.
    Connective(Lit),
    /// It relates this choice to its branches.
    Choice(Var),
    /// It makes the applications at these indices equal if their arguments are.
    Congruence([usize; 2]),
    /// It is the assertion with this number.
    Asserted(usize),
    /// It follows from these clauses, and from what holds at level 0.
    Learnt(Box<[u32]>),
}

/// What a refutation used.
#[derive(Default)]
pub(super) struct Usage {
    /// The numbers of the assertions, in ascending order.
    pub assertions: Vec<usize>,
    pub choices: FxHashSet<Var>,
    pub applications: FxHashSet<usize>,
    mentioned: FxHashSet<usize>,
    interpreted: FxHashSet<usize>,
}

impl Usage {
    /// Whether one of its clauses has this literal's variable.
    pub fn mentions(&self, lit: Lit) -> bool {
        self.mentioned.contains(&lit.variable()) || lit.variable() == Lit::TRUE.variable()
    }

    /// Whether one of them holds because of what that variable means.
    pub fn interprets(&self, lit: Lit) -> bool {
        self.interpreted.contains(&lit.variable()) || lit.variable() == Lit::TRUE.variable()
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    value: Option<bool>,
    /// Its last value.
    phase: bool,
    seen: bool,
    level: u32,
    reason: Option<u32>,
    /// The number of the last conflict that it took part in.
    recency: u32,
}

#[derive(Default)]
pub(super) struct Sat {
    /// It is told every clause, and every conclusion at level 0.
    pub proof: Proof,
    states: Vec<State>,
    clauses: Vec<(Lits, Origin)>,
    /// The clauses that watch each literal, with another of their literals.
    watches: Vec<Vec<(u32, Lit)>>,
    pub trail: Vec<Lit>,
    /// Where each level starts on the trail.
    starts: Vec<usize>,
    propagated: usize,
    /// The shortest that the trail has been since this was last taken.
    pub shortened: Option<usize>,
    /// A clause that is false at level 0.
    contradiction: Option<u32>,
    conflicts: u32,
    /// How many watches have been visited, and whatever else its user counts.
    pub steps: usize,
}

impl Sat {
    pub fn new() -> Self {
        let mut sat = Self::default();
        let truth = sat.variable();
        sat.add(&[truth]);
        sat
    }

    pub fn variable(&mut self) -> Lit {
        self.states.push(State::default());
        self.watches.extend([Vec::new(), Vec::new()]);
        Lit::of(self.states.len() - 1)
    }

    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.states[lit.variable()].value.map(|value| value == lit.is_positive())
    }

    /// Whether it held when it last had a value.
    pub fn phase(&self, lit: Lit) -> bool {
        self.states[lit.variable()].phase == lit.is_positive()
    }

    pub fn recency(&self, lit: Lit) -> u32 {
        self.states[lit.variable()].recency
    }

    fn level(&self, lit: Lit) -> u32 {
        self.states[lit.variable()].level
    }

    /// Adds a clause that is true whatever is asserted.
    pub fn add(&mut self, lits: &[Lit]) {
        self.insert(lits, Origin::Valid);
    }

    pub fn assert(&mut self, lit: Lit, number: usize) {
        self.insert(&[lit], Origin::Asserted(number));
    }

    pub fn insert(&mut self, lits: &[Lit], origin: Origin) {
        self.proof.give(lits);
        let mut lits = Lits::from_slice(lits);
        lits.sort_unstable();
        lits.dedup();
        if lits.len() == 1 {
            self.backjump(0);
        }
        let number = self.clauses.len() as u32;
        loop {
            lits.sort_by_key(|&lit| if self.value(lit) == Some(false) { u32::MAX - self.level(lit) } else { 0 });
            match (self.value(lits[0]), self.level(lits[0])) {
                (Some(false), 0) => self.contradict(number),
                (Some(false), level) => {
                    self.backjump(level as usize - 1);
                    continue;
                }
                (None, _) if lits.get(1).is_none_or(|&next| self.value(next) == Some(false)) => {
                    self.set(lits[0], Some(number))
                }
                _ => {}
            }
            break;
        }
        self.attach(lits, origin);
    }

    fn contradict(&mut self, clause: u32) {
        self.proof.settle(clause);
        self.contradiction.get_or_insert(clause);
    }

    fn attach(&mut self, lits: Lits, origin: Origin) -> u32 {
        let number = self.clauses.len() as u32;
        if let [first, second, ..] = lits[..] {
            self.watches[first.index()].push((number, second));
            self.watches[second.index()].push((number, first));
        }
        self.clauses.push((lits, origin));
        number
    }

    fn set(&mut self, lit: Lit, reason: Option<u32>) {
        let state = &mut self.states[lit.variable()];
        (state.value, state.phase) = (Some(lit.is_positive()), lit.is_positive());
        (state.level, state.reason) = (self.starts.len() as u32, reason);
        self.trail.push(lit);
        reason.filter(|_| self.starts.is_empty()).into_iter().for_each(|reason| self.proof.settle(reason));
    }

    pub fn decide(&mut self, lit: Lit) {
        self.starts.push(self.trail.len());
        self.set(lit, None);
    }

    pub fn backjump(&mut self, level: usize) {
        let Some(&length) = self.starts.get(level) else { return };
        self.trail.drain(length..).for_each(|lit| self.states[lit.variable()].value = None);
        self.starts.truncate(level);
        self.propagated = self.propagated.min(length);
        self.shortened = Some(self.shortened.map_or(length, |shortest| shortest.min(length)));
    }

    /// Returns a clause that is false, if it comes upon one.
    pub fn propagate(&mut self) -> Option<u32> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let (mut watching, mut conflict) = (std::mem::take(&mut self.watches[(!lit).index()]), None);
            self.steps += watching.len();
            watching.retain_mut(|(number, other)| {
                if conflict.is_some() || self.value(*other) == Some(true) {
                    return true;
                }
                let (lits, states) = (&mut self.clauses[*number as usize].0, &self.states);
                let is_false = |lit: &Lit| states[lit.variable()].value == Some(!lit.is_positive());
                if lits[0] == !lit {
                    lits.swap(0, 1);
                }
                *other = lits[0];
                if states[other.variable()].value == Some(other.is_positive()) {
                    return true;
                }
                if let Some(at) = lits[2..].iter().position(|lit| !is_false(lit)) {
                    lits.swap(1, at + 2);
                    self.watches[lits[1].index()].push((*number, *other));
                    return false;
                }
                match self.value(*other) {
                    None => self.set(*other, Some(*number)),
                    Some(false) => conflict = Some(*number),
                    Some(true) => {}
                }
                true
            });
            self.watches[(!lit).index()] = watching;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Records that some true literals about bounds clash. Only what is learnt from that is watched.
    pub fn conflict(&mut self, bounds: &[(Lit, IBig)], says: impl Fn(Lit) -> Option<Inequality>) -> u32 {
        self.proof.sum_up(bounds.iter().map(|(lit, multiplier)| Some((*lit, says(*lit)?, multiplier.clone()))));
        self.clauses.push((bounds.iter().map(|&(lit, _)| !lit).collect(), Origin::Valid));
        self.clauses.len() as u32 - 1
    }

    /// The same for a valid clause that is false.
    pub fn broken(&mut self, clause: &[Lit]) -> u32 {
        self.proof.give(clause);
        self.clauses.push((clause.into(), Origin::Valid));
        self.clauses.len() as u32 - 1
    }

    /// Whether the trail has changed since it was propagated.
    pub fn has_news(&self) -> bool {
        self.propagated < self.trail.len() || self.shortened.is_some()
    }

    /// Learns the clause at the first unique implication point, and jumps back to where that is unit.
    pub fn learn(&mut self, conflict: u32) {
        let level = self.clauses[conflict as usize].0.iter().map(|&lit| self.level(lit)).max().unwrap_or(0);
        if level == 0 {
            return self.contradict(conflict);
        }
        self.backjump(level as usize);
        self.conflicts += 1;
        let (mut learnt, mut used, mut open, mut position) = (Lits::new(), vec![conflict], 0, self.trail.len());
        let mut touched = Vec::new();
        let point = loop {
            for &lit in &self.clauses[used[used.len() - 1] as usize].0 {
                let state = &mut self.states[lit.variable()];
                if state.level > 0 && !std::mem::replace(&mut state.seen, true) {
                    state.recency = self.conflicts;
                    touched.push(lit.variable());
                    if state.level == level { open += 1 } else { learnt.push(lit) }
                }
            }
            position = self.trail[..position].iter().rposition(|lit| self.states[lit.variable()].seen).unwrap_or(0);
            open -= 1;
            match self.states[self.trail[position].variable()].reason {
                Some(reason) if open > 0 => used.push(reason),
                _ => break self.trail[position],
            }
        };
        // A literal is implied by the others if its reason has no other.
        learnt.retain(|lit| {
            let is_known = |lit: &Lit| self.states[lit.variable()].seen || self.level(*lit) == 0;
            let reason = self.states[lit.variable()]
                .reason
                .filter(|&reason| self.clauses[reason as usize].0.iter().all(is_known));
            used.extend(reason);
            reason.is_none()
        });
        touched.into_iter().for_each(|variable| self.states[variable].seen = false);
        learnt.sort_by_key(|&lit| u32::MAX - self.level(lit));
        self.backjump(learnt.first().map_or(0, |&lit| self.level(lit) as usize));
        learnt.insert(0, !point);
        self.proof.derive(&learnt, &used);
        let number = self.attach(learnt, Origin::Learnt(used.into()));
        self.set(!point, Some(number));
    }

    /// Whether the search has found that the clauses rule a literal out.
    pub fn rules_out(&self, lit: Lit) -> bool {
        self.contradiction.is_some() || self.value(lit) == Some(false) && self.level(lit) == 0
    }

    /// If it has, what that takes.
    pub fn usage(&self, goal: Lit) -> Usage {
        let is_settled = |lit: Lit| self.value(lit) == Some(false) && self.level(lit) == 0;
        let reason = |lit: Lit| self.states[lit.variable()].reason.filter(|_| is_settled(lit));
        let (mut pending, mut seen) = (Vec::from_iter(self.contradiction.or(reason(goal))), FxHashSet::default());
        let mut usage = Usage::default();
        while let Some(number) = pending.pop() {
            if !seen.insert(number) {
                continue;
            }
            let (lits, origin) = &self.clauses[number as usize];
            let variables = lits.iter().map(|lit| lit.variable());
            pending.extend(lits.iter().filter_map(|&lit| reason(lit)));
            usage.mentioned.extend(variables.clone());
            match origin {
                Origin::Valid => {}
                Origin::Connective(gate) => _ = usage.interpreted.insert(gate.variable()),
                Origin::Choice(var) => _ = usage.choices.insert(*var),
                Origin::Congruence(pair) => usage.applications.extend(pair),
                Origin::Asserted(assertion) => usage.assertions.push(*assertion),
                Origin::Learnt(used) => pending.extend(used),
            }
            if matches!(origin, Origin::Valid | Origin::Choice(_) | Origin::Congruence(_)) {
                usage.interpreted.extend(variables);
            }
        }
        usage.assertions.sort_unstable();
        usage
    }
}
