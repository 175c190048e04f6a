//! Puts families of axioms together, with an assertion whose verdict is known.
//!
//! Families share only the constants `a` and `b`, and each knows exactly which values its models can give to those and
//! to its probes. The procedure confines them all to a few values, so brute force settles any assertion about them.

use fastrand::Rng;

use super::draft::{Draft, Family, VALUES};
use super::{functions, readings, symbols};

type Generator = fn(&mut Draft) -> Family;

/// With their weights.
const FAMILIES: [(&str, Generator, usize); 11] = [
    ("pointwise", functions::pointwise, 8),
    ("partial", functions::partial, 2),
    ("related", functions::related, 3),
    ("table", functions::table, 1),
    ("real", functions::real, 2),
    ("recursion", functions::recursion, 2),
    ("endless", functions::endless, 1),
    ("unique", symbols::unique, 2),
    ("sizes", symbols::sizes, 3),
    ("generic", symbols::generic, 1),
    ("reading", readings::reading, 2),
];

pub struct Case {
    draft: Draft,
    procedure: String,
    pub families: Vec<&'static str>,
    /// Either way, the axioms and the preconditions have a model.
    pub is_valid: bool,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        Self::sharing(seed, 1)
    }

    /// So many seeds in a row mostly get the same axioms, whose side conditions are then decided once.
    pub fn sharing(seed: u64, seeds: u64) -> Self {
        let mut rng = Rng::with_seed(seed / seeds);
        std::iter::repeat_with(|| Self::draw(Draft::new(rng.fork()), seed % seeds)).flatten().next().unwrap()
    }

    fn draw(mut draft: Draft, variant: u64) -> Option<Self> {
        let weighted: Vec<_> = FAMILIES.iter().flat_map(|family| std::iter::repeat_n(family, family.2)).collect();
        let mut chosen: Vec<_> = (0..draft.pick(&[1, 1, 1, 2])).map(|_| draft.pick(&weighted)).collect();
        chosen.dedup_by_key(|family| family.0);
        let families: Vec<Family> = chosen.iter().map(|family| family.1(&mut draft)).collect();
        let probes = families.iter().flat_map(|family| &family.probes).map(String::as_str);
        let (terms, models): (Vec<&str>, _) = (["a", "b"].into_iter().chain(probes).collect(), models(&families));
        (!models.is_empty()).then_some(())?;
        draft.rng.shuffle(&mut draft.declarations);
        draft.rng = Rng::with_seed(draft.rng.u64(..) ^ variant);
        // The assertion rules out a box that has a point in it, and is a step away from a model. So it is valid only
        // by the axioms, and barely.
        let is_valid = draft.rng.bool();
        let sides = (0..40).find_map(|_| {
            let mut point = draft.pick(&models);
            point[draft.rng.usize(..terms.len())] = draft.rng.i64(VALUES);
            let side = |(at, value)| {
                draft.pick(&[None, Some("=="), Some("=="), Some("<="), Some(">=")]).map(|o| (at, o, value))
            };
            let sides: Vec<(usize, &str, i64)> = point.into_iter().enumerate().filter_map(side).collect();
            let is_inside = |model: &Vec<i64>| {
                sides
                    .iter()
                    .all(|&(at, o, value)| model[at] == value || o == if model[at] < value { "<=" } else { ">=" })
            };
            (!sides.is_empty() && models.iter().any(is_inside) != is_valid).then_some(sides)
        })?;
        let sides: Vec<String> = sides.iter().map(|&(at, o, value)| format!("{} {o} {value}", terms[at])).collect();
        let confine = |term| format!("  requires {} <= {term} && {term} <= {};\n", VALUES.start(), VALUES.end());
        let requires: String = terms.iter().map(confine).collect();
        let procedure = format!("procedure P()\n{requires}{{\n  assert !({});\n}}\n", sides.join(" && "));
        Some(Self { draft, procedure, families: chosen.iter().map(|family| family.0).collect(), is_valid })
    }

    pub fn text(&self) -> String {
        let mark = if self.draft.is_from_move { "procedure {:inline 1} $InitVerification() { }\n" } else { "" };
        format!("{}\n{mark}{}", self.draft.declarations.join("\n"), self.procedure)
    }

    /// Appends a theorem, a fresh definition or an unused injection. Each may speak of a function that is in use.
    pub fn append_harmless_axiom(&mut self) {
        let draft = &mut self.draft;
        let (new, used) = (draft.name("new"), draft.rng.choice(&draft.functions).cloned());
        let [x, y] = ["x", "y"].map(|at| used.as_ref().map_or(format!("({at} + a)"), |function| function.of(at)));
        let function = format!("function {new}(int): int;");
        let conversions = format!(
            "function {{:builtin \"(_ int2bv 8)\"}} {new}(int): bv8; function {{:builtin \"bv2nat\"}} un{new}(bv8): int;"
        );
        let (declarations, variables, body) = draft.pick(&[
            (String::new(), "x: int, y: int", "x < y ==> x + 1 <= y".to_owned()),
            (String::new(), "x: int", format!("{x} + a > {x} + b ==> a != b")),
            (String::new(), "x: int, y: int", format!("x == y ==> {x} <= {y}")),
            (String::new(), "x: int", "x * x >= 0".to_owned()),
            (conversions, "x: int", format!("0 <= x && x < 256 ==> un{new}({new}(x)) == x")),
            (function.clone(), "x: int", format!("{new}(x) == {x} + b")),
            (function.clone(), "x: int", format!("{new}(x) == (if x <= 0 then a else {new}(x - 1) + {x})")),
            (format!("function {new}(int): bool;"), "x: int", format!("{new}(x) <==> {x} > a")),
            (function, "x: int, y: int", format!("{new}(x) == {new}(y) ==> x == y")),
            (
                format!("type T{new}; function {new}(int): T{new};"),
                "x: int, y: int",
                format!("x == y || {new}(x) != {new}(y)"),
            ),
        ]);
        draft.declare(declarations);
        draft.state(variables, "", &body);
    }
}

/// All the values that models give to the constants and then to the probes.
fn models(families: &[Family]) -> Vec<Vec<i64>> {
    let tuples =
        |length| (0..length).fold(vec![Vec::new()], |all, _| product(&all, &Vec::from_iter(VALUES.map(|v| vec![v]))));
    let at = |constants: Vec<i64>| {
        families.iter().fold(vec![constants.clone()], |all, family| {
            let mut probes = tuples(family.probes.len());
            probes.retain(|probes| (family.allows)([constants[0], constants[1]], probes));
            product(&all, &probes)
        })
    };
    tuples(2).into_iter().flat_map(at).collect()
}

fn product(fronts: &[Vec<i64>], backs: &[Vec<i64>]) -> Vec<Vec<i64>> {
    fronts.iter().flat_map(|front| backs.iter().map(move |back| [&front[..], back].concat())).collect()
}
