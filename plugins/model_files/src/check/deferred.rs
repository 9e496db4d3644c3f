//! Statements whose block runs for another agent or at another time.

use bevy_abm::unknown_name;

use super::{
    scope::{Context, Scope, Subject, Time},
    summary::Effect,
    symbols::Meaning,
    term::Term,
};
use crate::{
    ir::{BodyId, Code, Deferred, DeferredBlock, Expr, Source, Spawn, Statement, Type, domain},
    syntax::{self, Action, Birth, Block, Node, Typed, Use, Word},
};

impl Scope<'_, '_> {
    /// A block as a body of its own, which starts with copies of the present local names.
    fn apart(&mut self, block: &Block, context: Context) -> BodyId {
        let outer = &self.checker.program.bodies[self.body];
        let place = outer.place.clone();
        let rule = outer.rule.clone();
        let locals = self.locals.clone();
        let body = self.checker.reserve(&place, rule);
        self.checker.fill(body, context, |inner| {
            for (text, ty) in locals {
                inner.add_local(&Word { at: 0, text }, ty)?;
            }
            inner.copies = inner.locals.len();
            Some(Code::Statements(inner.block(block)))
        });
        body
    }

    fn deferred(&mut self, block: &Block, is_owned: bool, at: usize) -> Deferred {
        let body = self.apart(block, Context { time: Time::Run, ..self.context });
        let captures = self.locals.iter().map(|&(_, ty)| ty).collect();
        self.effect(Effect::Request, at);
        let blocks = &mut self.checker.program.blocks;
        blocks.push(DeferredBlock { body, captures, is_owned });
        Deferred { block: blocks.len() - 1, locals: self.locals.len(), site: self.site(at) }
    }

    pub(super) fn birth(&mut self, birth: &Birth, at: usize) -> Option<Statement> {
        let verb = Word { at, text: "hatch".to_owned() };
        let site = self.site(at);
        let kind = match &birth.kind {
            Some(name) => {
                Some(self.checker.kind_named(&name.text, &self.place(), Some(name.at))?)
            }
            None => self.me(&verb).map(|_| None)?,
        };
        if self.checker.program.network_of_link(kind.or(self.kind())?).is_some() {
            return self.refuse(at, "links are made with `link`");
        }
        let count = match &birth.count {
            Some(count) => {
                self.expect(count, Type::Number).map(|count| count.guarded(&domain::COUNT))
            }
            None => Some(Expr::number(1.0, site)),
        };
        let place = match &birth.place {
            Some(expr) => {
                self.space(&Word { at: expr.at, text: "at".to_owned() })?;
                Some(self.target(expr)?)
            }
            None => kind.is_none().then(|| self.me(&verb)).flatten(),
        };
        let context = Context { subject: Subject::Agent(kind.or(self.kind())?), ..self.context };
        let block = (!birth.block.is_empty())
            .then(|| (self.apart(&birth.block, context), self.locals.len()));
        self.effect(Effect::Request, at);
        self.risks += usize::from(block.is_some());
        Some(Statement::Spawn(Spawn { kind, count: count?, place, block, site }))
    }

    /// A cell or an agent.
    pub(super) fn target(&mut self, expr: &syntax::Expr) -> Option<Expr> {
        let value = self.value(expr)?;
        self.as_target(value, expr.at)
    }

    pub(super) fn as_target(&mut self, value: Expr, at: usize) -> Option<Expr> {
        match value {
            agent if agent.ty.is_agent() => self.ensure_placed(agent, at),
            other => self.convert(other, Type::Cell, at),
        }
    }

    fn delay(&mut self, delay: &syntax::Expr) -> Option<Expr> {
        let delay = self.expect(delay, Type::Number)?;
        Some(if self.checker.program.is_time_continuous {
            delay
        } else {
            delay.guarded(&domain::DELAY)
        })
    }

    pub(super) fn after(
        &mut self,
        delay: &syntax::Expr,
        block: &Block,
        at: usize,
    ) -> Option<Statement> {
        let delay = self.delay(delay);
        let block = self.deferred(block, self.kind().is_some(), at);
        Some(Statement::After(delay?, block))
    }

