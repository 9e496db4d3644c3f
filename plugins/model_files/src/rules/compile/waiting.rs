//! Statements whose block runs for another agent or at another time.

use bevy_abm::{Error, unknown_name};
use bevy_abm_steering::raw::NOBODY;

use super::{
    effects::Effect,
    names::Meaning,
    scope::{Context, Scope, Subject, Time},
    types::{Type, Value},
    uses::Term,
};
use crate::rules::{
    program::{self, BodyId, Site},
    run::{Machine, Op, Origin, Rank},
    syntax::{Action, Birth, Block, Expr, Node, Over, Statement, Use, Word},
};

/// What a birth needs beside its count and place, as one word.
#[derive(Clone, Copy)]
struct Litter {
    kind: Option<usize>,
    place: Option<Type>,
    block: Option<(BodyId, usize)>,
}

impl Litter {
    fn words(self, count: u64, place: u64) -> [u64; 4] {
        let origin = self.place.map_or(0, |sort| 1 + u64::from(sort.is_agent()));
        let block = self.block.map_or(NOBODY, |(body, locals)| (body as u64) << 8 | locals as u64);
        [count, place, self.kind.map_or(0, |kind| kind as u64 + 1) << 2 | origin, block]
    }

    fn bear(
        machine: &mut Machine,
        site: Site,
        [count, place, about, block]: [u64; 4],
    ) -> Result<(), Error> {
        let origin = match about & 3 {
            0 => Origin::Anywhere,
            _ if place == NOBODY => return Ok(()),
            1 => Origin::Cell(place),
            _ => Origin::Beside(place),
        };
        let block = (block != NOBODY).then_some(((block >> 8) as usize, usize::from(block as u8)));
        machine.bear(
            ((about >> 2) as usize).checked_sub(1),
            f64::from_bits(count),
            origin,
            block,
            site,
        )
    }
}

impl Scope<'_, '_> {
    /// A block as a body of its own, which starts with copies of the present local names.
    fn apart(&mut self, block: &Block, context: Context) -> BodyId {
        let outer = &self.compiler.program.bodies[self.body];
        let (place, rule, locals) = (outer.place.clone(), outer.rule.clone(), self.locals.clone());
        let body = self.compiler.reserve(&place, rule);
        self.compiler.fill(body, context, |inner| {
            for (text, sort) in locals {
                inner.add_local(&Word { at: 0, text }, sort)?;
            }
            inner.copies = inner.locals.len();
            Some(inner.block(block))
        });
        body
    }

    fn waiting_block(&mut self, block: &Block, is_owned: bool) -> u64 {
        let body = self.apart(block, Context { time: Time::Run, ..self.context });
        let captures = self.locals.iter().map(|(_, sort)| sort.is_agent()).collect();
        self.compiler.program.blocks.push(program::Block { body, captures, is_owned });
        self.compiler.program.blocks.len() as u64 - 1
    }

    pub(super) fn birth(&mut self, birth: &Birth, at: usize) -> Option<Op> {
        let (verb, place) = (
            Word { at, text: "hatch".to_owned() },
            self.compiler.program.bodies[self.body].place.clone(),
        );
        let kind = match &birth.kind {
            Some(name) => Some(self.compiler.kind_named(&name.text, &place, Some(name.at))?),
            None => self.me(&verb).map(|_| None)?,
        };
        let count = birth.count.as_ref().map_or(Some(Op::Constant(1.0_f64.to_bits())), |count| {
            self.expect(count, Type::Number)
        });
        let origin = match &birth.place {
            Some(expr) => Some(
                self.space(&Word { at: expr.at, text: "at".to_owned() })
                    .and_then(|_| self.target(expr))?,
            ),
            None => kind.is_none().then(|| self.me(&verb)).flatten(),
        };
        let context = Context { subject: Subject::Agent(kind.or(self.kind())?), ..self.context };
        let block = (!birth.block.is_empty())
            .then(|| (self.apart(&birth.block, context), self.locals.len()));
        let litter = Litter { kind, place: origin.as_ref().map(|origin| origin.sort), block };
        let (count, origin, site) =
            (count?, origin.map(|origin| origin.op).unwrap_or_default(), self.site(at));
        self.effect(Effect::Request, at);
        self.risks += usize::from(block.is_some());
        Some(Op::doing(move |machine| {
            let words = litter.words(count.word(machine), origin.word(machine));
            machine.request(
                Rank::Birth,
                Litter::bear,
                words,
                block.map_or(0, |(_, locals)| locals),
                site,
            );
        }))
    }

    /// A cell or an agent.
    pub(super) fn target(&mut self, expr: &Expr) -> Option<Value> {
        match self.value(expr)? {
            agent @ Value { sort: Type::Agent(_), .. } => Some(agent),
            other => {
                Some(Value { op: self.convert(other, Type::Cell, expr.at)?, sort: Type::Cell })
            }
        }
    }

    pub(super) fn after(
        &mut self,
        delay: &Expr,
        block: &Block,
        is_owned: bool,
        at: usize,
    ) -> Option<Op> {
        let (delay, block) =
            (self.expect(delay, Type::Number), self.waiting_block(block, is_owned));
        let (delay, locals, site) = (delay?, self.locals.len(), self.site(at));
        self.effect(Effect::Request, at);
        Some(Op::doing(move |machine| {
            let words = [delay.word(machine), block, 0, 0];
            machine.request(
                Rank::Change,
                |machine, _, [delay, block, ..]| {
                    machine.after(f64::from_bits(delay), block as usize)
                },
                words,
                locals,
                site,
            );
        }))
    }

