//! Adding, renaming, moving and removing the entries of a model's tables and lists.

use bevy_abm::{Json, files::Document};
use bevy_abm_model_files::editing::{Form, Shape};
use serde_json::json;

/// The keys from the root to a value.
pub(crate) type Route = Vec<String>;

pub(crate) fn pointer(route: &[String]) -> String {
    route.iter().fold(String::new(), |parent, key| Document::pointer(&parent, key))
}

pub(crate) fn extended(route: &[String], key: impl ToString) -> Route {
    [route, &[key.to_string()]].concat()
}

pub(crate) fn get<'a>(tree: &'a Json, route: &[String]) -> Option<&'a Json> {
    tree.pointer(&pointer(route))
}

/// The shape of a value, whether or not it is there.
pub(crate) fn shape_at(tree: &Json, route: &[String]) -> Option<Shape> {
    (0..route.len()).try_fold(Shape::root(), |shape, depth| {
        shape.inner(get(tree, &route[..depth]).unwrap_or(&blank(shape)), &route[depth])
    })
}

/// The least that has a shape.
pub(crate) fn blank(shape: Shape) -> Json {
    match shape.form() {
        Form::Table(keys) => keys
            .into_iter()
            .filter(|(.., is_required)| *is_required)
            .map(|(key, inner, _)| (key, blank(inner)))
            .collect(),
        Form::Named(_) => json!({}),
        Form::List(item, len) => vec![blank(item); len.unwrap_or(0)].into(),
        Form::Either(_) if shape.name == "Parameter" => json!({ "default": 1.0 }),
        Form::Either(_) if shape.name == "Names" => json!(""),
        Form::Either(_) if shape.name == "OrderChoice" => json!("shuffled"),
        Form::Either(_) if shape.name == "Wrap" => json!(true),
        Form::Choice(choices) => json!(choices.first()),
        Form::Text => json!(""),
        Form::Truth => json!(true),
        Form::Either(_) | Form::Whole(_) | Form::Number => json!(0),
    }
}

/// Makes the tables on the way, if they are missing.
pub(crate) fn reach<'a>(tree: &'a mut Json, route: &[String]) -> Option<&'a mut Json> {
    for depth in 0..route.len() {
        if get(tree, &route[..=depth]).is_none() {
            let empty = blank(shape_at(tree, &route[..=depth])?);
            tree.pointer_mut(&pointer(&route[..depth]))?
                .as_object_mut()?
                .insert(route[depth].clone(), empty);
        }
    }
    tree.pointer_mut(&pointer(route))
}

/// `wanted`, or that with a number, so that it is none of `taken`.
pub(crate) fn unused(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let (name, rest) = wanted.split_at(wanted.find(['(', ':', ' ']).unwrap_or(wanted.len()));
    let numbered = (2..).map(|nth| {
        if name.parse::<u64>().is_ok() {
            (nth - 1).to_string()
        } else {
            format!("{name}_{nth}{rest}")
        }
    });
    [wanted.to_owned()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

/// Adds an entry at the end of a section, and returns its route.
pub(crate) fn add(
    tree: &mut Json,
    section: &[String],
    name: &str,
    mut value: Json,
) -> Option<Route> {
    match reach(tree, section)? {
        Json::Object(entries) => {
            let name = unused(name, |name| entries.contains_key(name));
            entries.insert(name.clone(), value);
            Some(extended(section, name))
        }
        Json::Array(items) => {
            if let Some(Json::String(own)) = value.get_mut("name") {
                *own = unused(if own.is_empty() { name } else { own }, |name| {
                    items.iter().any(|item| item["name"] == name)
                });
            }
            items.push(value);
            Some(extended(section, items.len() - 1))
        }
        _ => None,
    }
}

/// Also removes the section, if that leaves it empty.
pub(crate) fn remove(tree: &mut Json, route: &[String]) -> Option<()> {
    let (key, section) = route.split_last()?;
    let left = match tree.pointer_mut(&pointer(section))? {
        Json::Object(entries) => entries.shift_remove(key).map(|_| entries.len())?,
        Json::Array(items) => key
            .parse()
            .ok()
            .filter(|nth| *nth < items.len())
            .map(|nth| items.remove(nth))
            .map(|_| items.len())?,
        _ => return None,
    };
    if let Some((own, parent)) = section.split_last().filter(|_| left == 0) {
        tree.pointer_mut(&pointer(parent))?.as_object_mut()?.shift_remove(own);
    }
    Some(())
}

/// Where an entry stands in its section.
pub(crate) fn place(tree: &Json, route: &[String]) -> Option<usize> {
    let (key, section) = route.split_last()?;
    match get(tree, section)? {
        Json::Object(entries) => entries.keys().position(|own| own == key),
        items => key.parse().ok().filter(|&nth: &usize| items.get(nth).is_some()),
    }
}

/// Moves an entry up or down by one, and returns its route then.
pub(crate) fn shift(tree: &mut Json, route: &[String], by: isize) -> Option<Route> {
    let to = place(tree, route)?.checked_add_signed(by)?;
    put_at(tree, route, to)
}

/// Moves an entry to stand before the one that is now at `before` in a section, and returns its route then.
pub(crate) fn relocate(
    tree: &mut Json,
    route: &[String],
    section: &[String],
    before: usize,
) -> Option<Route> {
    let (key, own_section) = route.split_last()?;
    if own_section == section {
        let to = before - usize::from(before > place(tree, route)?);
        return put_at(tree, route, to);
    }
    let value = get(tree, route)?.clone();
    let added = add(tree, section, key, value)?;
    remove(tree, route)?;
    put_at(tree, &added, before)
}

fn put_at(tree: &mut Json, route: &[String], to: usize) -> Option<Route> {
    let from = place(tree, route)?;
    let (key, section) = route.split_last()?;
    match tree.pointer_mut(&pointer(section))? {
        Json::Object(entries) if to < entries.len() => {
            let value = entries.shift_remove(key)?;
            entries.shift_insert(to, key.clone(), value);
            Some(route.to_vec())
        }
        Json::Array(items) if to < items.len() => {
            let value = items.remove(from);
            items.insert(to, value);
            Some(extended(section, to))
        }
        _ => None,
    }
}

/// Refuses an empty name, and one that is taken.
pub(crate) fn rename(table: &mut Json, old: &str, new: &str) -> Option<()> {
    let entries =
        table.as_object_mut().filter(|entries| !new.is_empty() && !entries.contains_key(new))?;
    let place = entries.keys().position(|own| own == old)?;
    let value = entries.shift_remove(old)?;
    entries.shift_insert(place, new.to_owned(), value);
    Some(())
}
