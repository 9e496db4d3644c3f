//! Checking a model's files, and turning them into a [`Program`].

mod assignments;
mod builtins;
mod calls;
mod declare;
mod effects;
mod expressions;
mod habits;
mod names;
mod readiness;
mod scope;
mod statements;
mod types;
mod uses;
mod waiting;

use std::sync::Arc;

use bevy_abm_steering::{Extensions, raw::Layout};

pub(crate) use self::{builtins::names as builtin_names, declare::steered_kind};
use self::{
    effects::{Limit, Trace},
    names::Names,
    scope::Context,
};
use super::{
    parse,
    program::{Body, BodyId, Geometry, Observation, Program},
    run::Op,
    syntax::{Block, Expr, Node},
};
use crate::{
    Mistake,
    format::{Code, File, Formula},
    mistake::MOST_MISTAKES,
    sources::{Place, Sources},
};

pub(super) struct Compiler<'a> {
    program: Program,
    /// The program's is a copy from before observation, which must leave no trace in the state.
    layout: Layout,
    names: Names,
    /// What each body does and calls.
    traces: Vec<Trace>,
    /// Bodies that may not do everything.
    limits: Vec<(BodyId, Limit)>,
    /// For each parameter: whether rules use it, and whether the world's shape does.
    uses: Vec<(bool, bool)>,
    mistakes: &'a mut Vec<Mistake>,
}

/// `files` has the model and then its observers. With any mistake, the program must not be run.
pub(crate) fn compile(
    sources: Sources,
    files: &[File],
    extensions: &Extensions,
    mistakes: &mut Vec<Mistake>,
) -> Program {
    let program = Program {
        sources,
        layout: Arc::default(),
        bodies: Vec::new(),
        blocks: Vec::new(),
        parameters: Vec::new(),
        world: Geometry::default(),
        fields: Vec::new(),
        networks: Vec::new(),
        layers: Vec::new(),
        species: Vec::new(),
        variables: Vec::new(),
        setup: None,
        schedules: Vec::new(),
        stages: Vec::new(),
        steering: None,
        amounts: Default::default(),
        observation: Observation::default(),
    };
    let mut compiler = Compiler {
        program,
        layout: Layout::default(),
        names: Names::default(),
        traces: Vec::new(),
        limits: Vec::new(),
        uses: Vec::new(),
        mistakes,
    };
    compiler.declare(files, extensions);
    compiler.program
}

impl Compiler<'_> {
    fn is_swamped(&self) -> bool {
        self.mistakes.len() >= MOST_MISTAKES
    }

    /// Gives `None`, so that a caller can give up with `?`.
    fn refuse<T>(&mut self, place: &Place, at: Option<usize>, message: impl ToString) -> Option<T> {
        if !self.is_swamped() {
            let mistake = self.program.sources.mistake(place, at, &message.to_string());
            self.mistakes.extend((!self.mistakes.contains(&mistake)).then_some(mistake));
        }
        None
    }

    fn complain(&mut self, place: &Place, message: impl ToString) {
        self.refuse::<()>(place, None, message);
    }

    /// An empty body, to be filled once its name is known to others.
    fn reserve(&mut self, place: &Place, rule: Option<String>) -> BodyId {
        self.program.bodies.push(Body {
            place: place.clone(),
            rule,
            op: Op::default(),
            ..Body::default()
        });
        self.traces.push(Trace::default());
        self.program.bodies.len() - 1
    }

    fn parse_formula(&mut self, formula: &Formula, place: &Place) -> Option<Expr> {
        match formula {
            Formula::Truth(on) => Some(Expr::named(0, &on.to_string())),
            Formula::Number(number) => Some(Expr::new(0, Node::Number(*number))),
            Formula::Text(text) if text.len() == 7 && text.parse::<bevy_abm::Colour>().is_ok() => {
                Some(Expr::named(0, text))
            }
            Formula::Text(text) => parse::formula(text)
                .map_or_else(|(at, why)| self.refuse(place, Some(at), why), Some),
        }
    }

    fn parse_code(&mut self, code: &Code, place: &Place) -> Option<Block> {
        parse::block(&code.0).map_or_else(|(at, why)| self.refuse(place, Some(at), why), Some)
    }

    /// Compiles a formula into a body of its own. Its type is `wanted`, or else whatever it gives.
    fn formula(
        &mut self,
        formula: &Formula,
        place: &Place,
        context: Context,
        wanted: Option<types::Type>,
    ) -> (BodyId, types::Type) {
        let (body, mut found) = (self.reserve(place, None), wanted.unwrap_or(types::Type::Unknown));
        if let Some(expr) = self.parse_formula(formula, place) {
            self.fill(body, context, |scope| match wanted {
                Some(wanted) => scope.expect(&expr, wanted),
                None => {
                    scope.value(&expr).inspect(|value| found = value.sort).map(|value| value.op)
                }
            });
        }
        (body, found)
    }

    fn number(
        &mut self,
        formula: &Option<Formula>,
        place: &Place,
        context: Context,
    ) -> Option<BodyId> {
        formula
            .as_ref()
            .map(|formula| self.formula(formula, place, context, Some(types::Type::Number)).0)
    }

    fn code(&mut self, code: &Code, place: &Place, context: Context) -> BodyId {
        let body = self.reserve(place, None);
        if let Some(block) = self.parse_code(code, place) {
            self.fill(body, context, |scope| Some(scope.block(&block)));
        }
        body
    }
}
