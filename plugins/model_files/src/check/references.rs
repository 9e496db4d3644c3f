//! Rules and metrics as values: strategies in variables, and metrics that use metrics.

use super::{
    checker::Checker,
    scope::Scope,
    symbols::{Entry, Meaning},
};
use crate::{
    ir::{BodyId, Callee, Expr, Node, RuleValue, Type},
    syntax::{self, Word},
};

impl Checker<'_> {
    fn rule_type(&self, entry: Entry) -> Option<(BodyId, Type)> {
        let Meaning::Rule(rule) = entry.meaning else { return None };
        let signature = &self.names.signatures[&rule];
        signature.plan.is_none().then(|| (rule, Type::rule(&signature.arguments, signature.result)))
    }

    /// A call of a value may run any rule of its type that is used as a value.
    pub(super) fn resolve_calls_of_values(&mut self) {
        for summary in &mut self.summaries {
            for &(ty, is_own) in &summary.value_calls {
                summary
                    .calls
                    .extend(self.program.rules_of_type(ty).into_iter().map(|rule| (rule, is_own)));
            }
        }
    }

    pub(super) fn refuse_circular_metrics(&mut self) {
        for (name, body) in self.names.metrics.clone() {
            let uses = self.summaries[body]
                .calls
                .iter()
                .filter(|(used, _)| self.names.metrics.values().any(|own| own == used));
            if uses
                .flat_map(|&(used, _)| self.bodies_reached(used))
                .any(|(reached, _)| reached == body)
            {
                let place = self.program.bodies[body].place.clone();
                self.complain(&place, format!("the metric `{name}` depends on itself"));
            }
            if self.has_given_up() {
                return;
            }
        }
    }
}

impl Scope<'_, '_> {
    /// The rule that a bare name means, as a value; `None` if it means no rule.
    pub(super) fn rule_value(&mut self, expr: &syntax::Expr) -> Option<Expr> {
        let name = &expr.as_name()?.text;
        let part = self.part();
        let checker = &*self.checker;
        let find = |owner| checker.rule_type(checker.find(owner, name, part)?);
        let kinds = 0..checker.layout.kinds.len();
        let owners = [self.kind(), None].into_iter().chain(kinds.clone().map(Some));
        let (_, ty) =
            owners.filter(|_| self.locals.iter().all(|(own, _)| own != name)).find_map(find)?;
        let version = |owner| find(owner).filter(|&(_, own)| own == ty).map(|(rule, _)| rule);
        let of_model = version(None);
        let by_kind = kinds.map(|kind| version(Some(kind))).collect();
        let word = self.checker.text(name);
        let values = &mut self.checker.program.rule_values;
        if values.iter().all(|own| (own.word, own.ty) != (word, ty)) {
            values.push(RuleValue { word, ty, of_model, by_kind });
        }
        Some(self.expr(Node::Constant(word), ty, expr.at))
    }

    /// `strategy(…)`, for the acting agent or for the one whose variable it is.
    pub(super) fn call_value(
        &mut self,
        rule: Expr,
        given: &[syntax::Expr],
        at: usize,
    ) -> Option<Expr> {
        let Type::Rule(wanted, result) = rule.ty else {
            return self.refuse(
                at,
                format!(
                    "only a rule can be called, and this is {}",
                    self.checker.in_words(rule.ty)
                ),
            );
        };
        let arguments = self.arguments_for("this rule", wanted, given, at)?;
        let ty = rule.ty;
        let callee = match *rule.node {
            Node::Read(crate::ir::Variable::Column(owner, column)) => {
                Callee::ValueOf(owner, column, ty)
            }
            _ => Callee::Value(rule),
        };
        let is_own = matches!(callee, Callee::Value(_));
        self.checker.summaries[self.body].value_calls.push((ty, is_own));
        Some(self.expr(Node::Call(callee, arguments), *result, at))
    }

    /// Another metric, where a metric, a histogram, a plot, a stopping rule or the console names one.
    pub(super) fn metric(&mut self, name: &Word) -> Option<Expr> {
        let pointer = self.place().pointer;
        let is_allowed = ["/metrics/", "/histograms/", "/stop/", "/plots/", "/code"]
            .iter()
            .any(|table| pointer.starts_with(table));
        let &body = self.checker.names.metrics.get(&name.text).filter(|_| is_allowed)?;
        self.checker.summaries[self.body].calls.push((body, true));
        Some(self.expr(Node::Metric(body), Type::Number, name.at))
    }
}
