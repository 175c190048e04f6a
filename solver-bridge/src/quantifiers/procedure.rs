//! The trait through which instantiation procedures plug into the bridge.

use dashu_int::IBig;
use pavane_vcgen::query::{Sort, SortId};

use super::obstacle::Obstacle;
use crate::limits;
use crate::model::Model;
use crate::reduce::{Dag, Head, Id, Symbol};

/// Chooses the values at which a quantified variable is instantiated.
///
/// Instances are sound wherever they come from, so a procedure cannot cause a wrong proof. Nor can it cause a
/// wrong counterexample: its claim of [`Coverage`] only decides when a model is taken to the checker.
///
/// This procedure tries every value of a byte, and leaves other variables to the built-in ones:
///
/// ```
/// use pavane_solver_bridge::{Coverage, Elements, Nested, Point, Points, Presburger, Procedure, Variable, VariableSort};
///
/// struct Bytes;
///
/// impl Procedure for Bytes {
///     fn recognise(&self, variable: &Variable) -> Coverage {
///         match variable.sort() {
///             VariableSort::Bv(8) => Coverage::Every,
///             _ => Elements.recognise(variable),
///         }
///     }
///
///     fn instantiate(&self, variable: &Variable, points: &mut Points<'_, '_, '_>) -> Vec<Point> {
///         match variable.sort() {
///             VariableSort::Bv(8) => (0..256).filter_map(|n| points.literal(variable, n)).collect(),
///             _ => Elements.instantiate(variable, points),
///         }
///     }
/// }
///
/// let procedure = Nested { nesting: Bytes, base: Presburger };
/// let query = pavane_vcgen::query::Query::default();
/// pavane_solver_bridge::solve_with(&procedure, &query, &Default::default(), &mut |event| println!("{event:?}"));
/// ```
pub trait Procedure {
    /// Says how much a check at this procedure's points shows for the variable.
    fn recognise(&self, variable: &Variable) -> Coverage;

    /// The points for the current model, best first. It is asked even about variables that it does not cover.
    fn instantiate(&self, variable: &Variable, points: &mut Points<'_, '_, '_>) -> Vec<Point>;
}

/// A procedure's claim of completeness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// The points are all the values of the variable.
    Every,
    /// Each value behaves like one of the points, given that functions are constant between their keys.
    Representatives,
    /// A quantifier can hold at the points and still be false.
    Partial,
}

/// The sort of a [`Variable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VariableSort {
    /// The Booleans.
    Bool,
    /// The integers.
    Int,
    /// Bit-vectors of this width.
    Bv(u32),
    /// An uninterpreted sort.
    Opaque,
    /// Any other.
    Other,
}

/// One scalar of a quantified variable, with the ways in which the body uses it.
#[derive(Clone)]
pub struct Variable {
    kind: VariableSort,
    pub(crate) sort: SortId,
    /// All the values of its sort, if they are few.
    pub(crate) values: Option<Vec<Id>>,
    pub(crate) arguments: Vec<Argument>,
    pub(crate) bounds: Vec<Bound>,
    /// How many other variables it is compared with, directly or not.
    pub(crate) related: u32,
    pub(crate) obstacle: Option<Obstacle>,
}

/// The variable, perhaps negated, plus an offset, is this argument of this function.
#[derive(Clone, Copy)]
pub(crate) struct Argument {
    pub symbol: Symbol,
    pub position: usize,
    pub negated: bool,
    pub offset: Option<Id>,
}

/// The variable is compared with a ground term: `x == term`, or else `x <= term`.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub term: Id,
    pub equality: bool,
}

impl Variable {
    pub(crate) fn new(dag: &mut Dag<'_>, placeholder: Id) -> Self {
        let sort = dag.sort(placeholder);
        let kind = match dag.sorts[sort] {
            Sort::Bool => VariableSort::Bool,
            Sort::Int => VariableSort::Int,
            Sort::Bv(width) => VariableSort::Bv(width),
            // Elements inside a native datatype have no terms of their own, so such a sort cannot be listed.
            Sort::Opaque(_) if !dag.sorts.is_handle(sort) && !dag.sorts.is_enclosed(sort) => VariableSort::Opaque,
            _ => VariableSort::Other,
        };
        let values =
            if matches!(kind, VariableSort::Bv(5..)) { None } else { dag.all_values(sort, limits::FEW_VALUES) };
        Self { kind, sort, values, arguments: Vec::new(), bounds: Vec::new(), related: 0, obstacle: None }
    }

