//! One line of the table of built-ins, and what all of them need to check a call.

use crate::{
    check::{scope::Scope, term::Term},
    ir::{Builtin, Domain, Expr, Node, Type},
    syntax::{self, Word},
};

pub(in crate::check) struct Call<'a> {
    pub(in crate::check) name: &'a Word,
    /// What stands before the dot, unless that is `self` or nothing.
    pub(in crate::check) owner: Option<Expr>,
    pub(in crate::check) arguments: &'a [syntax::Expr],
}

type Check = fn(&mut Scope, Call) -> Option<Term>;

#[derive(Clone, Copy)]
pub(in crate::check) struct Entry {
    /// Its forms, with ` or ` between them. The first starts with its name.
    usage: &'static str,
    check: Check,
    needs_world: bool,
    pub(in crate::check) takes_owner: bool,
}

pub(super) const fn pure(usage: &'static str, check: Check) -> Entry {
    Entry { usage, check, needs_world: false, takes_owner: false }
}

/// One that needs a run, and so cannot help to size the world.
pub(super) const fn in_run(usage: &'static str, check: Check) -> Entry {
    Entry { needs_world: true, ..pure(usage, check) }
}

/// One that tells about the actor, or about an agent or cell before a dot.
pub(super) const fn about(usage: &'static str, check: Check) -> Entry {
    Entry { takes_owner: true, ..in_run(usage, check) }
}

impl Entry {
    pub(super) fn name(&self) -> &'static str {
        self.usage.split(['(', ' ']).next().unwrap_or_default()
    }

    pub(super) fn is_function(&self) -> bool {
        self.usage.contains('(')
    }

    pub(in crate::check) fn check(self, scope: &mut Scope, call: Call) -> Option<Term> {
        let takes = |form: &str| {
            let count =
                form.matches(',').count() + usize::from(form.contains('(') && !form.contains("()"));
            count == call.arguments.len() || form.contains('…') && call.arguments.len() >= count - 1
        };
        if !self.usage.split(" or ").any(takes) {
            let forms = self.usage.replace(" or ", "` or `");
            let others = "; `return` ends a turn, and a condition under `[stop]` the run";
            let others = if self.name() == "stop" { others } else { "" };
            return scope.refuse(call.name.at, format!("write `{forms}`{others}"));
        } else if self.needs_world {
            scope.ensure_world(call.name)?;
        }
        scope.deeper(|scope| (self.check)(scope, call))
    }
}

impl Call<'_> {
    /// Its arguments as numbers, each within the domain at its position, if there is one.
    pub(super) fn numbers(
        &self,
        scope: &mut Scope,
        domains: &[Option<&'static Domain>],
    ) -> Option<Vec<Expr>> {
        let number = |(nth, argument)| {
            let number = scope.expect(argument, Type::Number)?;
            Some(domains.get(nth).copied().flatten().into_iter().fold(number, Expr::guarded))
        };
        // All are checked before any is given up on.
        let numbers: Vec<_> = self.arguments.iter().enumerate().map(number).collect();
        numbers.into_iter().collect()
    }

    pub(super) fn gives(&self, scope: &Scope, node: Node, ty: Type) -> Option<Term> {
        Some(Term::One(scope.expr(node, ty, self.name.at)))
    }

    pub(super) fn apply(
        &self,
        scope: &Scope,
        builtin: Builtin,
        operands: Vec<Expr>,
        ty: Type,
    ) -> Option<Term> {
        self.gives(scope, Node::Apply(builtin, operands), ty)
    }

    /// The agent before the dot, or else the acting one.
    pub(super) fn agent(&mut self, scope: &mut Scope) -> Option<Expr> {
        self.owner.take().or_else(|| scope.me(self.name))
    }
}
