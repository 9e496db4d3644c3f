//! Which parts of the typed form become machine code, and which of those have no effects.

use super::frame::{MOST_FIELDS, MOST_GRIDS};
use crate::{
    backend::closures::holds_collections,
    format::Space,
    ir::{
        Arithmetic, Builtin, Command, Expr, Math, Node, Part, Program, Query, Reduction, Source,
        Spatial, Statement, Type, Variable,
    },
};

/// Whether machine code does the outermost step of a formula itself.
pub(super) fn has_expr(program: &Program, expr: &Expr) -> bool {
    match &*expr.node {
        _ if expr.ty.is_collection() => false,
        Node::Constant(_)
        | Node::Parameter(_)
        | Node::Me
        | Node::MyCell
        | Node::Not(_)
        | Node::Negated(_)
        | Node::And(..)
        | Node::Or(..)
        | Node::Arithmetic(..)
        | Node::IsNone(_)
        | Node::Choice { .. }
        | Node::Guard(..) => true,
        Node::Compare(_, first, _) => !first.ty.is_collection(),
        Node::Read(variable) => has_variable(variable),
        Node::Apply(builtin, operands) => match *builtin {
            Builtin::Math(function) => {
                matches!(function, Math::Min | Math::Max | Math::Clamp)
                    || function.of_numbers().is_some()
            }
            Builtin::Draw(draw) => program.draws_plainly(draw, operands),
            Builtin::Tick | Builtin::Spatial(Spatial::CellOf) => true,
            Builtin::Command(Command::MoveTo) => {
                operands[0].ty == Type::Cell && !program.is_continuous()
            }
            Builtin::Spatial(Spatial::Vacant(grid)) => grid < MOST_GRIDS,
            Builtin::Spatial(Spatial::Coordinate(_)) => {
                !(program.world.has_depth || operands[0].ty.is_agent())
            }
            _ => false,
        },
        Node::Reduce(reduction, query) => {
            !holds_collections(Part::Expr(expr)) && has_reduction(program, *reduction, query, expr)
        }
        _ => false,
    }
}

fn has_variable(variable: &Variable) -> bool {
    match *variable {
        Variable::Here(field) | Variable::Field(_, field) => field < MOST_FIELDS,
        Variable::Local(_) | Variable::Global(_) | Variable::Own(_) | Variable::Column(..) => true,
        Variable::Observed(..) | Variable::Item(..) => false,
    }
}

fn has_reduction(program: &Program, reduction: Reduction, query: &Query, whole: &Expr) -> bool {
    use Reduction::*;
    let is_stencil = || Stencil::of(program, query).is_some();
    match reduction {
        // With no filter, the closures need not visit the members.
        Count | Any => query.filter.is_some() || is_stencil(),
        All | Sum | Mean | Min | Max => true,
        First | Best | Worst => whole.ty.may_be_none(),
        OneOf => whole.ty.may_be_none() && !query.is_plain() && is_stencil(),
        Median | Deviation | Weighted => false,
    }
}

pub(super) fn has_statement(program: &Program, statement: &Statement) -> bool {
    match statement {
        Statement::Let(_, value) | Statement::Return(Some(value)) => !value.ty.is_collection(),
        Statement::Assign { target, value, .. } => {
            has_variable(target) && !value.ty.is_collection()
        }
        Statement::For(query, _) => !holds_collections(Part::Query(query)),
        Statement::MayDie(inner) => has_statement(program, inner),
        Statement::Evaluate(expr) => has_expr(program, expr),
        Statement::If(..)
        | Statement::While(..)
        | Statement::Break
        | Statement::Continue
        | Statement::Return(None) => true,
        _ => false,
    }
}

