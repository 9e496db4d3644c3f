//! Operators and calls.

use bevy_abm_store::NOBODY;

use super::{
    compiler::Compiler,
    op::{Argument, ColumnTest, Op},
};
use crate::{
    ir::{
        Arithmetic, BodyId, Builtin, Callee, Comparison, Expr, Node, Part, Selection, Site, Type,
    },
    runtime::Machine,
};

impl Compiler<'_> {
    pub(crate) fn op(self, expr: &Expr) -> Op {
        if let Some(op) = self.accelerator.and_then(|faster| faster.formula(expr)) {
            return op;
        }
        let op = self.unreleased(expr);
        // These leave their arguments or members on the stack of collections.
        match *expr.node {
            Node::Call(..) | Node::Reduce(..) | Node::In(..)
                if holds_collections(Part::Expr(expr)) =>
            {
                op.releasing(expr.ty.is_collection())
            }
            _ => op,
        }
    }

    fn unreleased(self, expr: &Expr) -> Op {
        let site = expr.site;
        match &*expr.node {
            Node::Parameter(_) | Node::Read(_) if expr.ty.is_collection() => self.copy(expr),
            Node::Collect(selection) => self.collect(selection),
            Node::CollectMap(key, query) => self.collect_map(key, query, site),
            Node::Mutate(mutation, of, arguments) => self.mutate(*mutation, of, arguments, site),
            Node::Format(segments) => self.format(segments, site),
            &Node::Metric(body) => Op::new(move |m| m.inner_metric(body, site)),
            Node::Constant(word) => Op::Constant(*word),
            Node::Parameter(nth) => Op::Parameter(*nth),
            Node::Read(variable) => self.read(variable, expr.ty, site),
            Node::Me => Op::new(|m| m.me),
            Node::MyCell => Op::new(|m| m.cell),
            Node::Not(inner) => {
                let inner = self.op(inner);
                Op::testing(move |m| !inner.holds(m))
            }
            Node::Negated(inner) => {
                let inner = self.op(inner);
                Op::giving(move |m| -inner.number(m))
            }
            Node::And(a, b) => {
                let [a, b] = [a, b].map(|operand| self.op(operand));
                Op::testing(move |m| a.holds(m) && b.holds(m))
            }
            Node::Or(a, b) => {
                let [a, b] = [a, b].map(|operand| self.op(operand));
                Op::testing(move |m| a.holds(m) || b.holds(m))
            }
            Node::Arithmetic(operator, a, b) => arithmetic(*operator, self.op(a), self.op(b), site),
            Node::Compare(comparison, a, b) => self.compare(*comparison, a, b),
            Node::IsNone(inner) => {
                let inner = self.op(inner);
                Op::testing(move |m| inner.number(m).is_nan())
            }
            Node::Choice { condition, then, otherwise } => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.op(part));
                Op::new(move |m| if condition.holds(m) { then.word(m) } else { otherwise.word(m) })
            }
            Node::Guard(..) => match self.argument(expr) {
                Argument { op, guard: None } => op,
                guarded => Op::giving(move |m| guarded.number(m)),
            },
            Node::IsMember { agent, kinds, group } => {
                is_member(self.op(agent), kinds.clone(), *group)
            }
            Node::In(one, selection) => self.search(one, selection),
            Node::Call(callee, arguments) => self.call(callee, self.all(arguments), site),
            Node::Apply(builtin, operands) => self.apply(*builtin, operands, expr.ty, site),
            Node::Reduce(reduction, query) => self.reduce(*reduction, query, expr.ty),
        }
    }

    pub(super) fn all(self, exprs: &[Expr]) -> Vec<Op> {
        exprs.iter().map(|expr| self.op(expr)).collect()
    }

    /// The first `N`, of which the checker has seen that they are there.
    pub(super) fn ops<const N: usize>(self, exprs: &[Expr]) -> [Op; N] {
        std::array::from_fn(|nth| self.op(&exprs[nth]))
    }

    pub(super) fn arguments<const N: usize>(self, exprs: &[Expr]) -> [Argument; N] {
        std::array::from_fn(|nth| self.argument(&exprs[nth]))
    }

    pub(super) fn argument(self, expr: &Expr) -> Argument {
        match (expr.as_constant(), &*expr.node) {
            (Some(word), _) => Argument { op: Op::Constant(word), guard: None },
            (_, Node::Guard(domain, inner)) => {
                Argument { op: self.op(inner), guard: Some((domain, expr.site)) }
            }
            _ => Argument { op: self.op(expr), guard: None },
        }
    }

    fn apply(self, builtin: Builtin, operands: &[Expr], ty: Type, site: Site) -> Op {
        match builtin {
            Builtin::Math(function) => self.math(function, operands, site),
            Builtin::Draw(draw) => self.draw(draw, operands, site),
            Builtin::Spatial(question) => self.spatial(question, operands, site),
            Builtin::Command(command) => self.command(command, operands, site),
            Builtin::Tick => Op::giving(|m| m.tick as f64),
            Builtin::Now => Op::giving(|m| m.now()),
            Builtin::Id => {
                let [agent] = self.ops(operands);
                Op::giving(move |m| {
                    let agent = agent.word(m);
                    m.attributes.id(agent).map_or(f64::NAN, |id| id.number() as f64)
                })
            }
            Builtin::WithId(kind) => {
                let [id] = self.ops(operands);
                Op::new(move |m| {
                    let id = Some(id.number(m)).filter(|&id| id as u64 as f64 == id);
                    let found = id.and_then(|id| m.attributes.with_number(id as u64));
                    found
                        .filter(|&agent| m.program.layout.is_a(m.attributes.kind_of(agent), kind))
                        .unwrap_or(NOBODY)
                })
            }
            Builtin::List(function) => self.list_fn(function, operands, ty, site),
            Builtin::Statistic(statistic) => self.statistic(statistic, operands, site),
            Builtin::Graph(question, network) => self.graph(question, network, operands, ty, site),
            Builtin::Route(route, network) => self.route(route, network, operands, site),
            Builtin::Trip(route, network) => self.trip(route, network, operands, site),
            Builtin::Follow => self.follow(operands, site),
            Builtin::WithKey(kind) => self.with_key(kind, operands),
            Builtin::Lookup(table, column) => self.lookup(table, column, operands, site),
            Builtin::Label(nth) => Op::new(move |m| m.label(nth)),
            Builtin::Shape(question) => self.shape(question, operands, site),
        }
    }

    fn compare(self, comparison: Comparison, left: &Expr, right: &Expr) -> Op {
        let wanted = comparison == Comparison::Equal;
        if left.ty.is_collection() {
            return self.equal_collections(left, right, wanted);
        }
        match (left.ty, self.op(left), self.op(right)) {
            (
                Type::Number,
                Op::Of(slot, column, site),
                other @ (Op::Constant(_) | Op::Parameter(_) | Op::Own(_) | Op::Local(_)),
            ) => Op::Compared(Box::new(ColumnTest {
                slot,
                column,
                site,
                other,
                operator: comparison,
            })),
            (Type::Number, a, b) => match comparison {
                Comparison::Less => Op::testing(move |m| a.number(m) < b.number(m)),
                Comparison::AtMost => Op::testing(move |m| a.number(m) <= b.number(m)),
                Comparison::Greater => Op::testing(move |m| a.number(m) > b.number(m)),
                Comparison::AtLeast => Op::testing(move |m| a.number(m) >= b.number(m)),
                Comparison::Equal | Comparison::Unequal => {
                    Op::testing(move |m| (a.number(m) == b.number(m)) == wanted)
                }
            },
            (Type::Agent(_), a, b) => Op::testing(move |m| {
                let a = a.word(m);
                let b = b.word(m);
                (m.or_none(a) == m.or_none(b)) == wanted
            }),
            (_, a, b) => Op::testing(move |m| (a.word(m) == b.word(m)) == wanted),
        }
    }

    fn search(self, one: &Expr, selection: &Selection) -> Op {
        let is_number = one.ty == Type::Number;
        let one = self.op(one);
        let source = self.source(selection);
        let site = selection.site;
        Op::testing(move |m| {
            let wanted = one.word(m);
            let mut is_found = false;
            source.each(m, site, |_, member| {
                is_found = match is_number {
                    true => f64::from_bits(member) == f64::from_bits(wanted),
                    false => member == wanted,
                };
                !is_found
            });
            is_found
        })
    }

    fn call(self, callee: &Callee, arguments: Vec<Op>, site: Site) -> Op {
        let by_kind = |versions: &[Option<BodyId>]| -> Vec<_> {
            versions.iter().map(|version| version.unwrap_or_default()).collect()
        };
        match callee {
            &Callee::Direct(rule) => Op::new(move |m| call(m, rule, m.me, &arguments, site)),
            Callee::OfMe(versions) => {
                let versions = by_kind(versions);
                Op::new(move |m| {
                    call(m, versions[m.attributes.kind_of(m.me)], m.me, &arguments, site)
                })
            }
            Callee::Of(owner, versions) => {
                let owner = self.op(owner);
                let versions = by_kind(versions);
                Op::new(move |m| match owner.word(m) {
                    agent if m.is_there(agent, site) => {
                        call(m, versions[m.attributes.kind_of(agent)], agent, &arguments, site)
                    }
                    _ => NOBODY,
                })
            }
            Callee::Value(rule) => {
                let ty = rule.ty;
                let rule = self.op(rule);
                Op::new(move |m| {
                    let word = rule.word(m);
                    call_value(m, (word, ty), m.me, &arguments, site)
                })
            }
            &Callee::ValueOf(ref owner, column, ty) => {
                let owner = self.op(owner);
                Op::new(move |m| {
                    let agent = owner.word(m);
                    let word = m.column(agent, column, site);
                    call_value(m, (word, ty), agent, &arguments, site)
                })
            }
            Callee::OfEach(owners, versions) => {
                let owners = self.source(owners);
                let versions = by_kind(versions);
                Op::doing(move |m| {
                    owners.each(m, site, |m, agent| {
                        if m.attributes.is_alive(agent) {
                            call(m, versions[m.attributes.kind_of(agent)], agent, &arguments, site);
                        }
                        true
                    });
                })
            }
        }
    }
}

