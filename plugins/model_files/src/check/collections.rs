//! Making lists, maps and strings, and taking them apart.

use super::{scope::Scope, term::Term};
use crate::{
    ir::{Arithmetic, Builtin, Expr, ListFn, Node, Query, Segment, Source, Type, Variable, domain},
    syntax::{self, Over},
};

const DEEPEST: usize = 8;

impl Scope<'_, '_> {
    pub(super) fn list_fn(
        &self,
        function: ListFn,
        operands: Vec<Expr>,
        ty: Type,
        at: usize,
    ) -> Expr {
        self.expr(Node::Apply(Builtin::List(function), operands), ty, at)
    }

    fn within_depth(&mut self, ty: Type, at: usize) -> Option<Type> {
        match ty.parts().filter(|part| part.item().is_some()).count() {
            ..=DEEPEST => Some(ty),
            _ => self.refuse(at, format!("lists and maps nest at most {DEEPEST} deep")),
        }
    }

    fn items(&mut self, exprs: &[syntax::Expr]) -> Option<(Vec<Expr>, Type)> {
        if exprs.is_empty() { Some((Vec::new(), Type::Empty)) } else { self.of_one_type(exprs) }
    }

    pub(super) fn list(&mut self, exprs: &[syntax::Expr], at: usize) -> Option<Expr> {
        let (items, item) = self.items(exprs)?;
        let ty = self.within_depth(Type::list(item), at)?;
        Some(self.list_fn(ListFn::List, items, ty, at))
    }

    pub(super) fn map(&mut self, entries: &[[syntax::Expr; 2]], at: usize) -> Option<Expr> {
        let [keys, values] =
            [0, 1].map(|side| entries.iter().map(|entry| entry[side].clone()).collect::<Vec<_>>());
        let ((keys, key), (values, value)) = self.items(&keys).zip(self.items(&values))?;
        let ty = self.map_type(key, value, at)?;
        Some(self.list_fn(
            ListFn::Map,
            keys.into_iter().zip(values).flat_map(<[Expr; 2]>::from).collect(),
            ty,
            at,
        ))
    }

    fn map_type(&mut self, key: Type, value: Type, at: usize) -> Option<Type> {
        match key.is_collection() || key == Type::None {
            true => {
                self.refuse(at, "a key is a number, a text, a cell, an agent, or true or false")
            }
            false => self.within_depth(Type::map(key, value), at),
        }
    }

    pub(super) fn map_of(
        &mut self,
        key: &syntax::Expr,
        value: &syntax::Expr,
        over: &Over,
    ) -> Option<Expr> {
        let at = key.at;
        let (query, (key, value)) =
            self.over(over, |scope| scope.value(key).zip(scope.value(value)))?;
        let ty = self.map_type(key.ty, value.ty, at)?;
        Some(self.expr(Node::CollectMap(key, Query { value, ..query }), ty, at))
    }

    /// A selection as a list.
    pub(super) fn collected(&mut self, query: Query, at: usize) -> Option<Expr> {
        let ty = self.within_depth(Type::list(query.value.ty), at)?;
        Some(self.expr(Node::Collect(query.into_selection()), ty, at))
    }

    /// The items of a list or the keys of a map as a selection; `None` for any other value.
    pub(super) fn members(&mut self, collection: Expr, at: usize) -> Option<Query> {
        let member = collection.ty.key().or(collection.ty.item())?;
        let member = if member == Type::Empty { Type::Number } else { member };
        let from = self.selection(member, Source::Items(collection), at);
        Some(self.query_of(from))
    }

    pub(super) fn index(&mut self, of: &syntax::Expr, index: &syntax::Expr) -> Option<Term> {
        let of = self.value(of)?;
        let Some(item) = of.ty.item().filter(|item| *item != Type::Empty) else {
            let given = self.checker.in_words(of.ty);
            return self
                .refuse(index.at, format!("only a list or a map has items, and this is {given}"));
        };
        let key = self.expect(index, of.ty.key().unwrap_or(Type::Number))?;
        Some(Term::Variable(Variable::Item(of, key), item))
    }

