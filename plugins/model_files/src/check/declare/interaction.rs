//! Buttons, clicks and lines of the console.

use crate::{
    check::{
        checker::Checker,
        scope::{Context, Subject, Time},
    },
    format::{Code, File, Kind},
    ir::{BodyId, Builtin, ConsolePlan, Node, Part, Type},
    sources::Place,
    syntax,
};

/// What was typed, and the kind of the agent for which it runs.
pub(crate) struct ConsoleLine<'a> {
    pub(crate) code: &'a str,
    pub(crate) kind: Option<usize>,
}

impl Checker<'_> {
    pub(super) fn buttons_and_clicks(&mut self, file: &File, kinds: &[(usize, &Kind, Place)]) {
        for (name, code) in &file.buttons {
            let body =
                self.code(code, &Place::of(0, "buttons").at(name), Context::of(None, Time::Run));
            self.program.interaction.buttons.push((name.clone(), body));
        }
        if let Some(code) = &file.on_click {
            let place = Place::of(0, "on_click");
            if self.program.world.space.is_none() {
                self.complain(
                    &place,
                    "this runs for a cell, and needs a `[world]`; or give it to a kind",
                );
            }
            let context = Context { subject: Subject::Cell, time: Time::Run };
            self.program.interaction.on_click = Some(self.code(code, &place, context));
        }
        for (nth, kind, place) in kinds {
            let context = Context::of(Some(*nth), Time::Run);
            let code = kind.on_click.as_ref();
            self.program.kinds[*nth].on_click =
                code.map(|code| self.code(code, &place.at("on_click"), context));
        }
    }

    /// It is checked last, so that all else has the numbers that it has in the running model.
    pub(super) fn console_body(&mut self, line: &ConsoleLine) -> Option<BodyId> {
        let place = self.program.sources.add_console(line.code)?;
        let context = Context::of(line.kind, Time::Run);
        let before = [self.program.blocks.len(), self.program.rule_values.len()];
        let mut as_value = Vec::new();
        let mut body = None;
        if let Ok(expr) = syntax::formula(line.code) {
            let listed = syntax::Expr::new(0, syntax::Node::Collected(expr.clone()));
            for expr in [expr, listed] {
                let shown = body.unwrap_or_else(|| self.shown(&expr, &place, context));
                body = self.mistakes.is_empty().then_some(shown);
                let found = std::mem::take(self.mistakes);
                as_value = if as_value.is_empty() { found } else { as_value };
            }
        }
        let body = body.unwrap_or_else(|| self.code(&Code(line.code.to_owned()), &place, context));
        if self.mistakes.iter().any(|own| own.message.starts_with("this is a value"))
            && !as_value.is_empty()
        {
            *self.mistakes = as_value;
        }
        if before != [self.program.blocks.len(), self.program.rule_values.len()] {
            let why = "the console cannot leave anything for later, or make a value of a rule; put this in a rule or a button of the model";
            self.complain(&place, why);
        }
        Some(body)
    }

    pub(super) fn console_plan(&self, body: BodyId) -> ConsolePlan {
        let program = &self.program;
        let part = program.bodies[body].place.part;
        let bodies = program.bodies.iter().filter(|own| own.place.part == part);
        let text = |part| match part {
            Part::Expr(expr) if expr.ty == Type::Text => match *expr.node {
                Node::Constant(word) => Some(word as usize),
                Node::Apply(Builtin::Label(nth), _) => Some(nth),
                _ => None,
            },
            _ => None,
        };
        let texts = bodies.flat_map(|own| own.code.parts()).filter_map(text);
        let new = texts.filter(|&nth| nth >= program.layout.texts.len());
        ConsolePlan {
            body,
            changes_the_run: !self.reach(body).is_empty(),
            new_texts: new.filter_map(|nth| program.texts.get(nth).cloned()).collect(),
        }
    }
}