/// Roughly how many calls of closures machine code saves on a part.
pub(super) fn gain(program: &Program, part: Part) -> i32 {
    const USUAL_MEMBERS: i32 = 8;
    let own = match part {
        Part::Expr(expr) if !has_expr(program, expr) => return -1,
        Part::Statement(statement) if !has_statement(program, statement) => return -1,
        Part::Selection(_) => return 0,
        Part::Query(_) | Part::Statement(Statement::While(..)) => USUAL_MEMBERS,
        _ => i32::from(!part.children().is_empty()),
    };
    own + part.children().into_iter().map(|child| gain(program, child)).sum::<i32>()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effects {
    /// It may be worked out even where it is not needed, which saves a branch.
    None,
    /// It may warn or draw, but it cannot fail, take a step, or change the model.
    Mild,
    Any,
}

/// `is_found` tells the local names that hold a cell or an agent which is known to exist.
pub(super) fn effects(program: &Program, expr: &Expr, is_found: &dyn Fn(u8) -> bool) -> Effects {
    let exists = |place: &Expr| {
        matches!(*place.node, Node::MyCell) || place.as_local().is_some_and(is_found)
    };
    let own = match &*expr.node {
        _ if expr.as_constant().is_some() => return Effects::None,
        _ if !has_expr(program, expr) => return Effects::Any,
        Node::Reduce(..)
        | Node::Apply(Builtin::Spatial(Spatial::CellOf) | Builtin::Command(_), _) => {
            return Effects::Any;
        }
        Node::Read(Variable::Field(cell, _)) if cell.as_local().is_none() => return Effects::Any,
        Node::Read(Variable::Column(place, _) | Variable::Field(place, _)) if !exists(place) => {
            return Effects::Any;
        }
        Node::Apply(Builtin::Spatial(Spatial::Coordinate(_)), cell) if !exists(&cell[0]) => {
            return Effects::Any;
        }
        Node::Arithmetic(Arithmetic::Plus | Arithmetic::Minus | Arithmetic::Times, ..)
        | Node::Apply(
            Builtin::Math(Math::Abs | Math::Floor | Math::Ceil | Math::Min | Math::Max),
            _,
        ) => Effects::None,
        Node::Guard(..)
        | Node::Arithmetic(..)
        | Node::Apply(Builtin::Math(_) | Builtin::Draw(_), _) => Effects::Mild,
        _ => Effects::None,
    };
    let of_operand = |part| match part {
        Part::Expr(operand) => effects(program, operand, is_found),
        _ => Effects::Any,
    };
    Part::Expr(expr).children().into_iter().map(of_operand).fold(own, Effects::max)
}

/// Whether visiting its members, which are known to exist, has at most mild effects.
pub(super) fn is_mild(program: &Program, query: &Query) -> bool {
    let mut exprs = query.filter.iter().chain([&query.value]);
    exprs.all(|expr| effects(program, expr, &|slot| slot == query.slot) <= Effects::Mild)
}

/// A query over nearby cells, or over the agents on them, that needs no list of its members.
pub(super) struct Stencil<'a> {
    /// A cell or an agent, with no effects.
    pub(super) centre: &'a Expr,
    /// With no effects, apart from its guard.
    pub(super) radius: &'a Expr,
    pub(super) with_centre: bool,
    /// If the members are agents: their grid, whose cells hold one each.
    pub(super) grid: Option<usize>,
}

impl<'a> Stencil<'a> {
    pub(super) fn of(program: &Program, query: &'a Query) -> Option<Self> {
        let stencil = match *query.from.source {
            Source::Around { ref centre, ref radius, with_centre } => {
                let centre = match &*centre.node {
                    Node::Apply(Builtin::Spatial(Spatial::CellOf), agent) => &agent[0],
                    _ => centre,
                };
                Self { centre, radius, with_centre, grid: None }
            }
            Source::Neighbours { ref centre, ref radius, kind } if !program.is_continuous() => {
                let grid = program.kinds[kind].layer;
                let is_whole_grid = program.layout.kinds[kind].parent.is_none();
                (is_whole_grid && program.layers[grid] && grid < MOST_GRIDS).then_some(())?;
                Self { centre, radius, with_centre: true, grid: Some(grid) }
            }
            _ => return None,
        };
        let is_plain = |expr| effects(program, expr, &|_| false) == Effects::None;
        let fits = program.world.space != Some(Space::Hexagons)
            && is_plain(stencil.centre)
            && is_plain(stencil.radius.unguarded())
            && is_mild(program, query);
        fits.then_some(stencil)
    }
}
