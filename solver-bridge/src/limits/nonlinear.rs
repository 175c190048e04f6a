//! The budgets of non-linear arithmetic.

/// The most models of one goal that arithmetic answers. Proofs of single cases need not run out.
pub(crate) const ARITHMETIC_ROUNDS: u32 = 2000;
/// The most guesses at a counterexample for one goal. Each costs a check by cvc5.
pub(crate) const GUESSES: u32 = 16;
/// The most models of one goal with neither a proof nor a counterexample. Then cvc5's own solver is the better hope.
pub(crate) const FAILURES: u32 = 4;
/// The most systems of one goal that are put off, in case an easier one has a counterexample.
pub(crate) const POSTPONEMENTS: u32 = 4;
/// After this many proofs of single cases, the long searches go first for once, since cases can go on and on.
pub(crate) const PARTIAL_PROOFS: u32 = 2;
/// The work allowed to a proof, in operations on small numbers. A million take about 50 ms. A proof that exists seldom
/// needs much, while showing that there is none does.
pub(crate) const SHORT_PROOF: u64 = 150_000;
/// How many times as much an unfinished one gets in the end.
pub(crate) const LONGER: usize = 20;
/// The work allowed to the first search for a solution. Most bugs show at small values.
pub(crate) const SHORT_SEARCH: u64 = 3_000;
/// How many inequalities are tried as the one to refute. Each is an elimination of its own.
pub(crate) const GOALS: usize = 6;
/// The most solutions that steer an elimination. Every step is evaluated at each.
pub(crate) const POINTS: usize = 24;
/// The largest modulus whose residues are told apart. The cases multiply across factors.
pub(crate) const RESIDUES: u8 = 12;
/// The most values of a factor that are told apart. It covers a `u8`.
pub(crate) const CASES: u16 = 256;
/// About the most cases for all products together. Past it, each gets those around the model's value.
pub(crate) const ALL_CASES: usize = 512;
/// The most products that one stage of a proof adds. Each is a row of the simplex.
pub(crate) const PRODUCTS: usize = 3000;
/// The most signs of each kind that are read off the model. Their differences grow with the square.
pub(crate) const SPLITS: usize = 28;
/// An upper bound that exceeds every other number in the system by this factor is taken to be beside the point, as a
/// type's range mostly is.
pub(crate) const REMOTE: u32 = 1 << 20;
/// A product or an atom stays as it is if replacing it would take more terms, since forms multiply.
pub(crate) const WIDEST_FORM: usize = 48;
/// The same for the degree of a sum.
pub(crate) const FORM_DEGREE: usize = 6;
/// The same for that of a single term, which costs little.
pub(crate) const FORM_POWER: usize = 32;
/// The most terms of an inequality that an elimination keeps. A step that helps makes it shorter.
pub(crate) const WIDEST_INEQUALITY: usize = 40;
/// Its highest degree, unless the goal's is higher.
pub(crate) const INEQUALITY_DEGREE: usize = 8;
/// How deeply the proofs of conjectures are nested. Each level is a search of its own.
pub(crate) const NESTING: usize = 4;
/// The fuel for each term of a new inequality, which has to be evaluated at every point.
pub(crate) const FUEL_PER_TERM: usize = 40;
/// The most terms of an inequality that is squared, which squares their number too.
pub(crate) const SQUARED: usize = 3;
/// The most orders of quotients that are suggested. They grow with the square of the quotients.
pub(crate) const ORDERS: usize = 16;
/// A bound with more bits is ignored, since a cycle of products would square it again and again.
pub(crate) const WIDEST_BOUND: usize = 2048;
/// How often each rule is applied on average before propagation stops. Bounds can creep up one at a time.
pub(crate) const VISITS: usize = 12;
/// Every change to a range of this width is passed on, since it can creep only so far.
pub(crate) const NARROW: u8 = 16;
/// The most values of a factor that is halved. It covers a `u8`.
pub(crate) const HALVED_VALUES: u16 = 256;
/// The most lemmas in a proof by intervals. The solver has to put all of them together.
pub(crate) const PRUNING_LEMMAS: usize = 400;
/// How many values of one variable are tried before the attempt is abandoned. The fault is mostly an earlier choice.
pub(crate) const TRIES: u64 = 6;
/// The attempts that use only small values, which make the most readable counterexamples.
pub(crate) const SMALL_ATTEMPTS: u64 = 24;
/// Once there is a solution, the search for more gets up to this many times the fuel, since they steer an elimination.
pub(crate) const WALK: usize = 5;
/// How many values of one factor are ruled out one by one before the next model is asked to skip ahead.
pub(crate) const BEFORE_GALLOPING: u32 = 4;
/// The most such requests for one goal. Each doubles the distance.
pub(crate) const GALLOPS: u32 = 10;