#[inline]
fn call(m: &mut Machine, body: BodyId, me: u64, arguments: &[Op], site: Site) -> u64 {
    let base = m.items.len();
    for argument in arguments {
        let word = argument.run(m);
        m.items.push(word);
    }
    m.enter(body, me, base, site)
}

fn call_value(
    m: &mut Machine,
    (word, ty): (u64, Type),
    me: u64,
    arguments: &[Op],
    site: Site,
) -> u64 {
    let value = m.program.rule_values.iter().find(|value| value.word == word && value.ty == ty);
    let kind = m.attributes.is_alive(me).then(|| m.attributes.kind_of(me));
    match value.and_then(|value| value.of_model.or(value.by_kind[kind?])) {
        Some(body) => call(m, body, me, arguments, site),
        None => {
            let name = m.program.texts.get(word as usize).cloned().unwrap_or_default();
            m.fail(
                site,
                format_args!("`{name}` is no rule of the model, nor of the agent that acts here"),
            )
        }
    }
}

/// Whether it, or anything within it, is a collection.
pub(crate) fn holds_collections(part: Part) -> bool {
    let is_one = |part: &Part| match part {
        Part::Expr(expr) => expr.ty.is_collection(),
        Part::Selection(selection) => selection.ty.is_collection(),
        _ => false,
    };
    part.parts().iter().any(is_one)
}

/// A sum or product that overflows is noticed where it is stored, so that these need no test.
fn arithmetic(operator: Arithmetic, a: Op, b: Op, site: Site) -> Op {
    match operator {
        Arithmetic::Plus => Op::giving(move |m| a.number(m) + b.number(m)),
        Arithmetic::Minus => Op::giving(move |m| a.number(m) - b.number(m)),
        Arithmetic::Times => Op::giving(move |m| a.number(m) * b.number(m)),
        Arithmetic::Divided => Op::giving(move |m| {
            let a = a.number(m);
            let b = b.number(m);
            m.arithmetic(Arithmetic::Divided, a, b, site)
        }),
        _ => Op::giving(move |m| {
            let a = a.number(m);
            let b = b.number(m);
            m.arithmetic(operator, a, b, site)
        }),
    }
}

fn is_member(agent: Op, kinds: Vec<usize>, group: Option<usize>) -> Op {
    Op::testing(move |m| {
        let agent = agent.word(m);
        m.attributes.is_alive(agent)
            && kinds.contains(&m.attributes.kind_of(agent))
            && group.is_none_or(|column| match agent == m.me {
                true => m.own(column) != 0,
                false => m.attributes.word(agent, column) != 0,
            })
    })
}
