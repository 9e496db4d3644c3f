//! Links, and ways through networks and round walls.

use super::{
    entry::{Call, Entry, about, in_run},
    life::{named, request},
    space::subject,
};
use crate::{
    check::{scope::Scope, summary::Effect, symbols::Meaning, term::Term},
    ir::{Builtin, Command, Domain, Expr, Generator, Graph, Route, Source, Type, domain},
    syntax,
};

pub(super) const ALL: &[Entry] = &[
    about("link(network, other) or link(network, other, weight)", |scope, mut call| {
        let (network, mut operands) = ends(scope, &mut call)?;
        operands.push(match call.arguments.get(2) {
            Some(weight) => scope.expect(weight, Type::Number)?,
            None => Expr::number(1.0, scope.site(call.name.at)),
        });
        // The new link's `setup` may end the life of whoever made it.
        scope.risks += usize::from(scope.checker.program.networks[network].links.is_some());
        request(scope, &call, Command::Link(network), operands)
    }),
    about("unlink(network, other)", |scope, mut call| {
        let (network, operands) = ends(scope, &mut call)?;
        request(scope, &call, Command::Unlink(network), operands)
    }),
    about("weight(network, other)", |scope, mut call| {
        let (network, operands) = ends(scope, &mut call)?;
        call.apply(scope, Builtin::Graph(Graph::Weight, network), operands, Type::Number)
    }),
    about("link_with(network, other)", |scope, mut call| {
        let (network, operands) = ends(scope, &mut call)?;
        let link = link_type(scope, &call, network)?;
        call.apply(scope, Builtin::Graph(Graph::LinkWith, network), operands, link)
    }),
    about("links(network)", |scope, mut call| {
        let (network, member, _) = member(scope, &mut call)?;
        let link = link_type(scope, &call, network)?;
        selection(scope, &call, Graph::Links, network, vec![member], link)
    }),
    about("linked_from(network)", |scope, mut call| {
        let (network, member, other) = member(scope, &mut call)?;
        selection(scope, &call, Graph::Incoming, network, vec![member], other)
    }),
    about("neighbours_within(network, hops)", |scope, mut call| {
        let (network, member, _) = member(scope, &mut call)?;
        let ty = node_type(scope, network).unwrap_or(side(scope, network, member.ty).0);
        let hops = scope.expect(&call.arguments[1], Type::Number)?.guarded(&domain::COUNT);
        selection(scope, &call, Graph::Within, network, vec![member, hops], ty)
    }),
    about("component(network)", |scope, mut call| {
        let (network, member, _) = member(scope, &mut call)?;
        let ty = node_type(scope, network).unwrap_or(side(scope, network, member.ty).0);
        selection(scope, &call, Graph::Component, network, vec![member], ty)
    }),
    in_run("components(network)", |scope, call| {
        let network = network(scope, &call.arguments[0])?;
        let ty = node_type(scope, network)
            .unwrap_or(Type::Agent(scope.checker.program.networks[network].of));
        call.apply(
            scope,
            Builtin::Graph(Graph::Components, network),
            Vec::new(),
            Type::list(Type::list(ty)),
        )
    }),
    about("path_to(target) or path_to(target, network)", |scope, call| {
        route(scope, call, Route::Path)
    }),
    about("path_length(target) or path_length(target, network)", |scope, call| {
        route(scope, call, Route::Length)
    }),
    about("next_step(target) or next_step(target, network)", |scope, call| {
        route(scope, call, Route::Next)
    }),
    in_run("link_randomly(network, probability)", |scope, call| {
        generate(scope, call, Generator::Random, None)
    }),
    in_run("link_small_world(network, each_side, rewiring)", |scope, call| {
        generate(scope, call, Generator::SmallWorld, Some(&domain::COUNT))
    }),
    in_run("link_preferentially(network, links_each)", |scope, call| {
        generate(scope, call, Generator::Preferential, Some(&domain::COUNT))
    }),
];

fn network(scope: &mut Scope, name: &syntax::Expr) -> Option<usize> {
    named(scope, name, "network", |meaning| {
        if let Meaning::Network(nth, _) = meaning { Some(nth) } else { None }
    })
}

/// The type of the side of a network that `member` is on, and that of the other side.
fn side(scope: &Scope, network: usize, member: Type) -> (Type, Type) {
    let plan = &scope.checker.program.networks[network];
    let [of, to] = [plan.of, plan.to].map(Type::Agent);
    if scope.checker.fits(member, to) { (to, of) } else { (of, to) }
}

