//! Stands between the search and the verdict: the search proposes, and this crate decides.
//!
//! It reads a query as `vcgen` wrote it, and shares no code with the reduction or the search. [`check`] is the only
//! source of a [`Counterexample`]. A [`Certificate`] holds nothing but consequences of the query, whatever it is told.
//!
//! ```
//! use pavane_checker::{Failure, Model, Prover, Terms, check};
//! use pavane_vcgen::query::{Function, FunctionId, Query, Role, Sort, SortId, Step, Term, TermId};
//!
//! /// Leaves the checker with evaluation alone.
//! struct Sceptic;
//!
//! impl Prover for Sceptic {
//!     fn proves(&mut self, _: &Query) -> bool {
//!         false
//!     }
//! }
//!
//! // `const paid: bool;` and `assert paid;`
//! let paid = Function { name: "paid".into(), parameters: vec![], result: SortId::BOOL, body: None, recursive: None };
//! let role = Role::Obligation { subsumes: true, refutable: true };
//! let query = Query {
//!     sorts: vec![Sort::Bool, Sort::Int, Sort::Real],
//!     functions: vec![paid],
//!     terms: vec![(Term::Bool(true), SortId::BOOL), (Term::Apply(FunctionId(0), [][..].into()), SortId::BOOL)],
//!     steps: vec![Step { guard: TermId(0), condition: TermId(1), role }],
//!     ..Query::default()
//! };
//! for paid in [false, true] {
//!     let (mut terms, mut model) = (Terms::new(&query), Model::default());
//!     model.functions.insert(FunctionId(0), terms.add(Term::Bool(paid), SortId::BOOL));
//!     let failure = Failure { step: 0, guesses: &Default::default() };
//!     assert_eq!(check(&mut terms, &model, &[], failure, &mut Sceptic).is_ok(), !paid);
//! }
//! ```
//!
//! It is an inner part of `pavane-solver-bridge`, and its items may change with any release.

mod cells;
mod certificate;
mod check;
mod confirm;
mod evaluate;
mod extension;
mod limits;
mod member;
mod model;
mod prover;
mod question;
mod recursion;
mod show;
pub mod smtlib;
pub mod strengthen;
mod terms;
mod theorem;
mod value;

pub use certificate::{Certificate, Closure};
pub use check::{Counterexample, Doubt, Failure, candidate, check};
pub use extension::{Extension, Form, Order};
pub use member::Member;
pub use model::Model;
pub use prover::Prover;
pub use show::{Trace, Value};
pub use terms::{Replacements, Terms};
