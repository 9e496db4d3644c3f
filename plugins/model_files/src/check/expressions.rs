//! Checking formulas.

use bevy_abm::unknown_name;

use super::{scope::Scope, symbols::Meaning, term::Term};
use crate::{
    ir::{Arithmetic, Builtin, Comparison, Expr, ListFn, Node, Query, Type},
    syntax::{self, Operator, Over},
};

const NAMED_STATES: &str = "; to name the values of a field, list them as its `states`";

impl Operator {
    pub(super) fn arithmetic(self) -> Option<Arithmetic> {
        Some(match self {
            Self::Plus => Arithmetic::Plus,
            Self::Minus => Arithmetic::Minus,
            Self::Times => Arithmetic::Times,
            Self::Divided => Arithmetic::Divided,
            Self::Floored => Arithmetic::Floored,
            Self::Remainder => Arithmetic::Remainder,
            Self::Power => Arithmetic::Power,
            _ => return None,
        })
    }
}

impl Scope<'_, '_> {
    pub(super) fn term(&mut self, expr: &syntax::Expr) -> Option<Term> {
        let at = expr.at;
        self.deeper(|scope| {
            Some(Term::One(match &*expr.node {
                syntax::Node::Use(used) => return scope.used(used),
                syntax::Node::Each { value, over } => {
                    return scope.each(value, over).map(Term::Many);
                }
                syntax::Node::Binary(operator, left, right) => {
                    scope.binary(*operator, left, right)?
                }
                syntax::Node::Choice { condition, then, otherwise } => {
                    scope.choice(condition, then, otherwise)?
                }
                syntax::Node::List(items) => scope.list(items, at)?,
                syntax::Node::Collected(each) => {
                    let query = scope.many(each)?;
                    scope.collected(query, at)?
                }
                syntax::Node::Map(entries) => scope.map(entries, at)?,
                syntax::Node::MapOf { key, value, over } => scope.map_of(key, value, over)?,
                syntax::Node::Index(of, index) => return scope.index(of, index),
                syntax::Node::Slice { of, from, to } => scope.slice(of, [from, to])?,
                syntax::Node::Invoke(rule, arguments) => {
                    let rule = scope.value(rule)?;
                    scope.call_value(rule, arguments, at)?
                }
                syntax::Node::Formatted(segments) => scope.formatted(segments, at)?,
                syntax::Node::Number(number) => Expr::number(*number, scope.site(at)),
                syntax::Node::Text(text) => {
                    let word = scope.checker.text(text);
                    let known = &scope.checker;
                    let is_new =
                        known.is_layout_closed && word as usize >= known.layout.texts.len();
                    let node = match is_new && known.program.reads_agents() {
                        true => Node::Apply(Builtin::Label(word as usize), Vec::new()),
                        false => Node::Constant(word),
                    };
                    scope.expr(node, Type::Text, at)
                }
                syntax::Node::Not(inner) => {
                    let inner = scope.expect(inner, Type::Bool)?;
                    scope.expr(Node::Not(inner), Type::Bool, at)
                }
                syntax::Node::Negated(inner) => {
                    let inner = scope.expect(inner, Type::Number)?;
                    match inner.as_literal() {
                        Some(number) => Expr::number(-number, scope.site(at)),
                        None => scope.expr(Node::Negated(inner), Type::Number, at),
                    }
                }
            }))
        })
    }

    pub(super) fn value(&mut self, expr: &syntax::Expr) -> Option<Expr> {
        let term = self.term(expr)?;
        self.single(term, expr.at)
    }

    pub(super) fn single(&mut self, term: Term, at: usize) -> Option<Expr> {
        match term {
            Term::One(Expr { ty: Type::Unknown, .. }) | Term::Variable(_, Type::Unknown) => None,
            Term::One(Expr { ty: Type::Nothing, .. }) => self.refuse(
                at,
                "this gives no value; a rule that does says so, as in `name() -> number`",
            ),
            Term::One(value) => Some(value),
            Term::Variable(variable, ty) => Some(self.expr(Node::Read(variable), ty, at)),
            Term::Many(query) => self.collected(query, at),
        }
    }

    pub(super) fn many(&mut self, expr: &syntax::Expr) -> Option<Query> {
        let term = self.term(expr)?;
        self.several(term, expr.at)
    }

    pub(super) fn several(&mut self, term: Term, at: usize) -> Option<Query> {
        if let Term::Many(many) = term {
            return Some(many);
        }
        let value = self.single(term, at)?;
        let given = self.checker.in_words(value.ty);
        let members = self.members(value, at);
        members.or_else(|| self.refuse(at, format!("a kind, a group, cells, a list or a `range` is needed here, and this is {given}")))
    }

