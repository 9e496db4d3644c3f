//! What is known while a model is checked.

use bevy_abm_store::Layout;

use super::{
    summary::{Restriction, Summary},
    symbols::Symbols,
};
use crate::{
    Diagnostic,
    diagnostic::MOST_MISTAKES,
    ir::{Body, BodyId, Program},
    sources::{Place, Sources},
};

pub(super) struct Checker<'a> {
    pub(super) program: Program,
    /// The program's is a copy from before observation, which must leave no trace in the state.
    pub(super) layout: Layout,
    /// Whether the program has its copy, so that no column can be added.
    pub(super) is_layout_closed: bool,
    pub(super) names: Symbols,
    /// For each body, what it does and calls.
    pub(super) summaries: Vec<Summary>,
    /// Bodies that may not do everything.
    pub(super) restrictions: Vec<(BodyId, Restriction)>,
    /// For each parameter: whether rules use it, and whether the world's shape does.
    pub(super) uses: Vec<(bool, bool)>,
    pub(super) mistakes: &'a mut Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    pub(super) fn new(sources: Sources, mistakes: &'a mut Vec<Diagnostic>) -> Self {
        Self {
            program: Program::new(sources),
            layout: Layout::default(),
            is_layout_closed: false,
            names: Symbols::default(),
            summaries: Vec::new(),
            restrictions: Vec::new(),
            uses: Vec::new(),
            mistakes,
        }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.mistakes.len() >= MOST_MISTAKES
    }

    /// Gives `None`, so that a caller can give up with `?`.
    pub(super) fn refuse<T>(
        &mut self,
        place: &Place,
        at: Option<usize>,
        message: impl ToString,
    ) -> Option<T> {
        if !self.has_given_up() {
            self.program.sources.diagnostic(place, at, &message.to_string()).add_to(self.mistakes);
        }
        None
    }

    pub(super) fn complain(&mut self, place: &Place, message: impl ToString) {
        self.refuse::<()>(place, None, message);
    }

    /// An empty body, to be filled once its name is known to others.
    pub(super) fn reserve(&mut self, place: &Place, rule: Option<String>) -> BodyId {
        self.program.bodies.push(Body { place: place.clone(), rule, ..Body::default() });
        self.summaries.push(Summary::default());
        self.program.bodies.len() - 1
    }
}
