//! Making lists, maps and strings, and asking about them.

use std::fmt::Write;

use bevy_abm_store::{Collection, Items, NOBODY};

use super::{
    compiler::Compiler,
    op::Op,
    paths::{Item, locate},
    source::Source,
};
use crate::{
    ir::{Expr, ListFn, Query, Segment, Selection, Site, Type},
    runtime::Machine,
};

/// Where a list holds an item.
pub(super) fn position_of<'a>(
    m: &'a Machine,
    items: &'a Items,
    wanted: &'a Item,
    ty: Type,
) -> impl Iterator<Item = usize> {
    let ty = ty.item().unwrap_or(Type::Text);
    (0..items.len()).filter(move |&nth| match wanted {
        Item::Word(word) => {
            items.words.get(nth).is_some_and(|&own| m.key(own, ty) == m.key(*word, ty))
        }
        Item::Nested(inner) => items.nested.get(nth).is_some_and(|own| m.are_equal(own, inner, ty)),
    })
}

/// An op that gives a collection.
pub(super) fn making(make: impl Fn(&mut Machine) -> Option<Items> + Send + Sync + 'static) -> Op {
    Op::new(move |m| {
        let made = make(m);
        m.hold(made.map(Collection::from).unwrap_or_default())
    })
}

/// An op with its type, which gives an item.
struct Operand(Op, Type);

impl Operand {
    fn item(&self, m: &mut Machine) -> Item {
        let word = self.0.word(m);
        Item::take(m, word, self.1)
    }

    /// One for a new collection; `None` if there is no room for it.
    fn new_item(&self, m: &mut Machine, site: Site) -> Option<Item> {
        Some(self.item(m)).filter(|item| m.allocate(item.size(), site))
    }

    fn enter(&self, value: &Self, m: &mut Machine, map: &mut Items, site: Site) -> Option<()> {
        let word = self.0.word(m);
        let key = m.key(word, self.1);
        if key == NOBODY {
            m.fail(site, "a key cannot be none");
        }
        value.new_item(m, site).map(|item| item.enter(map, key))
    }
}

impl Op {
    #[inline]
    pub(super) fn collection(&self, m: &mut Machine) -> Collection {
        let word = self.run(m);
        m.take(word)
    }
}

/// The items at these positions, as a list.
fn picked(of: &Items, positions: impl Iterator<Item = usize>) -> Items {
    let mut items = Items::default();
    positions.enumerate().for_each(|(nth, position)| Item::at(of, position).put(&mut items, nth));
    items
}