    /// Works out the receivers and the arguments now, and leaves the call to a block that waits.
    pub(super) fn send(
        &mut self,
        call: &syntax::Expr,
        delay: Option<&syntax::Expr>,
        at: usize,
    ) -> Option<Statement> {
        let Node::Use(used) = &*call.node else {
            return self
                .refuse(call.at, "`send` needs a call, as in `send mother.feed(self) after 5`");
        };
        // With a space in them, these are names that no user can write.
        let hidden = |text: &str| Word { at, text: text.to_owned() };
        let site = self.site(at);
        self.enclosed(|scope| {
            let mut lets = Vec::new();
            let mut arguments = Vec::new();
            for (nth, value) in used.arguments.iter().flatten().enumerate() {
                if value.is_blank() {
                    arguments.push(value.clone());
                } else {
                    let name = hidden(&format!("argument {nth}"));
                    arguments.push(syntax::Expr::named(value.at, &name.text));
                    lets.push(scope.definition(&Typed { name, ty: None }, value)?);
                }
            }
            let delay = match delay {
                Some(delay) => {
                    let value = scope.delay(delay)?;
                    let slot = scope.add_local(&hidden("delay "), Type::Number)?;
                    lets.push(Statement::Let(slot, value));
                    Expr::local(slot, Type::Number, site)
                }
                None => Expr::number(0.0, site),
            };
            let receivers = match &used.owner {
                Some(owner) => {
                    let receivers = scope.receivers(owner)?;
                    let slot = scope.add_local(&hidden("receiver "), receivers.ty)?;
                    Some((receivers, slot))
                }
                None => None,
            };
            let owner = used.owner.as_ref().map(|owner| syntax::Expr::named(owner.at, "receiver "));
            let later = Use { owner, name: used.name.clone(), arguments: Some(arguments) };
            let action = Action::Do(syntax::Expr::new(call.at, Node::Use(later)));
            // A message belongs to its receiver: it outlives the sender, and is dropped if the receiver dies.
            let is_owned = receivers.is_some() || scope.kind().is_some();
            let call = scope.deferred(&vec![syntax::Statement { at, action }], is_owned, at);
            Some(Statement::Send { lets, receivers, delay, call })
        })
    }

    fn receivers(&mut self, owner: &syntax::Expr) -> Option<crate::ir::Selection> {
        let receivers = match self.term(owner)? {
            Term::Many(many) => many.into_selection(),
            one => match self.single(one, owner.at)? {
                list @ Expr { ty: Type::List(_), .. } => {
                    self.members(list, owner.at)?.into_selection()
                }
                one => self.selection(one.ty, Source::Only(one), owner.at),
            },
        };
        if !receivers.ty.is_agent() {
            let given = self.checker.in_words(receivers.ty);
            return self.refuse(
                owner.at,
                format!("only an agent can be sent a call, and this is {given}"),
            );
        }
        Some(receivers)
    }

    pub(super) fn addition(
        &mut self,
        to: &Word,
        offset: Option<&syntax::Expr>,
        block: &Block,
    ) -> Option<Statement> {
        let entry = self.in_reach(&to.text);
        let added = self.deferred(block, self.kind().is_some(), to.at);
        let is_own = entry.is_some_and(|entry| entry.owner.is_some());
        match (entry.map(|entry| entry.meaning), offset) {
            (Some(Meaning::Rule(rule)), None)
                if let Some(plan) = self.checker.names.signatures[&rule].plan =>
            {
                Some(Statement::AddToPlan { plan, is_own, added })
            }
            (Some(Meaning::Schedule(schedule)), Some(offset)) => {
                let offset = self.expect(offset, Type::Number)?.guarded(&domain::OFFSET);
                Some(Statement::AddToSchedule { schedule, is_own, offset, added })
            }
            (Some(_), _) => {
                self.refuse(to.at, "write `add to PLAN:` or `add to SCHEDULE at TICK:`")
            }
            (None, _) => {
                let schedules =
                    self.checker.program.schedules.iter().map(|schedule| &schedule.name);
                let known = self.checker.names.plans.iter().chain(schedules).map(String::as_str);
                let unknown = unknown_name(
                    "plan or schedule",
                    &to.text,
                    known.filter(|known| *known != to.text),
                );
                self.refuse(to.at, unknown)
            }
        }
    }
}