    /// Works out the receivers and the arguments now, and leaves the call to a block that waits.
    pub(super) fn send(&mut self, call: &Expr, delay: Option<&Expr>, at: usize) -> Option<Op> {
        let Node::Use(used) = &*call.node else {
            return self
                .refuse(call.at, "`send` needs a call, as in `send mother.feed(self) after 5`");
        };
        // Names that no user can write.
        let hidden = |text: String| (Word { at, text: text.clone() }, Expr::named(at, &text));
        let mut steps = Vec::new();
        let mut keep = |text: String, value: &Expr| {
            let (name, kept) = hidden(text);
            steps.push(Statement {
                at,
                action: Action::Let(
                    crate::rules::syntax::Typed { name, sort: None },
                    value.clone(),
                ),
            });
            Expr { at: value.at, ..kept }
        };
        let is_none = |expr: &Expr| expr.as_name().is_some_and(|name| name.text == "none");
        let given = used.arguments.iter().flatten().enumerate();
        let arguments = given
            .map(|(nth, value)| {
                if is_none(value) { value.clone() } else { keep(format!("argument {nth}"), value) }
            })
            .collect();
        let delay = delay
            .map_or(Expr::new(at, Node::Number(0.0)), |delay| keep("delay ".to_owned(), delay));
        let (name, receiver) = hidden("receiver ".to_owned());
        let later = Use {
            owner: used.owner.as_ref().map(|owner| Expr { at: owner.at, ..receiver }),
            name: used.name.clone(),
            arguments: Some(arguments),
        };
        let later =
            vec![Statement { at, action: Action::Do(Expr::new(call.at, Node::Use(later))) }];
        self.enclosed(|scope| {
            let steps: Vec<_> =
                steps.iter().map(|step| scope.statement(step)).collect::<Option<_>>()?;
            let post = match &used.owner {
                None => scope.after(&delay, &later, scope.kind().is_some(), at)?,
                Some(owner) => scope.post(
                    Over { name, source: owner.clone(), filter: None },
                    &delay,
                    &later,
                )?,
            };
            Some(Op::doing(move |machine| {
                steps.iter().chain([&post]).for_each(|step| _ = step.run(machine))
            }))
        })
    }

    /// A message belongs to its receiver: it outlives the sender, and is dropped if the receiver dies.
    fn post(&mut self, over: Over, delay: &Expr, later: &Block) -> Option<Op> {
        let at = over.source.at;
        let (receivers, sort) = match self.term(&over.source)? {
            Term::Many(many) => (many.query.into_source(), many.sort),
            one => {
                let Value { op, sort } = self.single(one, at)?;
                let only = move |machine: &mut Machine| {
                    let agent = op.word(machine);
                    machine.items.push(agent);
                };
                (crate::rules::run::Source::listed(only), sort)
            }
        };
        if !sort.is_agent() {
            return self.refuse(
                at,
                format!(
                    "only an agent can be sent a call, and this is {}",
                    self.compiler.in_words(sort)
                ),
            );
        }
        let (slot, site) = (self.add_local(&over.name, sort)?, self.site(at));
        let wait = self.after(delay, later, true, at)?;
        Some(Op::doing(move |machine| {
            receivers.each(machine, site, |machine, agent| {
                if machine.attributes.is_alive(agent) {
                    machine.locals[usize::from(slot)] = agent;
                    machine.for_another(agent, &wait);
                }
                true
            });
        }))
    }

    pub(super) fn addition(
        &mut self,
        to: &Word,
        offset: Option<&Expr>,
        block: &Block,
    ) -> Option<Op> {
        let (entry, block) =
            (self.in_reach(&to.text), self.waiting_block(block, self.kind().is_some()));
        let (is_own, locals, site) =
            (entry.is_some_and(|entry| entry.owner.is_some()), self.locals.len(), self.site(to.at));
        let owner = move |machine: &Machine| if is_own { machine.me } else { NOBODY };
        let plan = |rule| self.compiler.names.signatures[&rule].plan;
        let op = match (entry.map(|entry| entry.meaning), offset) {
            (Some(Meaning::Rule(rule)), None) if plan(rule).is_some() => {
                let plan = plan(rule)? as u64;
                Op::doing(move |machine| {
                    let add = |machine: &mut Machine, site, [plan, owner, block, _]: [u64; 4]| {
                        machine.add_to_plan(plan as usize, owner, block as usize, site)
                    };
                    machine.request(
                        Rank::Change,
                        add,
                        [plan, owner(machine), block, 0],
                        locals,
                        site,
                    );
                })
            }
            (Some(Meaning::Schedule(nth)), Some(offset)) => {
                let offset = self.expect(offset, Type::Number)?;
                Op::doing(move |machine| {
                    let add = |machine: &mut Machine, _, [nth, owner, offset, block]: [u64; 4]| {
                        machine.add_to_schedule(
                            nth as usize,
                            owner,
                            f64::from_bits(offset),
                            block as usize,
                        )
                    };
                    let words = [nth as u64, owner(machine), offset.word(machine), block];
                    machine.request(Rank::Change, add, words, locals, site);
                })
            }
            (Some(_), _) => {
                return self.refuse(to.at, "write `add to PLAN:` or `add to SCHEDULE at TICK:`");
            }
            (None, _) => {
                let known =
                    self.compiler.names.plans.iter().chain(
                        self.compiler.program.schedules.iter().map(|schedule| &schedule.name),
                    );
                let unknown = unknown_name(
                    "plan or schedule",
                    &to.text,
                    known.map(String::as_str).filter(|known| *known != to.text),
                );
                return self.refuse(to.at, unknown);
            }
        };
        self.effect(Effect::Request, to.at);
        Some(op)
    }
}