/// The type that the members of both sides have.
fn node_type(scope: &Scope, network: usize) -> Option<Type> {
    let plan = &scope.checker.program.networks[network];
    scope.checker.common(Type::Agent(plan.of), Type::Agent(plan.to))
}

fn link_type(scope: &mut Scope, call: &Call, network: usize) -> Option<Type> {
    let remedy =
        "this network's links have no kind; name one under it, as in `links = \"contracts\"`";
    scope.checker.program.networks[network]
        .links
        .map(Type::Agent)
        .or_else(|| scope.refuse(call.name.at, remedy))
}

/// The network, the subject, and the type of those that it can be linked to.
fn member(scope: &mut Scope, call: &mut Call) -> Option<(usize, Expr, Type)> {
    let network = network(scope, &call.arguments[0])?;
    let agent = call.agent(scope)?;
    let (own, other) = side(scope, network, agent.ty);
    Some((network, scope.convert(agent, own, call.name.at)?, other))
}

fn ends(scope: &mut Scope, call: &mut Call) -> Option<(usize, Vec<Expr>)> {
    let (network, from, other) = member(scope, call)?;
    Some((network, vec![from, scope.expect(&call.arguments[1], other)?]))
}

fn selection(
    scope: &mut Scope,
    call: &Call,
    graph: Graph,
    network: usize,
    operands: Vec<Expr>,
    ty: Type,
) -> Option<Term> {
    Some(scope.all_of(Source::Graph(graph, network, operands), ty, call.name.at))
}

/// Whether it comes from a file and lies on a map, so that a way may start and end beside it.
fn has_places(scope: &Scope, network: usize) -> bool {
    let program = &scope.checker.program;
    let plan = &program.networks[network];
    plan.source.is_some()
        && plan.of == plan.to
        && program.is_continuous()
        && !program.world.has_depth
}

fn route(scope: &mut Scope, mut call: Call, route: Route) -> Option<Term> {
    let at = call.arguments[0].at;
    let goals = match scope.value(&call.arguments[0])? {
        many @ Expr { ty: Type::List(_), .. } => many,
        one => {
            let ty = Type::list(one.ty);
            scope.list_fn(crate::ir::ListFn::List, vec![one], ty, at)
        }
    };
    let goal = goals.ty.item()?;
    let (builtin, start, step) = match call.arguments.get(1) {
        Some(name) => {
            let network = network(scope, name)?;
            let start = call.agent(scope)?;
            let has_places = has_places(scope, network);
            for ty in [start.ty, goal] {
                let probe = Expr { ty, ..start.clone() };
                match has_places && (ty.is_agent() || ty == Type::Cell) {
                    true => scope.ensure_placed(probe, at)?,
                    false => scope.convert(probe, side(scope, network, ty).0, at)?,
                };
            }
            let builtin = if has_places {
                Builtin::Trip(route, network)
            } else {
                Builtin::Route(route, Some(network))
            };
            (builtin, start, node_type(scope, network))
        }
        None if !(goal.is_agent() || goal == Type::Cell) => {
            return scope.refuse(
                at,
                "a path leads to a cell or an agent, or to the nearest of a list of them",
            );
        }
        None => {
            let start = subject(scope, &mut call)?;
            (Builtin::Route(route, None), scope.cell_of(Some(start), call.name)?, Some(Type::Cell))
        }
    };
    let ty = match (route, step) {
        (Route::Length, _) => Type::Number,
        (Route::Path, Some(step)) => Type::list(step),
        (Route::Next, Some(step)) => step,
        (_, None) => {
            return scope.refuse(
                at,
                "this path passes two kinds; let both extend a third, or use `path_length`",
            );
        }
    };
    call.apply(scope, builtin, vec![start, goals], ty)
}

/// Links all of a network's kind, oldest first, as a generator says.
fn generate(
    scope: &mut Scope,
    call: Call,
    generator: Generator,
    first: Option<&'static Domain>,
) -> Option<Term> {
    let network = network(scope, &call.arguments[0])?;
    let plan = &scope.checker.program.networks[network];
    let kind = plan.of;
    if plan.to != kind {
        return scope.refuse(
            call.name.at,
            "this links agents of one kind; between two, use `link` in a loop",
        );
    }
    let numbers = Call { arguments: &call.arguments[1..], owner: None, name: call.name }
        .numbers(scope, &[first])?;
    let advice = "this links everyone; do it in `setup` or in a stage with no `for`";
    scope.effect(Effect::Shared(advice), call.name.at);
    call.apply(
        scope,
        Builtin::Command(Command::Generate { network, kind, generator }),
        numbers,
        Type::Nothing,
    )
}