    pub(super) fn slice(
        &mut self,
        of: &syntax::Expr,
        ends: [&Option<syntax::Expr>; 2],
    ) -> Option<Expr> {
        let at = of.at;
        let mut operands = vec![self.sequence(of)?];
        for (end, open) in ends.into_iter().zip([0.0, f64::INFINITY]) {
            operands.push(match end {
                Some(end) => self.expect(end, Type::Number)?.guarded(&domain::POSITION),
                None => Expr::number(open, self.site(at)),
            });
        }
        let ty = operands[0].ty;
        Some(self.list_fn(ListFn::Slice, operands, ty, at))
    }

    /// A list or a string.
    pub(super) fn sequence(&mut self, expr: &syntax::Expr) -> Option<Expr> {
        match self.value(expr)? {
            value if matches!(value.ty, Type::List(_) | Type::String) => Some(value),
            other => self.refuse(
                expr.at,
                format!("a list is needed here, and this is {}", self.checker.in_words(other.ty)),
            ),
        }
    }

    /// `xs + ys`, `xs * n` or `n * xs`, where lists or texts are among the operands.
    pub(super) fn list_arithmetic(
        &mut self,
        operator: Arithmetic,
        a: Expr,
        b: Expr,
        at: usize,
    ) -> Option<Expr> {
        match (operator, a.ty, b.ty) {
            (Arithmetic::Plus, Type::Text | Type::String, Type::Text | Type::String) => {
                Some(self.string(vec![a, b], at))
            }
            (Arithmetic::Plus, Type::List(_), Type::List(_))
                if let Some(ty) = self.checker.common(a.ty, b.ty) =>
            {
                Some(self.list_fn(ListFn::Join, vec![a, b], ty, at))
            }
            (Arithmetic::Times, ty @ Type::List(_), Type::Number) => {
                Some(self.list_fn(ListFn::Repeat, vec![a, b.guarded(&domain::COUNT)], ty, at))
            }
            (Arithmetic::Times, Type::Number, Type::List(_)) => {
                self.list_arithmetic(operator, b, a, at)
            }
            (_, Type::Text | Type::String, _) | (_, _, Type::Text | Type::String) => {
                self.refuse(at, "to put a value into a text, write `f'day {tick}'`")
            }
            _ => {
                let [a, b] = [a.ty, b.ty].map(|ty| self.checker.in_words(ty));
                let remedy = "`+` joins two lists, and `*` repeats one; for each item, write `[x + 1 for x in xs]`";
                self.refuse(at, format!("this has {a} and {b}; {remedy}"))
            }
        }
    }

    /// The values one after another, as a string.
    pub(super) fn string(&self, values: Vec<Expr>, at: usize) -> Expr {
        self.expr(
            Node::Format(values.into_iter().map(|value| Segment::Value(value, None)).collect()),
            Type::String,
            at,
        )
    }

    /// Words that are only shown are kept out of the model's texts, and so out of its state hash.
    pub(super) fn segment(
        &mut self,
        value: &syntax::Expr,
        digits: Option<usize>,
    ) -> Option<Segment> {
        Some(match (&*value.node, digits) {
            (syntax::Node::Text(text), None) => Segment::Words(text.clone()),
            (_, None) => Segment::Value(self.value(value)?, None),
            _ => Segment::Value(self.expect(value, Type::Number)?, digits),
        })
    }

    pub(super) fn formatted(&mut self, segments: &[syntax::Segment], at: usize) -> Option<Expr> {
        let segments = segments
            .iter()
            .map(|segment| self.segment(&segment.value, segment.digits))
            .collect::<Option<_>>()?;
        Some(self.expr(Node::Format(segments), Type::String, at))
    }
}
