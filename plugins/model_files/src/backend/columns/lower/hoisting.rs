//! Formulas that are the same for every turn, and so are worked out once for the stage.

use super::Lowering;
use crate::{
    backend::{closures::Compiler, columns::code::Operand},
    ir::{Builtin, Expr, ListFn, Node, Part, Reduction, Source, Spatial, Variable},
    runtime::Machine,
};

impl Lowering<'_> {
    /// `None` if the formula depends on whose turn it is.
    pub(super) fn hoist(&mut self, expr: &Expr) -> Option<Operand> {
        if let Some(word) = expr.as_constant() {
            return Some(self.constant(f64::from_bits(word)));
        }
        let parts = Part::Expr(expr).parts();
        let slot =
            |part: &Part| if let Part::Query(query) = part { Some(query.slot) } else { None };
        let own_locals: Vec<_> = parts.iter().filter_map(slot).collect();
        if !parts.iter().all(|&part| is_shared(part, &own_locals)) {
            return None;
        }
        for part in parts {
            let Part::Expr(inner) = part else { continue };
            match (&*inner.node, self.is_for_cells) {
                (&Node::Read(Variable::Field(_, nth)), true)
                | (&Node::Read(Variable::Column(_, nth)), false) => self.read_of_others.push(nth),
                _ => {}
            }
        }
        let scalar = self.scalar(0.0);
        self.code.hoisted.push((Compiler::new(self.program).op(expr).into_routine(), scalar));
        Some(Operand::Scalar(scalar))
    }

    pub(super) fn ceiling(&mut self, field: usize) -> Operand {
        let scalar = self.scalar(0.0);
        let read = move |machine: &mut Machine| machine.fields.all[field].ceiling().to_bits();
        self.code.hoisted.push((Box::new(read), scalar));
        Operand::Scalar(scalar)
    }
}

/// Whether a part, apart from those within it, needs neither the actor nor its random numbers.
fn is_shared(part: Part, own_locals: &[u8]) -> bool {
    use Reduction::{All, Any, Count, Deviation, Max, Mean, Median, Min, Sum};
    match part {
        Part::Statement(_) => false,
        Part::Query(_) => true,
        Part::Selection(selection) => matches!(
            *selection.source,
            Source::Cells
                | Source::Kinds(_)
                | Source::Range(..)
                | Source::Values(_)
                | Source::Items(_)
        ),
        Part::Expr(expr) => match &*expr.node {
            Node::Read(Variable::Local(slot)) => own_locals.contains(slot),
            Node::Read(
                Variable::Global(_)
                | Variable::Column(..)
                | Variable::Field(..)
                | Variable::Item(..),
            )
            | Node::Constant(_)
            | Node::Parameter(_)
            | Node::Not(_)
            | Node::Negated(_)
            | Node::And(..)
            | Node::Or(..)
            | Node::Arithmetic(..)
            | Node::Compare(..)
            | Node::IsNone(_)
            | Node::Choice { .. }
            | Node::Guard(..)
            | Node::Reduce(Count | Any | All | Sum | Mean | Median | Deviation | Min | Max, _)
            | Node::Apply(
                Builtin::Math(_)
                | Builtin::Tick
                | Builtin::Id
                | Builtin::List(ListFn::Len)
                | Builtin::Spatial(Spatial::Side(_) | Spatial::CellSize(_) | Spatial::CellAt),
                _,
            ) => true,
            _ => false,
        },
    }
}
