//! What stands after the dot of a list or a map.

use bevy_abm::unknown_name;

use super::{scope::Scope, term::Term};
use crate::{
    ir::{Expr, ListFn, Mutation, Node, Type},
    syntax::Use,
};

const OF_LISTS: [&str; 12] = [
    "append(item)",
    "extend(list)",
    "insert(index, item)",
    "pop() or pop(index)",
    "remove(item)",
    "clear()",
    "sort()",
    "reverse()",
    "shuffle()",
    "index(item)",
    "count(item)",
    "copy()",
];
const OF_MAPS: [&str; 6] =
    ["get(key, otherwise)", "pop(key)", "clear()", "keys()", "values()", "copy()"];

fn name_of(usage: &'static str) -> &'static str {
    usage.split('(').next().unwrap_or_default()
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    OF_LISTS.into_iter().chain(OF_MAPS).map(name_of)
}

impl Scope<'_, '_> {
    pub(super) fn method(&mut self, of: Expr, used: &Use) -> Option<Term> {
        let at = used.name.at;
        let given = used.arguments.as_deref().unwrap_or_default();
        let ty = of.ty;
        let item = ty.item()?;
        let (change, wanted, result) = match (&*used.name.text, given.len(), ty.key()) {
            ("copy", 0, _) => return Some(Term::One(self.list_fn(ListFn::Copy, vec![of], ty, at))),
            ("index", 1, None) => {
                return self.question(ListFn::IndexOf, of, used, &[item], Type::Number);
            }
            ("count", 1, None) => {
                return self.question(ListFn::CountOf, of, used, &[item], Type::Number);
            }
            ("get", 2, Some(key)) => {
                return self.question(ListFn::Get, of, used, &[key, item], item);
            }
            ("keys", 0, Some(key)) => {
                return self.question(ListFn::Keys, of, used, &[], Type::list(key));
            }
            ("values", 0, Some(_)) => {
                return self.question(ListFn::Values, of, used, &[], Type::list(item));
            }
            ("append", 1, None) => (Mutation::Append, vec![item], Type::Nothing),
            ("extend", 1, None) => (Mutation::Extend, vec![ty], Type::Nothing),
            ("insert", 2, None) => (Mutation::Insert, vec![Type::Number, item], Type::Nothing),
            ("pop", 0, None) => (Mutation::Pop, Vec::new(), item),
            ("pop", 1, key) => (Mutation::Pop, vec![key.unwrap_or(Type::Number)], item),
            ("remove", 1, None) => (Mutation::Remove, vec![item], Type::Nothing),
            ("clear", 0, _) => (Mutation::Clear, Vec::new(), Type::Nothing),
            ("sort", 0, None) if item == Type::Number => {
                (Mutation::Sort, Vec::new(), Type::Nothing)
            }
            ("sort", 0, None) => {
                return self
                    .refuse(at, "`sort` needs numbers; write `xs = sorted(score for x in xs)`");
            }
            ("reverse", 0, None) => (Mutation::Reverse, Vec::new(), Type::Nothing),
            ("shuffle", 0, None) => (Mutation::Shuffle, Vec::new(), Type::Nothing),
            (name, _, key) => return self.refuse(at, unknown_method(name, key.is_some())),
        };
        let arguments = self.expect_all(used, &wanted)?;
        self.mutation(change, of, arguments, result, at).map(Term::One)
    }

    fn expect_all(&mut self, used: &Use, wanted: &[Type]) -> Option<Vec<Expr>> {
        used.arguments
            .iter()
            .flatten()
            .zip(wanted)
            .map(|(given, &wanted)| self.expect(given, wanted))
            .collect()
    }

    fn question(
        &mut self,
        function: ListFn,
        of: Expr,
        used: &Use,
        wanted: &[Type],
        ty: Type,
    ) -> Option<Term> {
        let operands = [of].into_iter().chain(self.expect_all(used, wanted)?).collect();
        Some(Term::One(self.list_fn(function, operands, ty, used.name.at)))
    }

    pub(super) fn mutation(
        &mut self,
        change: Mutation,
        of: Expr,
        arguments: Vec<Expr>,
        ty: Type,
        at: usize,
    ) -> Option<Expr> {
        self.change_within(&of, matches!(change, Mutation::Append | Mutation::Extend), at)?;
        Some(self.expr(Node::Mutate(change, of, arguments), ty, at))
    }
}

fn unknown_method(name: &str, is_map: bool) -> String {
    let known: &[&str] = if is_map { &OF_MAPS } else { &OF_LISTS };
    match known.iter().find(|usage| name_of(usage) == name) {
        Some(usage) => format!("write `{}`", usage.replace(" or ", "` or `")),
        None if name == "items" => "write `for key in m`, and then `m[key]`".to_owned(),
        None => unknown_name("method", name, known.iter().map(|usage| name_of(usage))).to_string(),
    }
}