    /// Its sort.
    pub fn sort(&self) -> VariableSort {
        self.kind
    }

    /// Whether it is only passed to functions, and compared with ground terms and other variables.
    pub fn is_index(&self) -> bool {
        self.obstacle.is_none()
    }

    /// Whether it is compared with anything.
    pub fn is_compared(&self) -> bool {
        self.related > 0 || !self.bounds.is_empty()
    }
}

/// A ground term to instantiate a variable with.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub(crate) term: Id,
    /// How many instantiations led to it.
    pub(crate) generation: u16,
}

/// The terms that the current model offers a [`Procedure`].
pub struct Points<'p, 'a, 'q> {
    pub(crate) model: &'p mut Model<'a, 'q>,
    /// Terms of uninterpreted sorts that the model relies on.
    pub(crate) elements: &'p [Id],
    /// The uninterpreted sorts that an extension needs to be infinite.
    pub(crate) infinite: &'p [SortId],
    pub(crate) thorough: bool,
}

/// The value of the variable that makes `argument` equal to `key`.
pub(crate) fn solve_for(dag: &mut Dag<'_>, key: Id, negated: bool, offset: Option<Id>) -> Id {
    match offset {
        None => key,
        Some(offset) if negated => dag.subtract(offset, key),
        Some(offset) => dag.subtract(key, offset),
    }
}

impl Points<'_, '_, '_> {
    /// The bridge first asks for the likely points alone. Coverage is claimed only for the thorough request.
    pub fn is_thorough(&self) -> bool {
        self.thorough
    }

    /// The values at which the variable meets a key of a function that it is passed to.
    pub fn keys(&mut self, variable: &Variable) -> Vec<Point> {
        let mut points = Vec::new();
        for argument in &variable.arguments {
            for head in self.family(argument.symbol) {
                for &(_, application) in self.model.table(head).iter() {
                    let dag = &mut *self.model.dag;
                    let term = solve_for(
                        dag,
                        dag[application].children()[argument.position],
                        argument.negated,
                        argument.offset,
                    );
                    points.push(Point { term, generation: dag.info(application).generation.saturating_add(1) });
                }
            }
        }
        points
    }

    /// The symbol, and for a handle also the components of its map, since the handle must change where they do.
    fn family(&self, symbol: Symbol) -> Vec<Head> {
        let dag = &*self.model.dag;
        let Some(map) = dag[symbol].parent.filter(|_| dag.sorts.is_handle(dag[symbol].result)) else {
            return vec![Head::Symbol(symbol)];
        };
        let inside = |head: &&Head| matches!(head, Head::Symbol(other) if dag.ancestors(*other).any(|a| a == map));
        self.model.session.applications.keys().filter(inside).copied().collect()
    }

    /// The ground terms that the variable is compared with.
    pub fn bounds(&mut self, variable: &Variable) -> Vec<Point> {
        variable.bounds.iter().map(|bound| Point { term: bound.term, generation: 0 }).collect()
    }

    /// A literal of the variable's sort, if that is `bool`, `int` or a bit-vector.
    pub fn literal(&mut self, variable: &Variable, value: i64) -> Option<Point> {
        let term = match variable.kind {
            VariableSort::Bool => Id::truth(value != 0),
            VariableSort::Int => self.model.dag.int(value),
            VariableSort::Bv(_) => self.model.dag.bv(value.into(), variable.sort),
            VariableSort::Opaque | VariableSort::Other => return None,
        };
        Some(Point { term, generation: 0 })
    }

    /// Some value of the variable's sort.
    pub(crate) fn any(&mut self, variable: &Variable) -> Point {
        Point { term: self.model.dag.default_term(variable.sort, 3), generation: 0 }
    }

    pub(crate) fn shift(&mut self, point: Point, by: i64) -> Point {
        Point { term: self.model.dag.offset(point.term, by), ..point }
    }

    pub(crate) fn integer(&mut self, point: Point) -> IBig {
        self.model.integer(point.term)
    }

    /// Keeps one point for each value in the model, from the earliest generation.
    pub(crate) fn distinct(&mut self, mut points: Vec<Point>) -> Vec<Point> {
        let mut seen = rustc_hash::FxHashSet::default();
        points.sort_by_key(|point| point.generation);
        points.retain(|point| seen.insert(self.model.value(point.term)));
        points
    }
}
