//! Why a quantifier follows from the members of an extension.

use std::collections::BTreeSet;

use pavane_vcgen::query::{Operator, Query, Signature, SortId, Term, TermId};

use super::{Extension, Form, Order};
use crate::member::Member;
use crate::prover::Prover;
use crate::terms::Terms;
use crate::theorem::{hypothesis, moves};

impl Extension {
    /// Whether the prover shows that a consequence holds wherever the members do.
    pub fn entails(&self, terms: &mut Terms<'_>, consequence: &Member, prover: &mut dyn Prover) -> bool {
        consequence.head == self.head && prover.proves(&self.entailment(terms, consequence))
    }

    /// The claim may assume the members at any points. In a recursion it may also assume itself at moved variables, by
    /// induction on the sum of the measures of its applications.
    fn entailment(&self, terms: &mut Terms<'_>, consequence: &Member) -> Query {
        let (mut hypotheses, mut applications) = (self.hypotheses(terms), consequence.applications.clone());
        applications.extend(&consequence.anchors);
        applications.retain(|&id| matches!(terms.term(id), Term::Apply(function, _) if *function == self.head));
        let mut points: BTreeSet<Vec<TermId>> = applications.iter().map(|&id| terms.children(id).to_vec()).collect();
        if let Form::Recursive(Order::Measure(measure, step)) = self.form
            && terms.sort_of(measure) == SortId::INT
        {
            // A recursion from a point to its neighbour ends there if the consequence is about one step.
            for point in points.clone().into_iter().filter(|_| applications.len() == 1) {
                for mut moved in moves(terms, &self.parameters, step).into_iter().filter(|moved| moved.len() == 1) {
                    let next: Vec<TermId> = self.parameters.iter().map(|&p| terms.replace(p, &mut moved)).collect();
                    points.insert(next.into_iter().map(|term| self.at_point(terms, term, &point)).collect());
                }
            }
            let size = self.size(terms, measure, &consequence.applications);
            for mut moved in moves(terms, &consequence.variables, step) {
                hypotheses.push(hypothesis(terms, consequence.body, size, &mut moved));
                for &application in &consequence.applications {
                    let application = terms.replace(application, &mut moved);
                    points.insert(terms.children(application).to_vec());
                }
            }
        }
        let points = Vec::from_iter(points);
        hypotheses.extend(self.members.iter().map(|member| self.at_points(terms, member, &points)));
        terms.question(&hypotheses, &[consequence.body])
    }

    fn size(&self, terms: &mut Terms<'_>, measure: TermId, applications: &[TermId]) -> TermId {
        let zero = terms.int(0);
        applications.iter().fold(zero, |sum, &application| {
            let size = self.at_point(terms, measure, &terms.children(application));
            let is_negative = terms.formula(Operator::Lt, &[size, zero]);
            let size = terms.ite(is_negative, zero, size);
            terms.operate(Operator::Add, &[sum, size], SortId::INT)
        })
    }
}
