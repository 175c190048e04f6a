//! Numbers to run two versions on.
//!
//! A search for inputs fails on long loops and on products. On given inputs both are mere evaluation, and most mutants
//! differ on nearly every input. A sample only proposes: its run is checked like any other counterexample.

use std::collections::BTreeMap;

use dashu_int::{IBig, UBig};
use pavane_vcgen::query::{Operator, Query, Sort, Term, TermId};

use super::terms::Terms;
use crate::limits::{SAMPLE_BITS, SAMPLE_LITERALS};

/// A value for the first number among the inputs, and the size of the others.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Sample {
    first: IBig,
    bits: usize,
}

/// A number of exactly so many bits, with no pattern that code is likely to treat specially.
fn number(bits: usize, position: u128) -> IBig {
    /// The fraction of the golden ratio.
    const DIGITS: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c834;
    IBig::from((DIGITS.wrapping_mul(position + 1) | (1 << 127)) >> (128 - bits))
}

/// Numbers of each size, and then those that the code itself mentions, which are where its cases meet.
pub(super) fn samples(query: &Query) -> Vec<Sample> {
    let sized = SAMPLE_BITS
        .into_iter()
        .flat_map(|bits| [bits, SAMPLE_BITS[0]].map(|rest| Sample { first: number(bits, 0), bits: rest }));
    let literals =
        query.terms.iter().filter_map(|(term, _)| if let Term::Int(value) = term { Some(value) } else { None });
    let literals = literals.take(SAMPLE_LITERALS).map(|value| Sample { first: value.clone(), bits: SAMPLE_BITS[0] });
    sized.chain(literals).collect()
}

impl Sample {
    /// A value for each input. There are none if an input holds a vector or a table.
    pub fn values(&self, terms: &mut Terms, inputs: &[TermId]) -> Option<BTreeMap<TermId, TermId>> {
        let mut position = 0;
        inputs.iter().map(|&input| Some((input, self.value(terms, input, &mut position)?))).collect()
    }

    fn value(&self, terms: &mut Terms, part: TermId, position: &mut u128) -> Option<TermId> {
        let sort = terms.query.sort_of(part);
        let next = if *position == 0 { self.first.clone() } else { number(self.bits, *position) };
        let term = match terms.query.sorts[sort.index()].clone() {
            Sort::Int => Term::Int(next),
            Sort::Bv(width) => Term::Bv(UBig::try_from(next).ok()? % (UBig::ONE << width as usize)),
            Sort::Data(name, constructors) if constructors.len() == 1 => {
                let fields = &constructors[0].fields;
                let field = |(index, (_, sort)): (u32, &(_, _))| {
                    let field = terms.operate(Operator::Field(0, index), &[part], *sort);
                    // All of a reference but its last field says where it points.
                    let is_place = &*name == "$Mutation" && index as usize + 1 < fields.len();
                    if is_place { Some(field) } else { self.value(terms, field, position) }
                };
                let fields = (0..).zip(fields).map(field).collect::<Option<_>>()?;
                return Some(terms.intern(Term::Construct(0, fields), sort));
            }
            Sort::Map(..) | Sort::Seq(_) => return None,
            _ => return Some(part),
        };
        *position += 1;
        Some(terms.intern(term, sort))
    }
}