    pub(super) fn expect(&mut self, expr: &syntax::Expr, wanted: Type) -> Option<Expr> {
        let named = matches!(wanted, Type::Rule(..)).then(|| self.rule_value(expr)).flatten();
        let value = match &*expr.node {
            syntax::Node::Choice { condition, then, otherwise }
                if matches!(wanted, Type::Rule(..)) =>
            {
                let condition = self.expect(condition, Type::Bool)?;
                let (then, otherwise) =
                    self.expect(then, wanted).zip(self.expect(otherwise, wanted))?;
                self.expr(Node::Choice { condition, then, otherwise }, wanted, expr.at)
            }
            _ => named.or_else(|| self.value(expr))?,
        };
        self.convert(value, wanted, expr.at)
    }

    pub(super) fn convert(&mut self, value: Expr, wanted: Type, at: usize) -> Option<Expr> {
        match value.ty {
            _ if wanted == Type::Unknown => None,
            given if !self.checker.fits(given, wanted) => {
                let hint = match (given, wanted) {
                    (Type::Agent(_) | Type::Cell, Type::Bool) => "; compare it with `!= none`",
                    (Type::Number, Type::Bool) => "; compare it, as with `> 0`",
                    (Type::Bool, Type::Number) => "; write `1 if … else 0`",
                    (Type::Text, Type::Number) => NAMED_STATES,
                    (Type::String, Type::Text) => {
                        "; a variable holds one if its key says so, as in `\"label: string\"`"
                    }
                    (Type::List(_) | Type::Map(..), Type::Bool) => {
                        "; write `any(…)` or `len(…) > 0`"
                    }
                    (Type::List(_), _) if !wanted.is_collection() => {
                        "; these are many, so use a query such as `count` or `one_of`"
                    }
                    _ => "",
                };
                let given = self.checker.in_words(given);
                let wanted = self.checker.in_words(wanted);
                self.refuse(at, format!("{wanted} is needed here, and this is {given}{hint}"))
            }
            Type::Text if wanted == Type::String => Some(self.string(vec![value], at)),
            Type::None => Some(self.expr(Node::Constant(wanted.none()), wanted, at)),
            _ => Some(value),
        }
    }

    /// Several values, and the narrowest type that all have.
    pub(super) fn of_one_type(&mut self, exprs: &[syntax::Expr]) -> Option<(Vec<Expr>, Type)> {
        let values: Vec<_> = exprs.iter().map(|expr| self.value(expr)).collect::<Option<_>>()?;
        let widen = |ty, value: &Expr| self.checker.common(ty, value.ty).unwrap_or(ty);
        let ty = values.iter().fold(values.first()?.ty, widen);
        let converted =
            values.into_iter().zip(exprs).map(|(value, expr)| self.convert(value, ty, expr.at));
        Some((converted.collect::<Option<_>>()?, ty))
    }

    /// Checks `inner` with the name of each member that passes the filter.
    pub(super) fn over<T>(
        &mut self,
        over: &Over,
        inner: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Query, T)> {
        let members = self.many(&over.source);
        self.enclosed(|scope| {
            let member = members.as_ref().map_or(Type::Unknown, |members| members.value.ty);
            let slot = scope.add_local(&over.name, member)?;
            scope.borrowed.push(slot);
            let filter = over.filter.as_ref().map(|filter| scope.expect(filter, Type::Bool));
            let inner = scope.deeper(inner)?;
            let from = members?.into_selection();
            let filter = filter.map_or(Some(None), |filter| filter.map(Some))?;
            let value = Expr::local(slot, member, from.site);
            Some((Query { from, slot, filter, value }, inner))
        })
    }

    fn each(&mut self, value: &syntax::Expr, over: &Over) -> Option<Query> {
        let (query, value) = self.over(over, |scope| scope.value(value))?;
        Some(Query { value, ..query })
    }

    fn choice(
        &mut self,
        condition: &syntax::Expr,
        first: &syntax::Expr,
        second: &syntax::Expr,
    ) -> Option<Expr> {
        let condition = self.expect(condition, Type::Bool);
        let (then, otherwise) = self.value(first).zip(self.value(second))?;
        let condition = condition?;
        let ty = self.checker.common(then.ty, otherwise.ty).unwrap_or(then.ty);
        let then = self.convert(then, ty, first.at)?;
        let otherwise = self.convert(otherwise, ty, second.at)?;
        Some(self.expr(Node::Choice { condition, then, otherwise }, ty, first.at))
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &syntax::Expr,
        right: &syntax::Expr,
    ) -> Option<Expr> {
        let operands = match operator {
            Operator::Equal => return self.equality(Comparison::Equal, left, right),
            Operator::Unequal => return self.equality(Comparison::Unequal, left, right),
            Operator::In => return self.membership(left, right),
            Operator::And | Operator::Or => Type::Bool,
            _ => Type::Number,
        };
        let (a, b) = self.value(left).zip(self.value(right))?;
        let is_sequence = |ty: Type| ty.is_collection() || ty == Type::Text;
        if let Some(operator) = operator.arithmetic()
            && (a.ty.is_collection()
                || b.ty.is_collection()
                || operator == Arithmetic::Plus && is_sequence(a.ty))
        {
            return self.list_arithmetic(operator, a, b, left.at);
        }
        let (a, b) = self.convert(a, operands, left.at).zip(self.convert(b, operands, right.at))?;
        let node = match operator {
            Operator::And => Node::And(a, b),
            Operator::Or => Node::Or(a, b),
            Operator::Less => Node::Compare(Comparison::Less, a, b),
            Operator::AtMost => Node::Compare(Comparison::AtMost, a, b),
            Operator::Greater => Node::Compare(Comparison::Greater, a, b),
            Operator::AtLeast => Node::Compare(Comparison::AtLeast, a, b),
            _ => {
                return Some(self.expr(
                    Node::Arithmetic(operator.arithmetic()?, a, b),
                    Type::Number,
                    left.at,
                ));
            }
        };
        Some(self.expr(node, Type::Bool, left.at))
    }

