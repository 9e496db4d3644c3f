//! Changing what a file says while keeping how it says it: its comments, order and quotes.

use bevy_abm::{Error, Json, files::Document};
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

type Entries = serde_json::Map<String, Json>;

/// A new table that is longer than this, as JSON, gets a heading.
const LONGEST_INLINE: usize = 110;

/// The text of `document`, changed as little as it takes to hold `wanted`.
///
/// # Errors
/// If it is TOML, and `wanted` has a null or a whole number beyond 2⁶³.
pub fn rewrite(document: &Document, wanted: &Json) -> Result<String, Error> {
    if document.root() == wanted && in_order(document.root(), wanted) {
        return Ok(document.text().to_owned());
    } else if document.is_json() {
        return Ok(format!("{wanted:#}\n"));
    }
    let unfit = || Error::input("TOML cannot hold a null, or a whole number beyond 2^63");
    let mut toml: DocumentMut =
        document.text().parse().map_err(|cause| Error::input(format!("{cause}")))?;
    let mut changes = Changes::default();
    let (old, new) = document.root().as_object().zip(wanted.as_object()).ok_or_else(unfit)?;
    changes.table(toml.as_table_mut(), old, new, Some(0)).ok_or_else(unfit)?;
    // A heading keeps its place unless that would give another order than the one wanted.
    if changes.moved_headings {
        number_headings(toml.as_table_mut(), &mut 0);
    }
    Ok(toml.to_string())
}

fn in_order(a: &Json, b: &Json) -> bool {
    // Maps compare equal in any order, and their texts do not.
    serde_json::to_string(a).ok() == serde_json::to_string(b).ok()
}

#[derive(Default)]
struct Changes {
    moved_headings: bool,
}

impl Changes {
    /// `depth` is `None` where no heading can stand.
    fn table(
        &mut self,
        table: &mut dyn TableLike,
        old: &Entries,
        new: &Entries,
        depth: Option<usize>,
    ) -> Option<()> {
        let deeper = depth.map(|depth| depth + 1);
        let is_rearranged = !old.keys().eq(new.keys());
        let mut entries = Vec::new();
        let mut has_heading = false;
        for (nth, (name, value)) in new.iter().enumerate() {
            // A new name for the same value in the same place is a renaming, and keeps its comments.
            let renamed = || {
                old.iter()
                    .nth(nth)
                    .filter(|(own, before)| !new.contains_key(*own) && *before == value)
            };
            let before = old.get_key_value(name).or_else(renamed);
            let kept = before.and_then(|(own, before)| Some((table.get_key_value(own)?, before)));
            let mut key = toml_edit::Key::new(name);
            let mut item = match kept {
                Some(((own, item), before)) => {
                    key = if own.get() == name {
                        own.clone()
                    } else {
                        key.with_leaf_decor(own.leaf_decor().clone())
                    };
                    let mut item = item.clone();
                    self.item(&mut item, before, value, deeper).map(|()| item)?
                }
                None => fresh(value, deeper)?,
            };
            // TOML writes plain values before headings, which must not change the order of kinds.
            if let Some(inner) = value
                .as_object()
                .filter(|_| has_heading && !is_heading(&item) && !is_parameter(value))
            {
                let mut own = heading(inner, deeper)?;
                key.leaf_decor()
                    .prefix()
                    .inspect(|comments| own.decor_mut().set_prefix((*comments).clone()));
                (key, item) = (toml_edit::Key::new(name), Item::Table(own));
            }
            has_heading |= is_rearranged && is_heading(&item);
            self.moved_headings |= !item.is_value() && (is_rearranged || kept.is_none());
            entries.push((key, item));
        }
        table.clear();
        for (key, item) in entries {
            table.entry_format(&key).or_insert(item);
        }
        if is_rearranged
            && depth.is_none()
            && !table.is_dotted()
            && new.values().all(|value| !value.is_object())
        {
            table.fmt();
        }
        Some(())
    }

    fn item(
        &mut self,
        item: &mut Item,
        old: &Json,
        new: &Json,
        depth: Option<usize>,
    ) -> Option<()> {
        match (item, old, new) {
            _ if in_order(old, new) => {}
            (Item::Table(table), Json::Object(old), Json::Object(new))
                if !new.is_empty() || !table.is_dotted() =>
            {
                table.set_implicit(table.is_implicit() && !new.is_empty());
                let depth = depth.filter(|_| !table.is_dotted());
                self.table(table, old, new, depth)?;
            }
            (Item::Value(Value::InlineTable(table)), Json::Object(old), Json::Object(new))
                if !new.is_empty() =>
            {
                self.table(table, old, new, None)?;
            }
            (Item::ArrayOfTables(tables), Json::Array(old), Json::Array(new)) if is_tables(new) => {
                self.moved_headings = true;
                let items = tables.iter().cloned().map(Item::Table).collect();
                let items = self.list(items, old, new, depth)?.into_iter();
                *tables = items.filter_map(|item| item.into_table().ok()).collect();
            }
            (Item::Value(Value::Array(array)), Json::Array(old), Json::Array(new)) => {
                let prefix = array.iter().last().and_then(|last| last.decor().prefix()?.as_str());
                let indent =
                    prefix.and_then(|prefix| Some(prefix[prefix.rfind('\n')?..].to_owned()));
                let items =
                    self.list(array.iter().cloned().map(Item::Value).collect(), old, new, None)?;
                array.clear();
                for mut value in items.into_iter().filter_map(|item| item.into_value().ok()) {
                    if let Some(indent) =
                        indent.as_ref().filter(|_| value.decor().prefix().is_none())
                    {
                        value.decor_mut().set_prefix(indent);
                    }
                    array.push_formatted(value);
                }
                if indent.is_none() {
                    array.fmt();
                }
            }
            (Item::Value(value), ..) => {
                let decor = value.decor().clone();
                *value = inline(new)?;
                *value.decor_mut() = decor;
            }
            (item, ..) => *item = fresh(new, depth)?,
        }
        Some(())
    }

