//! Built-ins that change something: deaths, groups, links, schedules and moves.

use bevy_abm::prelude::*;
use bevy_abm_steering::Body;
use bevy_abm_store::NOBODY;

use super::{compiler::Compiler, op::Op, source::Source};
use crate::{
    ir::{Command, Expr, Generator, Site, Type, heading_of},
    runtime::{Handler, Machine, Phase},
};

const STEPS_A_LINK: usize = 10;
/// An endless loop that prints must run dry before it fills a disk.
const STEPS_A_LINE: usize = 100;

impl Compiler<'_> {
    pub(super) fn command(self, command: Command, operands: &[Expr], site: Site) -> Op {
        if let Some(op) = self.move_in_any_space(command, operands, site) {
            return op;
        }
        match command {
            // Only three dimensions have this.
            Command::Tilt => Op::default(),
            Command::Print => {
                let [line] = self.ops(operands);
                Op::doing(move |m| {
                    let line = line.collection(m);
                    if m.spend(STEPS_A_LINE, site) {
                        m.print(&line.to_text());
                    }
                })
            }
            Command::Assert => {
                let [condition, message] = self.ops(operands);
                Op::doing(move |m| {
                    if !condition.holds(m) {
                        let message = message.collection(m).to_text();
                        let colon = if message.is_empty() { "" } else { ": " };
                        m.fail(site, format_args!("this assertion is false{colon}{message}"));
                    }
                })
            }
            Command::Kill => {
                let [victim] = self.ops(operands);
                request(
                    Phase::Death,
                    |m, _, [victim, ..]| m.kill(victim),
                    site,
                    move |m| {
                        let victim = victim.word(m);
                        if victim == m.me {
                            m.dying = victim;
                        }
                        [victim, 0, 0, 0]
                    },
                )
            }
            Command::Enrol { column, joins } => {
                let columns = self.program.groups_changed(column, joins);
                match self.all(operands).pop() {
                    None => Op::doing(move |m| {
                        columns.iter().for_each(|&column| m.set_own(column, joins.into()))
                    }),
                    Some(agent) => Op::doing(move |m| {
                        let agent = agent.word(m);
                        columns
                            .iter()
                            .for_each(|&column| m.set_column(agent, column, joins.into(), site));
                    }),
                }
            }
            Command::Link(network) => {
                let [from, to, weight] = self.ops(operands);
                let link: Handler = |m, site, [network, from, to, weight]| {
                    if from == to && from != NOBODY {
                        m.warn(site, || "an agent cannot be linked to itself, so no link is made; choose among the others".to_owned());
                    }
                    m.link(network as usize, [from, to], f64::from_bits(weight), site)
                };
                request(Phase::Change, link, site, move |m| {
                    [network as u64, from.word(m), to.word(m), weight.word(m)]
                })
            }
            Command::Unlink(network) => {
                let [from, to] = self.ops(operands);
                let unlink: Handler =
                    |m, _, [network, from, to, _]| m.unlink(network as usize, from, to);
                request(Phase::Change, unlink, site, move |m| {
                    [network as u64, from.word(m), to.word(m), 0]
                })
            }
            Command::Generate { network, kind, generator } => {
                self.generate(network, kind, generator, operands, site)
            }
            Command::Start(nth) => {
                self.switch(nth, |m, _, [nth, owner, ..]| m.start(nth as usize, owner), site)
            }
            Command::Stop(nth) => {
                self.switch(nth, |m, _, [nth, owner, ..]| m.stop(nth as usize, owner), site)
            }
            Command::MoveTo => self.move_to(&operands[0], site),
            Command::MoveToPoint => {
                let [x, y] = self.ops(operands);
                steer(site, move |m, point, _| *point = DVec2::new(x.number(m), y.number(m)))
            }
            Command::MoveToPair => {
                let [pair] = self.ops(operands);
                steer(site, move |m, point, _| match pair.collection(m).words[..] {
                    [x, y] => *point = DVec2::new(f64::from_bits(x), f64::from_bits(y)),
                    _ => drop(m.fail(site, "a point is a list of two numbers, x and y")),
                })
            }
            Command::Forward => {
                let [distance] = self.ops(operands);
                steer(site, move |m, point, body| *point += body.heading * distance.number(m))
            }
            Command::Turn => {
                let [angle] = self.ops(operands);
                steer(site, move |m, _, body| {
                    body.heading =
                        Heading::new(heading_of(body.heading) + angle.number(m)).forward(1.0);
                })
            }
            Command::Face => {
                let way = self.way(operands, site);
                steer(site, move |m, _, body| {
                    body.heading = way.measure(m).0.normalize_or(body.heading)
                })
            }
        }
    }

    fn switch(self, schedule: usize, handler: Handler, site: Site) -> Op {
        let is_own = self.program.schedules[schedule].owner.is_some();
        request(Phase::Change, handler, site, move |m| {
            [schedule as u64, if is_own { m.me } else { NOBODY }, 0, 0]
        })
    }

    fn generate(
        self,
        network: usize,
        kind: usize,
        generator: Generator,
        operands: &[Expr],
        site: Site,
    ) -> Op {
        let numbers = self.all(operands);
        let family = Source::Kinds(self.program.layout.family(kind).collect());
        Op::doing(move |m| {
            let checked = |number: &Op| {
                let number = number.number(m);
                m.not_negative(number, site)
            };
            let numbers: Vec<_> = numbers.iter().map(checked).collect();
            let base = m.items.len();
            family.push(m, site);
            let members = m.items.split_off(base);
            let count = members.len();
            let edges = match generator {
                Generator::Random => topology::random(count, numbers[0], &mut m.rng),
                Generator::SmallWorld => {
                    topology::small_world(count, numbers[0] as usize, numbers[1], &mut m.rng)
                }
                Generator::Preferential => {
                    topology::preferential(count, numbers[0] as usize, &mut m.rng)
                }
            };
            let linked = edges.and_then(|edges| {
                if !m.spend(count + STEPS_A_LINK * edges.len(), site) {
                    return Ok(());
                }
                edges.iter().try_for_each(|edge| {
                    m.link(network, [members[edge.from], members[edge.to]], edge.weight, site)
                })
            });
            m.check(site, linked);
        })
    }

    fn move_to(self, target: &Expr, site: Site) -> Op {
        let is_agent = target.ty != Type::Cell;
        let target = self.op(target);
        if self.program.is_continuous() {
            return steer(site, move |m, point, _| match target.word(m) {
                NOBODY => {}
                target => *point = m.point_of(target, is_agent, site),
            });
        }
        Op::doing(move |m| {
            let cell = match target.word(m) {
                agent if is_agent && agent != NOBODY => m.cell_of(agent, site),
                cell => cell,
            };
            m.move_to_cell(cell, site);
        })
    }
}

fn request(
    phase: Phase,
    handler: Handler,
    site: Site,
    words: impl Fn(&mut Machine) -> [u64; 4] + Send + Sync + 'static,
) -> Op {
    Op::doing(move |m| {
        let words = words(m);
        m.request(phase, handler, words, 0, site);
    })
}

/// Changes the acting agent's place or heading in continuous space.
fn steer(
    site: Site,
    change: impl Fn(&mut Machine, &mut DVec2, &mut Body) + Send + Sync + 'static,
) -> Op {
    Op::doing(move |m| {
        if let Some((mut point, mut body)) = m.body_of(m.me, site) {
            change(m, &mut point, &mut body);
            m.move_to_point(point, body, site);
        }
    })
}
