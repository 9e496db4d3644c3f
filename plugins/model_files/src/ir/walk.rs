//! Visiting every part of a body, outer ones first.

use std::collections::BTreeSet;

use super::code::{
    Callee, Code, Expr, Node, Query, Segment, Selection, Source, Statement, Variable,
};

#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Expr(&'a Expr),
    Statement(&'a Statement),
    Query(&'a Query),
    Selection(&'a Selection),
}

impl Code {
    pub(crate) fn parts(&self) -> Vec<Part<'_>> {
        Part::all_within(match self {
            Self::Missing => Vec::new(),
            Self::Formula(expr) => vec![Part::Expr(expr)],
            Self::Statements(block) | Self::Function(block) | Self::Plan { block, .. } => {
                block.iter().map(Part::Statement).collect()
            }
            Self::Listing(selection) => vec![Part::Selection(selection)],
        })
    }

    /// Each once.
    pub(crate) fn fields_read(&self) -> Vec<usize> {
        let field = |part| match part {
            Part::Expr(Expr { node, .. }) if let Node::Read(Variable::Field(_, field)) = **node => {
                Some(field)
            }
            _ => None,
        };
        self.parts().into_iter().filter_map(field).collect::<BTreeSet<_>>().into_iter().collect()
    }
}

impl Variable {
    fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Column(owner, _) | Self::Field(owner, _) => vec![owner],
            Self::Observed(owner, _) => owner.iter().collect(),
            Self::Item(of, key) => vec![of, key],
            Self::Local(_) | Self::Global(_) | Self::Own(_) | Self::Here(_) => Vec::new(),
        }
    }
}

fn exprs<'a>(all: impl IntoIterator<Item = &'a Expr>) -> Vec<Part<'a>> {
    all.into_iter().map(Part::Expr).collect()
}

fn statements(block: &[Statement]) -> Vec<Part<'_>> {
    block.iter().map(Part::Statement).collect()
}

impl<'a> Part<'a> {
    /// Itself and all that it contains.
    pub(crate) fn parts(self) -> Vec<Self> {
        Self::all_within(vec![self])
    }

    /// The local name that it sets, if it is such an assignment.
    pub(crate) fn assigned_local(self) -> Option<u8> {
        match self {
            Self::Statement(&Statement::Assign { target: Variable::Local(slot), .. }) => Some(slot),
            _ => None,
        }
    }

    fn all_within(mut parts: Vec<Self>) -> Vec<Self> {
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            parts.extend(part.children());
            next += 1;
        }
        parts
    }

    /// What it directly contains.
    pub(crate) fn children(self) -> Vec<Self> {
        match self {
            Self::Expr(expr) => Self::of_node(&expr.node),
            Self::Statement(statement) => Self::of_statement(statement),
            Self::Query(query) => [
                vec![Self::Selection(&query.from)],
                exprs(query.filter.iter().chain([&query.value])),
            ]
            .concat(),
            Self::Selection(selection) => Self::of_source(&selection.source),
        }
    }

    fn of_node(node: &'a Node) -> Vec<Self> {
        match node {
            Node::Constant(_) | Node::Parameter(_) | Node::Me | Node::MyCell | Node::Metric(_) => {
                Vec::new()
            }
            Node::Read(variable) => exprs(variable.operands()),
            Node::Not(only)
            | Node::Negated(only)
            | Node::IsNone(only)
            | Node::Guard(_, only)
            | Node::IsMember { agent: only, .. } => exprs([only]),
            Node::And(a, b)
            | Node::Or(a, b)
            | Node::Arithmetic(_, a, b)
            | Node::Compare(_, a, b) => exprs([a, b]),
            Node::Choice { condition, then, otherwise } => exprs([condition, then, otherwise]),
            Node::In(one, selection) => vec![Self::Expr(one), Self::Selection(selection)],
            Node::Call(
                Callee::Of(owner, _) | Callee::Value(owner) | Callee::ValueOf(owner, ..),
                arguments,
            )
            | Node::Mutate(_, owner, arguments) => exprs([owner].into_iter().chain(arguments)),
            Node::Call(Callee::OfEach(owners, _), arguments) => {
                [vec![Self::Selection(owners)], exprs(arguments)].concat()
            }
            Node::Call(_, arguments) | Node::Apply(_, arguments) => exprs(arguments),
            Node::Reduce(_, query) => vec![Self::Query(query)],
            Node::Collect(selection) => vec![Self::Selection(selection)],
            Node::CollectMap(key, query) => vec![Self::Query(query), Self::Expr(key)],
            Node::Format(segments) => exprs(segments.iter().filter_map(|segment| match segment {
                Segment::Value(value, _) => Some(value),
                Segment::Words(_) => None,
            })),
        }
    }

    fn of_source(source: &'a Source) -> Vec<Self> {
        match source {
            Source::Cells | Source::Kinds(_) => Vec::new(),
            Source::Range(a, b)
            | Source::Around { centre: a, radius: b, .. }
            | Source::Neighbours { centre: a, radius: b, .. } => exprs([a, b]),
            Source::OnCell { cell: only, .. } | Source::Items(only) | Source::Only(only) => {
                exprs([only])
            }
            Source::Stepped(ends) => exprs(ends),
            Source::Graph(_, _, operands) => exprs(operands),
            Source::Near(near) => {
                exprs([&near.centre, &near.radius].into_iter().chain(&near.angle))
            }
            Source::Sorted(query) | Source::Values(query) => vec![Self::Query(query)],
            Source::Sample(from, count) => vec![Self::Expr(count), Self::Selection(from)],
        }
    }

    fn of_statement(statement: &'a Statement) -> Vec<Self> {
        match statement {
            Statement::Break | Statement::Continue | Statement::AddToPlan { .. } => Vec::new(),
            Statement::Let(_, only)
            | Statement::Evaluate(only)
            | Statement::After(only, _)
            | Statement::AddToSchedule { offset: only, .. } => exprs([only]),
            Statement::Assign { target, value, .. } => {
                exprs([value].into_iter().chain(target.operands()))
            }
            Statement::If(branches, otherwise) => {
                let branches =
                    branches.iter().flat_map(|(test, block)| [exprs([test]), statements(block)]);
                branches.flatten().chain(statements(otherwise)).collect()
            }
            Statement::For(query, block) => [vec![Self::Query(query)], statements(block)].concat(),
            Statement::While(test, block) => [exprs([test]), statements(block)].concat(),
            Statement::Return(value) => exprs(value),
            Statement::MayDie(inner) => vec![Self::Statement(inner)],
            Statement::Spawn(spawn) => exprs([&spawn.count].into_iter().chain(&spawn.place)),
            Statement::Send { lets, receivers, delay, .. } => {
                let receivers = receivers.iter().map(|(selection, _)| Self::Selection(selection));
                statements(lets).into_iter().chain(receivers).chain([Self::Expr(delay)]).collect()
            }
        }
    }
}
