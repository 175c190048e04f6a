//! The only maker of a [`Lemma`] and of a [`Proof`]. The search proposes, and this crate and cvc5 decide.
//!
//! As in the LCF provers, those two types have private fields, so the compiler keeps every other crate from making one.
//! [`reduce`] turns the query into scalar terms. A lemma is a clause of the query, or the result of one of the
//! [`rules`] or of a schema of [`arithmetic`], at terms that the caller chooses. A proof needs a [`Core`] of lemmas
//! that the obligation may assume, and that [`cvc5`] finds to contradict its failure.
//!
//! It is an inner part of `pavane-solver-bridge`, and its items may change with any release.
//!
//! ```
//! use std::time::{Duration, Instant};
//! use pavane_kernel::{Claim, Core, DecidedBy, Given, Invariants, Proof, Refusal, SolverMode, reduce::Dag, rules};
//! use pavane_vcgen::query::{Function, FunctionId, Query, Role, Sort, SortId, Step, Term, TermId};
//!
//! // assume p; assert p;
//! let p = Function { name: "p".into(), parameters: vec![], result: SortId::BOOL, body: None, recursive: None };
//! let step = |role| Step { guard: TermId(0), condition: TermId(1), role };
//! let query = Query {
//!     sorts: vec![Sort::Bool, Sort::Int, Sort::Real],
//!     functions: vec![p],
//!     terms: vec![(Term::Bool(true), SortId::BOOL), (Term::Apply(FunctionId(0), Default::default()), SortId::BOOL)],
//!     steps: vec![step(Role::Fact), step(Role::Obligation { subsumes: true, refutable: true })],
//!     ..Query::default()
//! };
//! let mut dag = Dag::new(&query, true);
//! let mut prove_from = |steps: &[usize]| {
//!     let lemmas = steps.iter().flat_map(|&step| rules::given(&mut dag, Given::Step(step))).collect();
//!     let (claim, deadline) = (Claim::new(&mut dag, 1, |_| None), Instant::now() + Duration::from_secs(600));
//!     let core = Core::proposed(lemmas, None);
//!     Proof::new(&mut dag, &claim, core, &Invariants::default(), SolverMode::Confirmed, deadline).map(|it| it.decided_by())
//! };
//! assert_eq!(prove_from(&[0]), Ok(DecidedBy::Cvc5));
//! assert_eq!(prove_from(&[]), Err(Refusal::Satisfiable));
//! assert_eq!(prove_from(&[1]), Err(Refusal::NotAssumed));
//! ```

#[allow(missing_docs, reason = "most items are constructors and accessors that their names describe")]
pub mod arithmetic;
#[allow(missing_docs, reason = "most items are constructors and accessors that their names describe")]
pub mod cvc5;
mod limits;
mod proof;
#[allow(missing_docs, reason = "most items are constructors and accessors that their names describe")]
pub mod reduce;
pub mod rules;

pub use cvc5::Core;
pub use proof::{Claim, DecidedBy, Invariants, Proof, Refusal, SolverMode};
pub use reduce::{Given, Lemma, Rule, Schema};
