//! Arguments that are doubtful as they are written.

use std::f64::consts::PI;

use crate::ir::{
    Arithmetic, Builtin, Draw, Expr, Math, Node, Part, Program, Reduction, Site, Type,
    domain::{self, in_words},
};

pub(super) fn find(program: &Program) -> Vec<(Site, String)> {
    let parts = program.bodies.iter().flat_map(|body| body.code.parts());
    let doubts = parts.filter_map(|part| match part {
        Part::Expr(expr) => Some((expr.site, doubt(expr)?)),
        _ => None,
    });
    doubts.collect()
}

fn doubt(expr: &Expr) -> Option<String> {
    match &*expr.node {
        Node::Guard(domain, inner) => match (inner.as_literal(), &*inner.node) {
            (Some(number), _) => domain.judge(number).1.then(|| domain.complaint(&in_words(number))),
            (_, Node::Apply(Builtin::Draw(draw), _)) if *domain == &domain::DELAY && draw.is_continuous() => {
                Some(domain.complaint("a random fraction"))
            }
            _ => None,
        },
        Node::Apply(Builtin::Draw(Draw::Below), bound) => {
            (bound[0].unguarded().as_literal() == Some(1.0)).then(|| Draw::BELOW_ONE.to_owned())
        }
        Node::Apply(Builtin::Math(Math::Sin | Math::Cos | Math::Tan), angle) => (powers_of_pi(&angle[0]) > 0).then(|| {
            "angles are in degrees, and this looks like radians; write 180 in place of `pi`".to_owned()
        }),
        Node::Apply(builtin, operands) => {
            let [a, b] = operands.last_chunk()?;
            builtin.doubt(a.as_literal()?, b.as_literal()?).map(str::to_owned)
        }
        Node::Reduce(Reduction::Count | Reduction::Any, query) => {
            (query.value.ty == Type::Number && !query.gives_its_members()).then(|| {
                "this counts every member, whatever its number is, even 0; compare the number, as with `> 0`, or use `sum`"
                    .to_owned()
            })
        }
        _ => None,
    }
}

/// How often a term has `pi` as a factor, less how often as a divisor; of a sum, the most.
fn powers_of_pi(expr: &Expr) -> i32 {
    match &*expr.node {
        Node::Arithmetic(Arithmetic::Times, a, b) => powers_of_pi(a) + powers_of_pi(b),
        Node::Arithmetic(Arithmetic::Divided, a, b) => powers_of_pi(a) - powers_of_pi(b),
        Node::Arithmetic(Arithmetic::Plus | Arithmetic::Minus, a, b) => {
            powers_of_pi(a).max(powers_of_pi(b))
        }
        _ => expr.as_literal().is_some_and(|number| number.abs() == PI).into(),
    }
}
