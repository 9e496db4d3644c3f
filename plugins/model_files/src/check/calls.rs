//! Calling rules and plans.

use super::{scope::Scope, summary::Effect, symbols::Meaning, term::Term};
use crate::{
    ir::{BodyId, Callee, Expr, Node, Query, Type},
    syntax::{self, Use, Word},
};

impl Scope<'_, '_> {
    /// A rule's arguments, and what it returns.
    fn arguments(&mut self, rule: BodyId, used: &Use) -> Option<(Vec<Expr>, Type)> {
        let signature = self.checker.names.signatures[&rule].clone();
        let name = &used.name;
        if signature.plan.is_some() {
            self.effect(Effect::Shared("a plan may do anything; `send` the call"), name.at);
        }
        let given = used.arguments.as_deref().unwrap_or_default();
        Some((
            self.arguments_for(&format!("`{}`", name.text), &signature.arguments, given, name.at)?,
            signature.result,
        ))
    }

    pub(super) fn arguments_for(
        &mut self,
        rule: &str,
        wanted: &[Type],
        given: &[syntax::Expr],
        at: usize,
    ) -> Option<Vec<Expr>> {
        if given.len() != wanted.len() {
            let plural = if wanted.len() == 1 { "" } else { "s" };
            return self.refuse(
                at,
                format!("{rule} takes {} argument{plural}, not {}", wanted.len(), given.len()),
            );
        }
        self.risks += 1;
        let arguments: Vec<_> =
            given.iter().zip(wanted).map(|(given, &wanted)| self.expect(given, wanted)).collect();
        arguments.into_iter().collect()
    }

    /// For each kind that is or extends `kind`, its own version of a rule.
    fn versions(&mut self, kind: usize, name: &Word, is_own: bool) -> Vec<Option<BodyId>> {
        let mut versions = vec![None; self.checker.layout.kinds.len()];
        for member in self.checker.layout.family(kind).collect::<Vec<_>>() {
            if let Some(Meaning::Rule(rule)) =
                self.checker.find(Some(member), &name.text, self.part()).map(|entry| entry.meaning)
            {
                versions[member] = Some(rule);
                self.checker.summaries[self.body].calls.push((rule, is_own));
            }
        }
        versions
    }

    /// `owner` is `None` for the acting agent, and for a rule of the model.
    pub(super) fn call(
        &mut self,
        rule: BodyId,
        is_agents: bool,
        owner: Option<Expr>,
        used: &Use,
    ) -> Option<Term> {
        let (arguments, result) = self.arguments(rule, used)?;
        let callee = match (owner, self.kind().filter(|_| is_agents)) {
            (Some(owner @ Expr { ty: Type::Agent(kind), .. }), _) => {
                Callee::Of(owner, self.versions(kind, &used.name, false))
            }
            (_, Some(kind)) => Callee::OfMe(self.versions(kind, &used.name, true)),
            _ => {
                self.checker.summaries[self.body].calls.push((rule, true));
                Callee::Direct(rule)
            }
        };
        Some(Term::One(self.expr(Node::Call(callee, arguments), result, used.name.at)))
    }

    /// `super.rule()`.
    pub(super) fn inherited_call(&mut self, used: &Use) -> Option<Term> {
        let parent = self.kind().and_then(|kind| self.checker.layout.kinds[kind].parent);
        let entry =
            parent.and_then(|parent| self.checker.find(Some(parent), &used.name.text, self.part()));
        match entry.map(|entry| entry.meaning) {
            Some(Meaning::Rule(rule)) if self.checker.names.signatures[&rule].plan.is_none() => {
                self.call(rule, false, None, used)
            }
            _ => {
                self.refuse(used.name.at, format!("no rule `{}` is inherited here", used.name.text))
            }
        }
    }

    /// `students.rule()`.
    pub(super) fn call_each(&mut self, many: Query, kind: usize, used: &Use) -> Option<Term> {
        let versions = self.versions(kind, &used.name, false);
        let (arguments, _) = self.arguments(versions[kind]?, used)?;
        let call = Node::Call(Callee::OfEach(many.into_selection(), versions), arguments);
        Some(Term::One(self.expr(call, Type::Nothing, used.name.at)))
    }
}
