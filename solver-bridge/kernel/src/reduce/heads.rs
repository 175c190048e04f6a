//! The terms that a solver is given as applications of uninterpreted functions.

use pavane_vcgen::query::{BvOperator, Operator, SortId};

use super::{Dag, Id, Node, Symbol};

/// A function that a model gives by a table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head {
    Symbol(Symbol),
    /// An operator that is partial, abstracted or foreign, with the sort of its first operand.
    Operator(Operator, SortId),
}

impl Head {
    pub fn of(dag: &Dag<'_>, id: Id) -> Option<Self> {
        match &dag[id] {
            Node::App(symbol, _) => Some(Self::Symbol(*symbol)),
            Node::Op(operator, operands) if matches!(operator, Operator::Field(..)) || is_abstracted(dag, id) => {
                Some(Self::Operator(*operator, dag.sort(operands[0])))
            }
            _ => None,
        }
    }
}

pub fn is_abstracted(dag: &Dag<'_>, id: Id) -> bool {
    use BvOperator as B;
    let Node::Op(operator, operands) = &dag[id] else { return false };
    match operator {
        Operator::Mul => !operands.iter().any(|&operand| dag.info(operand).constant),
        Operator::Div | Operator::Mod | Operator::RealDiv => match &dag[operands[1]] {
            // Arithmetic that wraps around seldom does, and cvc5 is slow to branch on such quotients.
            Node::Int(divisor) => {
                divisor.is_zero() || *operator == Operator::Mod && *divisor > dashu_int::IBig::from(255)
            }
            Node::Real(divisor) => divisor.is_zero(),
            _ => true,
        },
        Operator::Bv(B::FromInt(_) | B::ToInt) | Operator::Seq(_) => true,
        // A wide shifter is slow to blast, and a distance that comes from an integer gains nothing by it.
        Operator::Bv(B::Shl | B::Lshr) => matches!(dag[operands[1]], Node::Op(Operator::Bv(B::FromInt(_)), _)),
        Operator::Bv(B::Mul | B::Udiv | B::Urem | B::Sdiv | B::Srem | B::Smod) => dag.sorts.width(dag.sort(id)) > 16,
        _ => false,
    }
}