impl Compiler<'_> {
    fn operand(self, expr: &Expr) -> Operand {
        Operand(self.op(expr), expr.ty)
    }

    pub(super) fn list_fn(self, function: ListFn, operands: &[Expr], ty: Type, site: Site) -> Op {
        let all = || operands.iter().map(|operand| self.operand(operand)).collect::<Vec<_>>();
        match function {
            ListFn::List => {
                let operands = all();
                making(move |m| {
                    let mut items = Items::default();
                    for (nth, operand) in operands.iter().enumerate() {
                        operand.new_item(m, site)?.put(&mut items, nth);
                    }
                    Some(items)
                })
            }
            ListFn::Map => {
                let operands = all();
                making(move |m| {
                    let mut map = Items::default();
                    operands
                        .chunks(2)
                        .try_for_each(|entry| entry[0].enter(&entry[1], m, &mut map, site))?;
                    Some(map)
                })
            }
            ListFn::Copy => self.op(&operands[0]),
            ListFn::Len => {
                let path = self.path(&operands[0], site);
                Op::giving(move |m| {
                    path.read(m, &Op::Constant(0), |_, items, _| Ok(items.len())).unwrap_or(0)
                        as f64
                })
            }
            ListFn::HasKey => {
                let path = self.path(&operands[0], site);
                let Operand(key, ty) = self.operand(&operands[1]);
                Op::testing(move |m| {
                    path.read(m, &key, |m, map, key| Ok(map.keys.contains(&m.key(key, ty))))
                        == Some(true)
                })
            }
            ListFn::Get => {
                let path = self.path(&operands[0], site);
                let Operand(key, key_type) = self.operand(&operands[1]);
                let otherwise = self.op(&operands[2]);
                Op::new(move |m| {
                    let get = |m: &Machine, map: &Collection, key| {
                        Ok(map
                            .keys
                            .get_index_of(&m.key(key, key_type))
                            .map(|nth| Item::at(map, nth)))
                    };
                    match path.read(m, &key, get).flatten() {
                        Some(item) => item.give(m, ty),
                        None => otherwise.word(m),
                    }
                })
            }
            ListFn::IndexOf | ListFn::CountOf => {
                let list_type = operands[0].ty;
                let [list, wanted] = [0, 1].map(|nth| self.operand(&operands[nth]));
                Op::giving(move |m| {
                    let list = list.0.collection(m);
                    let wanted = wanted.item(m);
                    m.spend(list.size(), site);
                    let mut positions = position_of(m, &list, &wanted, list_type);
                    match function {
                        ListFn::IndexOf => positions.next().map_or(f64::NAN, |nth| nth as f64),
                        _ => positions.count() as f64,
                    }
                })
            }
            ListFn::Join => {
                let [a, b] = self.ops(operands);
                making(move |m| {
                    let a = a.collection(m);
                    let b = b.collection(m);
                    m.allocate(a.size() + b.size(), site).then(|| {
                        let mut joined = Items::clone(&a);
                        joined.words.extend(&b.words);
                        joined.nested.extend_from_slice(&b.nested);
                        joined
                    })
                })
            }
            ListFn::Repeat => {
                let [list, times] = self.ops(operands);
                making(move |m| {
                    let list = list.collection(m);
                    let times = times.number(m) as usize;
                    m.allocate(list.size().saturating_mul(times), site)
                        .then(|| picked(&list, (0..list.len()).cycle().take(list.len() * times)))
                })
            }
            ListFn::Slice => {
                let [list, from, to] = self.ops(operands);
                making(move |m| {
                    let list = list.collection(m);
                    let len = list.len() as f64;
                    let [from, to] = [from.number(m), to.number(m)]
                        .map(|end| if end < 0.0 { end + len } else { end.min(len) });
                    Some(picked(&list, from as usize..to as usize))
                        .filter(|part| m.allocate(part.size(), site))
                })
            }
            ListFn::Keys | ListFn::Values | ListFn::Reversed => {
                let has_agents = operands[0].ty.key().is_some_and(Type::is_agent);
                let [of] = self.ops(operands);
                making(move |m| {
                    let of = of.collection(m);
                    let fits = m.allocate(of.size(), site);
                    let living = (0..of.len())
                        .filter(|&nth| !has_agents || m.attributes.is_alive(of.keys[nth]));
                    fits.then(|| match function {
                        ListFn::Keys => Items::clone(&Collection::of_words(
                            living.map(|nth| of.keys[nth]).collect(),
                        )),
                        ListFn::Values => picked(&of, living),
                        _ => picked(&of, (0..of.len()).rev()),
                    })
                })
            }
        }
    }

    /// A selection as a list.
    pub(super) fn collect(self, selection: &Selection) -> Op {
        let source = self.source(selection);
        let Selection { ty, site, .. } = *selection;
        Op::new(move |m| {
            let base = m.items.len();
            let held = m.held.len();
            source.push(m, site);
            let words = m.items.split_off(base);
            let list = match ty.is_collection() {
                true => Collection::of_nested(
                    words
                        .iter()
                        .map(|&word| m.held.get(word as usize).cloned().unwrap_or_default())
                        .collect(),
                ),
                false => Collection::of_words(words),
            };
            m.held.truncate(held);
            let fits = m.allocate(list.size(), site);
            m.hold(if fits { list } else { Collection::default() })
        })
    }

    pub(super) fn collect_map(self, key: &Expr, query: &Query, site: Site) -> Op {
        let key = self.operand(key);
        let value = self.operand(&query.value);
        let query = self.query(query);
        making(move |m| {
            let held = m.held.len();
            let mut map = Items::default();
            query.each(m, |m, _| key.enter(&value, m, &mut map, site).is_some());
            m.held.truncate(held);
            Some(map)
        })
    }

    /// The items of a list or the keys of a map, without agents that have died.
    pub(super) fn items(self, of: &Expr, member: Type) -> Source {
        let is_map = of.ty.key().is_some();
        let of = self.op(of);
        Source::listed(move |m| {
            let of = of.collection(m);
            let is_there = |word: &u64| !member.is_agent() || m.attributes.is_alive(*word);
            if is_map {
                m.items.extend(of.keys.iter().copied().filter(is_there));
            } else {
                m.items.extend(of.words.iter().copied().filter(is_there));
                m.items.extend((m.held.len() as u64..).take(of.nested.len()));
                m.held.extend_from_slice(&of.nested);
            }
        })
    }

    /// `one_of(list)` with no copy, for a list that holds no agents.
    pub(super) fn random_item(self, list: &Expr, ty: Type, site: Site) -> Op {
        let list = self.op(list);
        Op::new(move |m| {
            let list = list.collection(m);
            let nth = (m.rng.below(list.len()) as f64).to_bits();
            match locate(m, &list, nth, None) {
                Ok(nth) => Item::at(&list, nth).give(m, ty),
                Err(_) => m.nobody(ty, site),
            }
        })
    }

    pub(super) fn equal_collections(self, a: &Expr, b: &Expr, wanted: bool) -> Op {
        let Expr { ty, site, .. } = *a;
        let [a, b] = [a, b].map(|operand| self.op(operand));
        Op::testing(move |m| {
            let a = a.collection(m);
            let b = b.collection(m);
            m.spend(a.size(), site);
            m.are_equal(&a, &b, ty) == wanted
        })
    }

    pub(super) fn format(self, segments: &[Segment], site: Site) -> Op {
        let segments: Vec<_> = (segments.iter())
            .map(|segment| match segment {
                Segment::Words(words) => Err(words.clone()),
                Segment::Value(value, digits) => Ok((self.operand(value), *digits)),
            })
            .collect();
        Op::new(move |m| {
            let mut text = String::new();
            for segment in &segments {
                match segment.as_ref().map(|(value, digits)| (value.item(m), value.1, *digits)) {
                    Err(words) => text.push_str(words),
                    Ok((Item::Word(word), _, Some(digits))) if f64::from_bits(word).is_finite() => {
                        let _ = write!(text, "{:.digits$}", f64::from_bits(word));
                    }
                    Ok((Item::Word(word), ty, _)) => m.show(word, ty, &mut text),
                    Ok((Item::Nested(items), ty, _)) if m.spend(items.size(), site) => {
                        m.show_collection(&items, ty, &mut text)
                    }
                    Ok(_) => {}
                }
            }
            let fits = m.allocate(text.len(), site);
            m.hold(Collection::of_text(if fits { &text } else { "" }))
        })
    }
}
