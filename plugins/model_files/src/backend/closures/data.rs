//! Keys, tables, shapes and trips.

use bevy_abm_store::{Collection, NOBODY};

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Expr, Route, ShapeFn, Site, Type},
    maps,
    runtime::{Key, Machine, Target},
};

const STEPS_A_LOOKUP: usize = 10;

impl Compiler<'_> {
    fn key(self, expr: &Expr) -> impl Fn(&mut Machine) -> Key + use<> {
        let ty = expr.ty;
        let op = self.op(expr);
        move |m| {
            let word = op.word(m);
            m.take_key(word, ty)
        }
    }

    pub(super) fn with_key(self, kind: usize, operands: &[Expr]) -> Op {
        let key = self.key(&operands[0]);
        Op::new(move |m| {
            let key = key(m);
            m.with_key(kind, &key)
        })
    }

    pub(super) fn lookup(self, table: usize, column: usize, operands: &[Expr], site: Site) -> Op {
        let is_interpolated = self.program.tables[table].interpolation.is_some();
        let (exact, between) = operands.split_at(operands.len() - usize::from(is_interpolated));
        let keys: Vec<_> = exact.iter().map(|expr| self.key(expr)).collect();
        let between = self.all(between).pop();
        Op::new(move |m| {
            let keys: Vec<_> = keys.iter().map(|key| key(m)).collect();
            let along = between.as_ref().map(|along| along.number(m));
            m.spend(STEPS_A_LOOKUP, site);
            let Some(data) = &m.data else { return NOBODY };
            let found = data.tables[table].get(&m.program.tables[table], column, &keys, along);
            found.map_or_else(|cause| m.fail(site, cause), f64::to_bits)
        })
    }

    pub(super) fn shape(self, question: ShapeFn, operands: &[Expr], site: Site) -> Op {
        let subject = self.placed(&operands[0]);
        let of_two = |ask: fn(&Machine, &maps::Shape, &maps::Shape) -> u64| {
            let [first, second] = [0, 1].map(|nth| self.placed(&operands[nth]));
            Op::new(move |m| {
                let targets = [first.target(m), second.target(m)];
                let [first, second] = targets.map(|target| m.shape(target, site));
                ask(m, &first, &second)
            })
        };
        let of_one = |ask: fn(&mut Machine, maps::Shape) -> u64| {
            let subject = self.placed(&operands[0]);
            Op::new(move |m| {
                let target = subject.target(m);
                let shape = m.shape(target, site);
                ask(m, shape)
            })
        };
        match question {
            ShapeFn::Area => of_one(|_, shape| shape.area().to_bits()),
            ShapeFn::Length => of_one(|_, shape| shape.length().to_bits()),
            ShapeFn::RandomPoint => of_one(|m, shape| match shape.random_point(&mut m.rng) {
                point if m.bodies.is_some() => {
                    m.hold(Collection::of_words(point.to_array().map(f64::to_bits).into()))
                }
                point => m.cell_on_map(point),
            }),
            ShapeFn::Contains => of_two(|_, outer, inner| outer.contains(inner).into()),
            ShapeFn::Touches => of_two(|_, own, other| own.touches(other).into()),
            ShapeFn::Gap => of_two(|m, own, other| m.gap(own, other).to_bits()),
            ShapeFn::Degrees(axis) => Op::giving(move |m| {
                let target = subject.target(m);
                let point = m.point_on_map(target, site);
                m.map()
                    .and_then(|map| maps::to_degrees(map, point))
                    .map_or(f64::NAN, |degrees| degrees[axis])
            }),
            ShapeFn::Nearest(kind) => Op::new(move |m| {
                let target = subject.target(m);
                m.nearest(kind, target, site)
            }),
            ShapeFn::Search(relation, kind) => {
                let distance =
                    operands.get(1).map(|distance| self.op(distance)).unwrap_or_default();
                Op::new(move |m| {
                    let target = subject.target(m);
                    let distance = distance.number(m);
                    let distance = m.not_negative(distance, site);
                    let found = m.related(kind, relation, target, distance.min(1e30), site);
                    m.hold(Collection::of_words(found))
                })
            }
        }
    }

    pub(super) fn trip(self, route: Route, network: usize, operands: &[Expr], site: Site) -> Op {
        let start = self.placed(&operands[0]);
        let is_agent = operands[1].ty.item().is_some_and(Type::is_agent);
        let goals = self.op(&operands[1]);
        Op::new(move |m| {
            let start = start.target(m);
            m.position(start, site);
            let goals: Vec<_> =
                goals.collection(m).words.iter().map(|&word| Target { word, is_agent }).collect();
            let found = m.trip(network, start, &goals, site);
            let (way, length) = m.check(site, found).unwrap_or((Vec::new(), f64::NAN));
            match route {
                Route::Length => length.to_bits(),
                Route::Next => way.first().copied().unwrap_or(NOBODY),
                Route::Path => {
                    m.allocate(way.len(), site);
                    m.hold(Collection::of_words(way))
                }
            }
        })
    }

    pub(super) fn follow(self, operands: &[Expr], site: Site) -> Op {
        let is_of_agents = operands[0].ty.item().is_some_and(Type::is_agent);
        let [route, distance] = self.ops(operands);
        Op::giving(move |m| {
            let route = route.collection(m);
            let distance = distance.number(m);
            m.follow(&route.words, is_of_agents, distance, site) as f64
        })
    }
}
