//! The budgets of the bridge, each with its reason.
//!
//! All of them count work, so an answer does not depend on the machine or its load. Only the caller's time limit reads
//! the clock, and what it cuts short is a time-out.

mod ground;
mod nonlinear;

pub(crate) use self::ground::*;
pub(crate) use self::nonlinear::*;
use crate::budget::Work;

// The size of a query.

/// The most scalars in the simplest value of a datatype. Pairs of pairs double it with each level.
pub(crate) const WIDEST_VALUE: usize = 100_000;

// What counts as work. Each weight is about the time of one such step on an idle core.

/// A step of justification, propagation or pivoting in the built-in solver.
pub(crate) const GROUND_STEP: Work = Work::nanos(50);
/// A term that a round selects, or a lemma or an instance that it looks at.
pub(crate) const SELECTION: Work = Work::nanos(1000);
/// One of the units in which cvc5 counts its resources.
pub(crate) const CVC5_UNIT: Work = Work::nanos(5000);
/// An early and a late stage of arithmetic, on one system.
pub(crate) const SHORT_STAGE: Work = Work::millis(1);
pub(crate) const LONG_STAGE: Work = Work::millis(25);

// The work of inner searches.

/// For cvc5's own instantiation, once ours has given up. What it proves at all, it proves early.
pub(crate) const FALLBACK: Work = Work::millis(200);
/// The least for a proof once an axiom rules out a certain counterexample, and for making a counterexample easier to
/// read. A search that has come far gets as much again.
pub(crate) const AFTERTHOUGHT: Work = Work::millis(250);
/// For one check of a guessed invariant. There are many, and a true one is mostly easy.
pub(crate) const GUESS: Work = Work::millis(1000);
/// For one side condition of an extension. It is asked once for a whole program.
pub(crate) const SIDE_CONDITION: Work = Work::millis(5000);
/// For a model of some axioms, or of a stronger query. Both are small if they exist.
pub(crate) const SIDE_MODEL: Work = Work::millis(1000);
/// After cvc5 has left so many of a query's cores unfinished, it is not given the rest. The report counts the query
/// apart by then, and each such core costs seconds.
pub(crate) const UNCONFIRMED: u32 = 3;
/// For the default search for contradictory premises. It follows every proof, and nearly always ends with one check.
pub(crate) const VACUITY: Work = Work::millis(5000);
/// For its try of the axioms at the goal's own terms. A clash there takes a round or two.
pub(crate) const AXIOM_PROBE: Work = Work::millis(20);
/// The most proofs whose lemmas it checks. For proofs that build on each other, the cost of one model of them all grows
/// with the cube of their number, and most of it is encoding, which no step counts.
pub(crate) const PROOFS_FOR_VACUITY: usize = 500;
/// The most terms in a session that this search goes on with. A larger one has far more than the proofs used.
pub(crate) const KEPT_FOR_VACUITY: usize = 1000;

// The refinement of one goal.

/// The most rounds that add instances, for an obligation. A matching loop never ends by itself.
pub(crate) const ROUNDS: u32 = 100;
/// The same where only a proof is looked for, since no counterexample can reward more.
pub(crate) const SIDE_ROUNDS: u32 = 40;
/// The generations of instances, each made from the last, that are allowed at first. Most proofs need no more.
pub(crate) const FIRST_GENERATIONS: u16 = 2;
/// Matching goes this deep before test points are tried, which are many more.
pub(crate) const MATCHED_GENERATIONS: u16 = 5;
/// The most generations for an obligation. Each can multiply the terms.
pub(crate) const LAST_GENERATIONS: u16 = 12;
/// The same where only a proof is looked for.
pub(crate) const SIDE_GENERATIONS: u16 = 5;
/// After this many rounds the goal may well be false, so a small counterexample is looked for.
pub(crate) const PATIENCE: u32 = 24;
/// After each so many rounds that only axioms without a reason kept going, the checker is asked anyway: the failure
/// may not depend on them.
pub(crate) const RESTLESS_ROUNDS: u32 = 8;
/// The sizes that are asked of ranges, in turn. Most bugs show with two elements.
pub(crate) const SMALL_SIZES: [u32; 2] = [2, 32];
/// The most ranges that are asked to be small. Each is an assumption of every check.
pub(crate) const SIZE_BOUNDS: usize = 256;
/// The most negative unknowns of a counterexample that are asked to be natural one by one. Each takes a search.
pub(crate) const NATURALS: usize = 6;
/// With more terms than this, a model from cvc5 takes about a second, and its smaller numbers are not worth that.
pub(crate) const LARGE_SIZE: usize = 4000;
/// The same for the applications of one function, where cvc5's cost is cubic.
pub(crate) const LARGE_TABLE: usize = 96;
/// After this many models of one goal, the extensions are instantiated at all the solver's terms. A goal with many
/// conjuncts would take a model for each.
pub(crate) const MODELS_BEFORE_SEEDING: u32 = 32;

