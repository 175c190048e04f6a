//! A safe binding for the part of cvc5's C API that the bridge uses.
//!
//! The manager owns every sort and term until it is dropped, and hands out indices, so no pointer can outlive it.
//! Equal pointers get one index.
//! cvc5 reports an error by a flag and a null result. The first error is kept, nothing is passed on after it, and
//! no answer is given from then on.

#![allow(unsafe_code, reason = "calling a C library")]

use std::ffi::{CStr, CString, c_char};
use std::time::Duration;

use cvc5_sys as sys;
pub(super) use cvc5_sys::Kind;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Term(usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Sort(usize);

/// What cvc5 says of a formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Sat,
    Unsat,
    /// It gave up.
    Unknown,
    /// It reached a limit.
    Stopped,
    /// It reported an error.
    Failed(String),
}

pub(super) enum SortShape<'a> {
    Bool,
    Int,
    Real,
    Bv(u32),
    Seq(Sort),
    Opaque(&'a str),
    /// A datatype that is being declared.
    Pending(&'a str),
    Function(&'a [Sort], Sort),
}

pub(super) enum Leaf<'a> {
    Bool(bool),
    Int(&'a str),
    Real(&'a str),
    Bv(u32, &'a str),
    EmptySeq(Sort),
    Constant(Sort, &'a str),
    Variable(Sort, &'a str),
}

/// A model's value, one level deep.
pub(super) enum Shape {
    Bool(bool),
    Small(i64),
    /// In decimal: an integer, a fraction or a bit-vector.
    Number(String),
    Element(u64),
    /// The constructor, then its arguments.
    Data(Vec<Term>),
    Seq(Vec<Term>),
    Other,
}

pub(super) struct Constructor {
    pub build: Term,
    pub test: Term,
    pub selectors: Vec<Term>,
}

/// A term manager, and at most one solver over it.
pub(super) struct Manager {
    manager: *mut sys::TermManager,
    solver: *mut sys::Solver,
    sorts: IndexSet<sys::Sort, FxBuildHasher>,
    terms: IndexSet<sys::Term, FxBuildHasher>,
    error: Option<String>,
}

fn text(name: &str) -> CString {
    CString::new(name).unwrap_or_default()
}

/// # Safety
/// The pointer is null, or points to a C string.
unsafe fn owned(pointer: *const c_char) -> String {
    if pointer.is_null() { String::new() } else { unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned() }
}

// SAFETY, for every block below: each makes one call, and `guard` runs none after an error. So each pointer that is
// passed came from a successful call on this manager, which keeps it alive.
// Slices and strings outlive the calls that read them.
impl Manager {
    pub fn new() -> Result<Self, String> {
        super::library::load()?;
        let manager = unsafe { sys::term_manager_new() };
        if manager.is_null() {
            return Err("cvc5 could not start".to_owned());
        }
        let (sorts, terms) = Default::default();
        Ok(Self { manager, solver: std::ptr::null_mut(), sorts, terms, error: None })
    }

    /// Whether it still works, and has fewer terms than this.
    pub fn has_room(&self, terms: usize) -> bool {
        self.error.is_none() && self.terms.len() < terms
    }

    /// Makes one call to cvc5. A second would be handed the null result of the first, and could clear its error.
    fn guard<T>(&mut self, call: impl FnOnce(&Self) -> T) -> Option<T> {
        if self.error.is_some() {
            return None;
        }
        let result = call(self);
        if unsafe { sys::has_error() } {
            self.error = Some(unsafe { owned(sys::get_error_message()) });
            unsafe { sys::reset_error() };
        }
        self.error.is_none().then_some(result)
    }

    /// The result of a call. It is null after an error, and then no call will be given it.
    fn pointer<T>(&mut self, call: impl FnOnce(&Self) -> *mut T) -> *mut T {
        let pointer = self.guard(call).unwrap_or(std::ptr::null_mut());
        if pointer.is_null() {
            self.fail("cvc5 returned nothing");
        }
        pointer
    }

    fn keep(&mut self, call: impl FnOnce(&Self) -> sys::Term) -> Term {
        let term = self.pointer(call);
        Term(self.terms.insert_full(term).0)
    }

    fn keep_sort(&mut self, call: impl FnOnce(&Self) -> sys::Sort) -> Sort {
        let sort = self.pointer(call);
        Sort(self.sorts.insert_full(sort).0)
    }

    fn raw(&self, terms: &[Term]) -> Vec<sys::Term> {
        terms.iter().map(|term| self.terms[term.0]).collect()
    }

    pub fn fail(&mut self, message: &str) {
        self.error.get_or_insert_with(|| message.to_owned());
    }

    pub fn sort(&mut self, shape: SortShape<'_>) -> Sort {
        self.keep_sort(|this| unsafe {
            match shape {
                SortShape::Bool => sys::get_boolean_sort(this.manager),
                SortShape::Int => sys::get_integer_sort(this.manager),
                SortShape::Real => sys::get_real_sort(this.manager),
                SortShape::Bv(width) => sys::mk_bv_sort(this.manager, width),
                SortShape::Seq(element) => sys::mk_sequence_sort(this.manager, this.sorts[element.0]),
                SortShape::Opaque(name) => sys::mk_uninterpreted_sort(this.manager, text(name).as_ptr()),
                SortShape::Pending(name) => sys::mk_unresolved_dt_sort(this.manager, text(name).as_ptr(), 0),
                SortShape::Function(domain, range) => {
                    let domain: Vec<sys::Sort> = domain.iter().map(|sort| this.sorts[sort.0]).collect();
                    sys::mk_fun_sort(this.manager, domain.len(), domain.as_ptr(), this.sorts[range.0])
                }
            }
        })
    }

    /// Declares datatypes that may mention each other. Each has a name, and the sorts of each constructor's fields.
    pub fn datatypes(&mut self, all: &[(String, Vec<Vec<Sort>>)]) -> Vec<(Sort, Vec<Constructor>)> {
        let made = self.declare(all).unwrap_or_default();
        let describe = |(index, (_, constructors)): (usize, &(String, Vec<Vec<Sort>>))| {
            let sort = self.keep_sort(|_| made.get(index).copied().unwrap_or(std::ptr::null_mut()));
            let datatype = self.pointer(|this| unsafe { sys::sort_get_datatype(this.sorts[sort.0]) });
            let constructors = constructors.iter().enumerate().map(|(index, fields)| {
                let constructor = self.pointer(|_| unsafe { sys::dt_get_constructor(datatype, index) });
                let build = self.keep(|_| unsafe { sys::dt_cons_get_term(constructor) });
                let test = self.keep(|_| unsafe { sys::dt_cons_get_tester_term(constructor) });
                let selector = |slot| {
                    let selector = self.pointer(|_| unsafe { sys::dt_cons_get_selector(constructor, slot) });
                    self.keep(|_| unsafe { sys::dt_sel_get_term(selector) })
                };
                Constructor { build, test, selectors: (0..fields.len()).map(selector).collect() }
            });
            (sort, constructors.collect())
        };
        all.iter().enumerate().map(describe).collect()
    }

    fn declare(&mut self, all: &[(String, Vec<Vec<Sort>>)]) -> Option<Vec<sys::Sort>> {
        let mut declarations = Vec::new();
        for (name, constructors) in all {
            let datatype = self.guard(|this| unsafe { sys::mk_dt_decl(this.manager, text(name).as_ptr(), false) })?;
            for (index, fields) in constructors.iter().enumerate() {
                let label = text(&format!("{name}c{index}"));
                let constructor = self.guard(|this| unsafe { sys::mk_dt_cons_decl(this.manager, label.as_ptr()) })?;
                for (slot, sort) in fields.iter().enumerate() {
                    let (label, sort) = (text(&format!("{name}c{index}s{slot}")), self.sorts[sort.0]);
                    self.guard(|_| unsafe { sys::dt_cons_decl_add_selector(constructor, label.as_ptr(), sort) })?;
                }
                self.guard(|_| unsafe { sys::dt_decl_add_constructor(datatype, constructor) })?;
            }
            declarations.push(datatype);
        }
        let sorts = self.guard(|this| unsafe { sys::mk_dt_sorts(this.manager, all.len(), declarations.as_ptr()) })?;
        (!sorts.is_null()).then(|| unsafe { std::slice::from_raw_parts(sorts, all.len()) }.to_vec())
    }

    pub fn leaf(&mut self, leaf: Leaf<'_>) -> Term {
        self.keep(|this| unsafe {
            match leaf {
                Leaf::Bool(value) => sys::mk_boolean(this.manager, value),
                Leaf::Int(digits) => sys::mk_integer(this.manager, text(digits).as_ptr()),
                Leaf::Real(fraction) => sys::mk_real(this.manager, text(fraction).as_ptr()),
                Leaf::Bv(width, digits) => sys::mk_bv(this.manager, width, text(digits).as_ptr(), 10),
                Leaf::EmptySeq(element) => sys::mk_empty_sequence(this.manager, this.sorts[element.0]),
                Leaf::Constant(sort, name) => sys::mk_const(this.manager, this.sorts[sort.0], text(name).as_ptr()),
                Leaf::Variable(sort, name) => sys::mk_var(this.manager, this.sorts[sort.0], text(name).as_ptr()),
            }
        })
    }

    pub fn apply(&mut self, kind: Kind, operands: &[Term]) -> Term {
        self.keep(|this| unsafe { sys::mk_term(this.manager, kind, operands.len(), this.raw(operands).as_ptr()) })
    }

    pub fn apply_indexed(&mut self, kind: Kind, indices: &[u32], operands: &[Term]) -> Term {
        let op = self.pointer(|this| unsafe { sys::mk_op(this.manager, kind, indices.len(), indices.as_ptr()) });
        self.keep(|this| unsafe { sys::mk_term_from_op(this.manager, op, operands.len(), this.raw(operands).as_ptr()) })
    }

    pub fn same(&mut self, left: Term, right: Term) -> bool {
        self.guard(|this| unsafe { sys::term_is_equal(this.terms[left.0], this.terms[right.0]) }).unwrap_or(false)
    }

    /// Replaces the solver by a new one.
    pub fn restart(&mut self, logic: &str, options: &[(&str, &str)]) {
        self.stop();
        self.solver = self.pointer(|this| unsafe { sys::new(this.manager) });
        options.iter().for_each(|(name, value)| self.set_option(name, value));
        self.with_solver(|_, solver| unsafe { sys::set_logic(solver, text(logic).as_ptr()) });
    }

    fn stop(&mut self) {
        if !self.solver.is_null() {
            unsafe { sys::delete(std::mem::replace(&mut self.solver, std::ptr::null_mut())) };
        }
    }

    fn with_solver<T>(&mut self, call: impl FnOnce(&Self, *mut sys::Solver) -> T) -> Option<T> {
        if self.solver.is_null() {
            self.fail("there is no solver");
        }
        self.guard(|this| call(this, this.solver))
    }

    fn set_option(&mut self, name: &str, value: &str) {
        self.with_solver(|_, solver| unsafe { sys::set_option(solver, text(name).as_ptr(), text(value).as_ptr()) });
    }

    pub fn assert(&mut self, formula: Term) {
        self.with_solver(|this, solver| unsafe { sys::assert_formula(solver, this.terms[formula.0]) });
    }

    /// The budget is in cvc5's own units of work.
    pub fn check_within(&mut self, assumptions: &[Term], budget: u64, time: Duration) -> Outcome {
        self.set_option("tlimit-per", &time.as_millis().max(1).to_string());
        self.set_option("reproducible-resource-limit", &budget.to_string());
        self.check(assumptions)
    }

    fn check(&mut self, assumptions: &[Term]) -> Outcome {
        let result = self.with_solver(|this, solver| unsafe {
            if assumptions.is_empty() {
                sys::check_sat(solver)
            } else {
                sys::check_sat_assuming(solver, assumptions.len(), this.raw(assumptions).as_ptr())
            }
        });
        let read = |result| {
            let is_sat = self.guard(|_| unsafe { sys::result_is_sat(result) })?;
            Some((is_sat, self.guard(|_| unsafe { sys::result_is_unsat(result) })?))
        };
        match result.and_then(read) {
            Some((true, false)) => Outcome::Sat,
            Some((false, true)) => Outcome::Unsat,
            Some(_) => {
                let why = result
                    .and_then(|result| self.guard(|_| unsafe { sys::result_get_unknown_explanation(result) as u32 }));
                let limits = [
                    sys::UnknownExplanation::Timeout,
                    sys::UnknownExplanation::Resourceout,
                    sys::UnknownExplanation::Interrupted,
                ];
                if limits.iter().any(|&limit| why == Some(limit as u32)) { Outcome::Stopped } else { Outcome::Unknown }
            }
            None => Outcome::Failed(self.error.clone().unwrap_or_default()),
        }
    }

    pub fn value(&mut self, term: Term) -> Term {
        let value = self.with_solver(|this, solver| unsafe { sys::get_value(solver, this.terms[term.0]) });
        self.keep(|_| value.unwrap_or(std::ptr::null_mut()))
    }

    pub fn shape(&mut self, value: Term) -> Shape {
        let raw = self.terms[value.0];
        let Some(kind) = self.guard(|_| unsafe { sys::term_get_kind(raw) as u32 }) else { return Shape::Other };
        let is = |wanted: Kind| kind == wanted as u32;
        if is(Kind::ApplyConstructor) {
            let count = self.guard(|_| unsafe { sys::term_get_num_children(raw) }).unwrap_or(0);
            return Shape::Data(
                (0..count).map(|index| self.keep(|_| unsafe { sys::term_get_child(raw, index) })).collect(),
            );
        }
        if is(Kind::ConstSequence) {
            let elements = self.guard(|_| unsafe {
                let mut count = 0;
                let first = sys::term_get_sequence_value(raw, &raw mut count);
                if first.is_null() { Vec::new() } else { std::slice::from_raw_parts(first, count).to_vec() }
            });
            return Shape::Seq(elements.into_iter().flatten().map(|element| self.keep(|_| element)).collect());
        }
        let is_small = is(Kind::ConstInteger) && self.guard(|_| unsafe { sys::term_is_int64_value(raw) }) == Some(true);
        let shape = self.guard(|_| unsafe {
            match () {
                () if is(Kind::ConstBoolean) => Shape::Bool(sys::term_get_boolean_value(raw)),
                () if is_small => Shape::Small(sys::term_get_int64_value(raw)),
                () if is(Kind::ConstInteger) || is(Kind::ConstRational) => {
                    Shape::Number(owned(sys::term_get_real_value(raw)))
                }
                () if is(Kind::ConstBitvector) => Shape::Number(owned(sys::term_get_bv_value(raw, 10))),
                () if is(Kind::UninterpretedSortValue) => Shape::Element(sys::term_get_id(raw)),
                () => Shape::Other,
            }
        });
        shape.unwrap_or(Shape::Other)
    }
}

impl Drop for Manager {
    fn drop(&mut self) {
        self.stop();
        unsafe { sys::term_manager_delete(self.manager) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_inside_a_declaration_is_kept_and_no_answer_follows() {
        let mut manager = Manager::new().unwrap();
        let missing = manager.sort(SortShape::Pending("Missing"));
        let made = manager.datatypes(&[("List".to_owned(), vec![vec![], vec![missing]])]);
        let empty = manager.apply(Kind::ApplyConstructor, &[made[0].1[0].build]);
        manager.restart("ALL", &[]);
        assert!(matches!(manager.shape(empty), Shape::Other));
        assert!(matches!(manager.check(&[]), Outcome::Failed(message) if message.contains("Missing")));
    }
}
