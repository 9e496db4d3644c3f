//! Calling rules and plans.

use bevy_abm_steering::raw::NOBODY;

use super::{
    effects::Effect,
    names::Meaning,
    scope::Scope,
    types::{Many, Type, Value},
    uses::Term,
};
use crate::rules::{
    program::BodyId,
    run::Op,
    syntax::{Use, Word},
};

impl Scope<'_, '_> {
    /// A rule's arguments, and what it returns.
    pub(super) fn arguments(&mut self, rule: BodyId, used: &Use) -> Option<(Vec<Op>, Type)> {
        let (signature, name) = (self.compiler.names.signatures[&rule].clone(), &used.name);
        let (given, wanted) =
            (used.arguments.as_deref().unwrap_or_default(), signature.arguments.len());
        if given.len() != wanted {
            let plural = if wanted == 1 { "" } else { "s" };
            return self.refuse(
                name.at,
                format!("`{}` takes {wanted} argument{plural}, not {}", name.text, given.len()),
            );
        }
        if signature.plan.is_some() {
            self.effect(Effect::Shared("a plan may do anything; `send` the call"), name.at);
        }
        self.risks += 1;
        let arguments: Vec<_> = given
            .iter()
            .zip(signature.arguments)
            .map(|(given, wanted)| self.expect(given, wanted))
            .collect();
        Some((arguments.into_iter().collect::<Option<_>>()?, signature.result))
    }

    /// For each kind that is or extends `kind`, its own version of a rule.
    fn versions(&mut self, kind: usize, name: &Word, is_own: bool) -> Vec<BodyId> {
        let mut versions = vec![0; self.compiler.layout.kinds.len()];
        for member in self.compiler.layout.family(kind).collect::<Vec<_>>() {
            if let Some(Meaning::Rule(rule)) =
                self.compiler.find(Some(member), &name.text, self.part()).map(|entry| entry.meaning)
            {
                versions[member] = rule;
                self.compiler.traces[self.body].calls.push((rule, is_own));
            }
        }
        versions
    }

    /// `owner` is `None` for the acting agent, and for a rule of the model.
    pub(super) fn call(
        &mut self,
        rule: BodyId,
        is_agents: bool,
        owner: Option<Value>,
        used: &Use,
    ) -> Option<Term> {
        let ((arguments, result), site) = (self.arguments(rule, used)?, self.site(used.name.at));
        let op = match (owner, self.kind().filter(|_| is_agents)) {
            (Some(Value { op, sort: Type::Agent(kind) }), _) => {
                let versions = self.versions(kind, &used.name, false);
                Op::new(move |machine| match op.word(machine) {
                    agent if machine.is_there(agent, site) => machine.call(
                        versions[machine.attributes.kind_of(agent)],
                        agent,
                        &arguments,
                        site,
                    ),
                    _ => NOBODY,
                })
            }
            (_, Some(kind)) => {
                let versions = self.versions(kind, &used.name, true);
                Op::new(move |machine| {
                    machine.call(
                        versions[machine.attributes.kind_of(machine.me)],
                        machine.me,
                        &arguments,
                        site,
                    )
                })
            }
            _ => return self.direct_call(rule, arguments, result, &used.name),
        };
        Some(Term::of(op, result))
    }

    fn direct_call(
        &mut self,
        rule: BodyId,
        arguments: Vec<Op>,
        result: Type,
        name: &Word,
    ) -> Option<Term> {
        let site = self.site(name.at);
        self.compiler.traces[self.body].calls.push((rule, true));
        Some(Term::of(
            Op::new(move |machine| machine.call(rule, machine.me, &arguments, site)),
            result,
        ))
    }

    /// `super.rule()`.
    pub(super) fn inherited_call(&mut self, used: &Use) -> Option<Term> {
        let parent = self.kind().and_then(|kind| self.compiler.layout.kinds[kind].parent);
        let entry = parent
            .and_then(|parent| self.compiler.find(Some(parent), &used.name.text, self.part()));
        match entry.map(|entry| entry.meaning) {
            Some(Meaning::Rule(rule)) if self.compiler.names.signatures[&rule].plan.is_none() => {
                let (arguments, result) = self.arguments(rule, used)?;
                self.direct_call(rule, arguments, result, &used.name)
            }
            _ => {
                self.refuse(used.name.at, format!("no rule `{}` is inherited here", used.name.text))
            }
        }
    }

    /// `students.rule()`: each member in turn, with the arguments worked out anew for each.
    pub(super) fn call_each(&mut self, many: Many, kind: usize, used: &Use) -> Option<Term> {
        let (versions, site) = (self.versions(kind, &used.name, false), self.site(used.name.at));
        let ((arguments, _), source) =
            (self.arguments(versions[kind], used)?, many.query.into_source());
        let op = Op::doing(move |machine| {
            source.each(machine, site, |machine, agent| {
                if machine.attributes.is_alive(agent) {
                    machine.call(
                        versions[machine.attributes.kind_of(agent)],
                        agent,
                        &arguments,
                        site,
                    );
                }
                true
            });
        });
        Some(Term::of(op, Type::Nothing))
    }
}