// Long procedures, where a step mostly follows from those just before it.

/// How many facts at either end get a try of their own against a goal.
pub(crate) const NEAR_FACTS: usize = 16;
/// How many more goals may fail against those than have been proved by them.
pub(crate) const NEAR_CREDIT: u32 = 8;
/// Once the solver has been overwhelmed, a goal inherits no more terms than this.
pub(crate) const FOCUSED_SIZE: usize = 100;
/// For how many models lemmas far from the goal are then held back.
pub(crate) const FOCUSED_MODELS: u32 = 6;
/// How many ground facts count as near the goal meanwhile.
pub(crate) const RECENT_FACTS: usize = 64;

// One round, which looks at one model.

/// The most instances. Evaluating them takes about a second.
pub(crate) const INSTANCES: usize = 1_000_000;
/// The most instances beyond the triggers of axioms that have no reason. Their authors wrote those to stop a loop.
pub(crate) const WIDENED_INSTANCES: usize = 500;
/// How many times the terms of instances that hold are matched in turn, before a broken one is sent.
pub(crate) const PASSES: usize = 3;
/// How many times the thorough test goes on with the terms that it raised itself.
pub(crate) const THOROUGH_PASSES: usize = 64;
/// The longest range that is checked index by index.
pub(crate) const LONGEST_RANGE: u32 = 64;
/// How many broken instances of one quantifier at test points are enough. The next model mends most of the others.
pub(crate) const BROKEN_POINTS: usize = 4;
/// Up to this many terms that the solver knows are all matched, even if the model gives them one value. That saves
/// the rounds in which it would tell them apart.
pub(crate) const FEW_TERMS: usize = 12;
/// The most tuples that are formed from slots that no one trigger covers. They grow as a power of the terms.
pub(crate) const TUPLES: usize = 512;
/// The longest recursion that axioms are followed down, all at once.
pub(crate) const LONGEST_DESCENT: i32 = 64;
/// The most values of an argument for which a definition is computed. It covers the exponents of 256-bit numbers.
pub(crate) const LONGEST_TABLE: u32 = 256;

// Written triggers. Past these, a licence is missed and none is made.

/// The most terms of a query that are looked into for the paths that compute them. Definitions can double them with
/// each level.
pub(crate) const COMPUTED_TERMS: usize = 2_000_000;
/// How far up the branches a condition is compared with others, which only keeps it short.
pub(crate) const WIDER_CONDITIONS: usize = 16;
/// The most matches of one trigger, and the most terms that are tried for one quantifier. Both grow as a power of the
/// trigger's length.
pub(crate) const MATCHES: usize = 4096;
pub(crate) const TRIED_TERMS: usize = 200_000;

// The fragments.

/// The largest modulus that test points are spread over. Each residue needs its own.
pub(crate) const LONGEST_PERIOD: u32 = 64;
/// The most variables that may be compared in a chain. Each needs a point in every cell of the others.
pub(crate) const MOST_RELATED: usize = 4;
/// A sort with this few values is tested at all of them.
pub(crate) const FEW_VALUES: usize = 32;

// Side questions and stronger queries.

/// The most answers to side questions that a thread remembers. One program asks far fewer.
pub(crate) const REMEMBERED_QUESTIONS: usize = 4096;
/// The sizes of the small scopes, in turn. Most bugs show with two elements, and each more multiplies the cases.
pub(crate) const SCOPES: [u32; 2] = [2, 5];
/// The most doubts that one stronger query removes. Each costs a search.
pub(crate) const OBSTACLES: usize = 3;
/// The most copies of a doubted quantifier that get a small scope. A definition has one for each call.
pub(crate) const SCOPED_QUANTIFIERS: usize = 16;
/// The most nested variables that a small scope writes out. The formula is exponential in them.
pub(crate) const UNROLLED_VARIABLES: usize = 3;
