//! Looking up rows of tables, and finding agents of a kind by key or by shape.

use crate::{
    check::{scope::Scope, summary::SetupStep, term::Term},
    ir::{Builtin, Expr, Node, Query, Relation, ShapeFn, Type},
    syntax::{self, Use},
};

type Search = fn(&mut Scope, &Query, &Use) -> Option<Term>;

/// What may follow a kind and a dot, as in `people.with_key(7)`.
pub(in crate::check) fn search_of_kind(name: &str) -> Option<Search> {
    Some(match name {
        "with_key" => with_key,
        "containing" => |scope, many, used| related(scope, many, used, Relation::Containing),
        "inside" => |scope, many, used| related(scope, many, used, Relation::Inside),
        "touching" => |scope, many, used| related(scope, many, used, Relation::Touching),
        "near" => |scope, many, used| related(scope, many, used, Relation::Near),
        "nearest" => nearest,
        _ => return None,
    })
}

/// `rates.deaths(age)`.
pub(in crate::check) fn look_up(scope: &mut Scope, table: usize, used: &Use) -> Option<Term> {
    let name = &used.name;
    scope.ensure_world(name)?;
    let is_observer = scope.part() > 0;
    let plan = &mut scope.checker.program.tables[table];
    let Some(arguments) = used.arguments.as_ref().filter(|given| given.len() == plan.keys.len())
    else {
        let usage = format!("write `{}.{}({})`", plan.name, name.text, plan.keys.join(", "));
        return scope.refuse(name.at, usage);
    };
    let last_number = plan.interpolation.map(|_| arguments.len() - 1);
    // Checkpoints hold the columns that are read, and an observer must leave no trace in them.
    if is_observer && !plan.columns.contains(&name.text) {
        return scope
            .refuse(name.at, "an observer can read only those columns that the model reads");
    }
    let column = plan.columns.insert_full(name.text.clone()).0;
    let operand = |(nth, argument)| match Some(nth) == last_number {
        true => scope.expect(argument, Type::Number),
        false => key(scope, argument),
    };
    let operands = arguments.iter().enumerate().map(operand).collect::<Option<_>>()?;
    Some(Term::One(scope.expr(
        Node::Apply(Builtin::Lookup(table, column), operands),
        Type::Number,
        name.at,
    )))
}

fn key(scope: &mut Scope, argument: &syntax::Expr) -> Option<Expr> {
    let value = scope.value(argument)?;
    match value.ty {
        Type::Number | Type::Text | Type::String => Some(value),
        other => {
            let given = scope.checker.in_words(other);
            scope.refuse(argument.at, format!("a key is a number or a text, and this is {given}"))
        }
    }
}

/// The kind before the dot and the arguments, if there are as many as `wanted` names.
fn of_kind<'u>(
    scope: &mut Scope,
    many: &Query,
    used: &'u Use,
    wanted: &str,
) -> Option<(usize, &'u [syntax::Expr])> {
    match (many.value.ty, many.whole_kinds(), used.arguments.as_deref()) {
        (Type::Agent(kind), Some(_), Some(given)) if given.len() == wanted.split(',').count() => {
            Some((kind, given))
        }
        _ => scope.refuse(used.name.at, format!("write `kind.{}({wanted})`", used.name.text)),
    }
}

fn with_key(scope: &mut Scope, many: &Query, used: &Use) -> Option<Term> {
    let (kind, arguments) = of_kind(scope, many, used, "key")?;
    let checker = &scope.checker;
    if !checker.layout.family(kind).any(|own| checker.program.is_read(own)) {
        return scope.refuse(
            used.name.at,
            "only agents from a `file` have keys; for others, use `with_id`",
        );
    }
    let operands = vec![key(scope, &arguments[0])?];
    Some(Term::One(scope.expr(
        Node::Apply(Builtin::WithKey(kind), operands),
        Type::Agent(kind),
        used.name.at,
    )))
}

/// The kind, and the target as the first operand.
fn around(scope: &mut Scope, many: &Query, used: &Use, wanted: &str) -> Option<(usize, Vec<Expr>)> {
    let (kind, arguments) = of_kind(scope, many, used, wanted)?;
    super::shapes::ensure_flat(scope, &used.name)?;
    scope.ensure_placed(many.value.clone(), used.name.at)?;
    scope.reads(SetupStep::Agents, used.name.at);
    let mut operands = vec![scope.target(&arguments[0])?];
    for distance in &arguments[1..] {
        operands.push(scope.expect(distance, Type::Number)?);
    }
    Some((kind, operands))
}

fn related(scope: &mut Scope, many: &Query, used: &Use, relation: Relation) -> Option<Term> {
    let wanted = if relation == Relation::Near { "target, distance" } else { "target" };
    let (kind, operands) = around(scope, many, used, wanted)?;
    let search = Node::Apply(Builtin::Shape(ShapeFn::Search(relation, kind)), operands);
    let list = scope.expr(search, Type::list(Type::Agent(kind)), used.name.at);
    scope.members(list, used.name.at).map(Term::Many)
}

fn nearest(scope: &mut Scope, many: &Query, used: &Use) -> Option<Term> {
    let (kind, operands) = around(scope, many, used, "target")?;
    let search = Node::Apply(Builtin::Shape(ShapeFn::Nearest(kind)), operands);
    Some(Term::One(scope.expr(search, Type::Agent(kind), used.name.at)))
}