    fn equality(
        &mut self,
        comparison: Comparison,
        left: &syntax::Expr,
        right: &syntax::Expr,
    ) -> Option<Expr> {
        let (a, b) = self.value(left).zip(self.value(right))?;
        let common = self.checker.common(a.ty, b.ty);
        if let Some(ty) = common.filter(|ty| ty.is_collection()) {
            let (a, b) = self.convert(a, ty, left.at).zip(self.convert(b, ty, right.at))?;
            return Some(self.expr(
                Node::Compare(comparison, Expr { ty, ..a }, b),
                Type::Bool,
                left.at,
            ));
        }
        if let (Type::Rule(..), Type::Text, &Node::Constant(word)) = (a.ty, b.ty, &*b.node) {
            let names = &self.checker.names;
            let entries = names.members.iter().flatten().chain(&names.model);
            let rules = entries.filter(|(_, entry)| matches!(entry.meaning, Meaning::Rule(_)));
            let rules = rules.map(|(name, _)| name.as_str());
            let given = &names.texts[word as usize];
            if rules.clone().all(|name| name != given) {
                return self.refuse(left.at, unknown_name("rule", given, rules).to_string());
            }
        }
        let are_alike =
            matches!((a.ty, b.ty), (Type::Agent(_), Type::Agent(_)) | (Type::Rule(..), Type::Text));
        if common.is_none() && !are_alike {
            let [a, b] = [a.ty, b.ty].map(|ty| self.checker.in_words(ty));
            return self.refuse(left.at, format!("{a} cannot be compared with {b}"));
        }
        let (a, b) = if a.ty == Type::None { (b, a) } else { (a, b) };
        let node = match (a.ty, b.ty, comparison) {
            (Type::Number, Type::None, Comparison::Equal) => Node::IsNone(a),
            (Type::Number, Type::None, _) => {
                Node::Not(self.expr(Node::IsNone(a), Type::Bool, left.at))
            }
            _ => Node::Compare(comparison, a, b),
        };
        Some(self.expr(node, Type::Bool, left.at))
    }

    fn holds_item(&self, operands: Vec<Expr>, at: usize) -> Expr {
        let count = self.list_fn(ListFn::CountOf, operands, Type::Number, at);
        self.expr(
            Node::Compare(Comparison::Greater, count, Expr::number(0.0, self.site(at))),
            Type::Bool,
            at,
        )
    }

    fn membership(&mut self, left: &syntax::Expr, right: &syntax::Expr) -> Option<Expr> {
        let (one, term) = self.value(left).zip(self.term(right))?;
        let many = match term {
            Term::Many(many) => many,
            other => match self.single(other, right.at)? {
                map @ Expr { ty: Type::Map(&key, _), .. } => {
                    let key = if one.ty.is_agent() && key.is_agent() {
                        one
                    } else {
                        self.convert(one, key, left.at)?
                    };
                    return Some(self.list_fn(ListFn::HasKey, vec![map, key], Type::Bool, left.at));
                }
                list @ Expr { ty: Type::List(&item), .. }
                    if item.is_collection() || one.ty == Type::None =>
                {
                    let operands = vec![list, self.convert(one, item, left.at)?];
                    return Some(self.holds_item(operands, left.at));
                }
                other => self.several(Term::One(other), right.at)?,
            },
        };
        if one.ty.is_collection() {
            let item = self.convert(one, many.value.ty, left.at)?;
            let operands = vec![self.collected(many, right.at)?, item];
            return Some(self.holds_item(operands, left.at));
        } else if !(one.ty == many.value.ty || one.ty.is_agent() && many.value.ty.is_agent()) {
            let [one, member] = [one.ty, many.value.ty].map(|ty| self.checker.in_words(ty));
            return self.refuse(left.at, format!("this is {one}, and each of those is {member}"));
        }
        let node = match self.as_kinds(right, &many) {
            Some((kinds, group)) => Node::IsMember { agent: one, kinds, group },
            None => Node::In(one, many.into_selection()),
        };
        Some(self.expr(node, Type::Bool, left.at))
    }
}