    /// An item that has moved takes its comments along.
    fn list(
        &mut self,
        items: Vec<Item>,
        old: &[Json],
        new: &[Json],
        depth: Option<usize>,
    ) -> Option<Vec<Item>> {
        let mut free: Vec<_> = items.into_iter().map(Some).collect();
        let mut same = |value| {
            (0..old.len()).find_map(|nth| free[nth].take_if(|_| in_order(&old[nth], value)))
        };
        let unchanged: Vec<_> = new.iter().map(&mut same).collect();
        let changed = |(nth, (found, value)): (usize, (Option<Item>, &Json))| {
            found.or_else(|| match free.get_mut(nth).and_then(Option::take) {
                Some(mut item) => self.item(&mut item, &old[nth], value, depth).map(|()| item),
                None if depth.is_some() => heading(value.as_object()?, depth).map(Item::Table),
                None => inline(value).map(Item::Value),
            })
        };
        unchanged.into_iter().zip(new).enumerate().map(changed).collect()
    }
}

fn is_heading(item: &Item) -> bool {
    item.as_table().map_or(item.is_array_of_tables(), |table| !table.is_dotted())
}

/// Parameters stay inline, so that they keep their order among those that are a bare default.
fn is_parameter(value: &Json) -> bool {
    ["default", "about"].iter().any(|key| value.get(key).is_some_and(|own| !own.is_object()))
}

fn is_tables(items: &[Json]) -> bool {
    !items.is_empty() && items.iter().all(Json::is_object)
}

fn fresh(value: &Json, depth: Option<usize>) -> Option<Item> {
    let text = value.to_string();
    let is_large = (text.len() > LONGEST_INLINE || text.contains("\\n")) && !is_parameter(value);
    match (value, depth) {
        (Json::Object(entries), Some(level)) if level == 1 || is_large || entries.is_empty() => {
            heading(entries, depth).map(Item::Table)
        }
        (Json::Array(items), Some(1)) if is_tables(items) => {
            let tables = items.iter().map(|item| heading(item.as_object()?, depth));
            tables.collect::<Option<ArrayOfTables>>().map(Item::ArrayOfTables)
        }
        (Json::Array(items), Some(_)) if is_large => {
            let lines = items.iter().map(|item| Some(inline(item)?.decorated("\n  ", "")));
            let mut array: Array = lines.collect::<Option<_>>()?;
            array.set_trailing_comma(true);
            array.set_trailing("\n");
            Some(Item::Value(array.into()))
        }
        _ => inline(value).map(Item::Value),
    }
}

fn heading(entries: &Entries, depth: Option<usize>) -> Option<Table> {
    let deeper = depth.map(|depth| depth + 1);
    let mut items: Vec<_> = entries
        .iter()
        .map(|(name, value)| Some((name, fresh(value, deeper)?)))
        .collect::<Option<_>>()?;
    // TOML writes plain values before headings, which must not reorder what is named.
    if entries.values().all(Json::is_object) && items.iter().any(|(_, item)| item.is_table()) {
        for ((_, item), value) in items.iter_mut().zip(entries.values()) {
            *item = Item::Table(heading(value.as_object()?, deeper)?);
        }
    }
    let mut table: Table = items.into_iter().map(|(name, item)| (name.as_str(), item)).collect();
    table.set_implicit(!entries.is_empty());
    Some(table)
}

fn inline(value: &Json) -> Option<Value> {
    Some(match value {
        Json::Null => return None,
        Json::Bool(on) => (*on).into(),
        Json::Number(number) if number.is_f64() => number.as_f64()?.into(),
        Json::Number(number) => number.as_i64()?.into(),
        Json::String(text) => text.into(),
        Json::Array(items) => items.iter().map(inline).collect::<Option<Array>>()?.into(),
        Json::Object(entries) => {
            let entries = entries.iter().map(|(name, value)| Some((name.as_str(), inline(value)?)));
            entries.collect::<Option<InlineTable>>()?.into()
        }
    })
}

fn number_headings(table: &mut Table, next: &mut isize) {
    table.set_position(Some(*next));
    *next += 1;
    for (_, item) in table.iter_mut() {
        match item {
            Item::Table(inner) => number_headings(inner, next),
            Item::ArrayOfTables(all) => {
                all.iter_mut().for_each(|inner| number_headings(inner, next))
            }
            _ => {}
        }
    }
}
