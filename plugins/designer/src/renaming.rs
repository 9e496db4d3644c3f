//! Renaming an entry together with its uses.
//!
//! One word may mean several things, as `energy` does in two kinds. So every word that might be a use
//! is renamed, the model is checked, and those that the check then finds unknown get their name back.
//! A local name that is spelt the same is renamed throughout its rule, which changes no meaning.

use std::collections::HashSet;

use bevy_abm::Json;
use bevy_abm_model_files::{Diagnostic, editing::Shape};

use crate::{
    entries::{self, Route, extended},
    tokens::{self, Token, leading_name},
};

/// A statement shows only its first mistake, so it may take several checks.
const MOST_CHECKS: usize = 40;
const WITHOUT_USES: [&str; 5] = ["histograms", "charts", "plots", "buttons", "stop"];
const FORMULAS: [&str; 6] = ["Code", "Formula", "Amount", "Names", "Filter", "OrderChoice"];
/// Keys whose value is a name.
const REFERENCES: [&str; 7] = ["extends", "of", "to", "links", "walls", "file", "field"];

/// The model with the entry at `route` under another key; `None` if that key is empty or taken.
pub(crate) fn renamed(
    tree: &Json,
    route: &[String],
    key: &str,
    check: impl Fn(&Json) -> Vec<Diagnostic>,
) -> Option<Json> {
    let (old_key, section) = route.split_last()?;
    let mut declared = tree.clone();
    entries::rename(entries::reach(&mut declared, section)?, old_key, key)?;
    let [old, new] = [old_key, key].map(leading_name);
    let is_name = |name: &str| name.starts_with(|first: char| !first.is_ascii_digit());
    if old == new || !is_name(old) || !is_name(new) || WITHOUT_USES.contains(&&**section.last()?) {
        return Some(declared);
    }
    // An actuator with no type is of the type that its name says.
    if let Some(actuator) = entries::reach(&mut declared, &extended(section, key))?
        .as_object_mut()
        .filter(|_| section.ends_with(&["actuators".to_owned()]))
    {
        actuator.entry("type").or_insert(old.into());
    }
    let mut renamer = Renamer { tree, section, old, new, kept: HashSet::new(), uses: Vec::new() };
    for checks in 1.. {
        renamer.uses.clear();
        let candidate = renamer.value(&declared, Some(Shape::root()), &[]);
        let wrong: Vec<_> =
            check(&candidate).iter().flat_map(|mistake| renamer.blamed_by(mistake)).collect();
        if wrong.is_empty() || checks == MOST_CHECKS {
            return Some(candidate);
        }
        renamer.kept.extend(wrong);
    }
    None
}

struct Renamer<'a> {
    /// As it was.
    tree: &'a Json,
    section: &'a [String],
    old: &'a str,
    new: &'a str,
    /// The numbers of the possible uses that have turned out to be none.
    kept: HashSet<usize>,
    /// Each possible use, with its pointer and its byte in the new model.
    uses: Vec<(String, usize)>,
}

impl Renamer<'_> {
    fn blamed_by(&self, mistake: &Diagnostic) -> Vec<usize> {
        let renamed = self.uses.iter().enumerate().filter(|(nth, _)| !self.kept.contains(nth));
        let within: Vec<_> =
            renamed.filter(|(_, (pointer, _))| *pointer == mistake.pointer).collect();
        let exact = within.iter().find(|(_, (_, at))| Some(*at) == mistake.offset());
        match (exact, mistake.offset()) {
            (Some(&(nth, _)), _) => vec![nth],
            (None, None) if mistake.message.contains(&format!("`{}`", self.new)) => {
                within.iter().map(|&(nth, _)| nth).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The name to write for one possible use.
    fn name(&mut self, route: &[String], at: usize) -> &str {
        self.uses.push((entries::pointer(route), at));
        if self.kept.contains(&(self.uses.len() - 1)) { self.old } else { self.new }
    }

    fn value(&mut self, value: &Json, shape: Option<Shape>, route: &[String]) -> Json {
        let inner = |key: &str| shape.and_then(|shape| shape.inner(value, key));
        match value {
            Json::Object(entries) => entries
                .iter()
                .map(|(key, own)| {
                    let new_key = self.key(key, route);
                    let own = self.value(own, inner(key), &extended(route, &new_key));
                    (new_key, own)
                })
                .collect(),
            Json::Array(items) => {
                // The items of a list of names are plain texts.
                let shape = shape.filter(|own| own.name == "Names").or(inner("0"));
                items
                    .iter()
                    .enumerate()
                    .map(|(nth, item)| self.value(item, shape, &extended(route, nth)))
                    .collect()
            }
            Json::String(text) => {
                self.text(text, shape.is_some_and(|own| FORMULAS.contains(&own.name)), route).into()
            }
            _ => value.clone(),
        }
    }

    fn key(&mut self, key: &str, table: &[String]) -> String {
        let keys: Vec<_> = table.iter().map(String::as_str).collect();
        let name = leading_name(key);
        let is_steering = ["controllers", "states", "sensors", "actuators"].contains(&self.what());
        match keys[..] {
            [.., "where" | "needs" | "adds"] if key == self.old && !is_steering => {
                self.name(&extended(table, self.new), 0).to_owned()
            }
            [section] | ["kinds", _, section] => {
                // What an heir overrides goes with what it inherits.
                let is_related = keys.len() == 3 && section == self.what() && self.is_kin(keys[1]);
                let own = if is_related && name == self.old { self.new } else { name }.to_owned();
                let has_signature = ["rules", "variables", "shared"].contains(&section)
                    && !is_steering
                    && self.what() != "metrics";
                // Arguments are renamed with the words of their rule, and a type is surely a kind.
                let rest = &key[name.len()..];
                own + &if has_signature {
                    replaced(rest, Token::Word, self.old, |_| self.new.to_owned())
                } else {
                    rest.to_owned()
                }
            }
            _ => key.to_owned(),
        }
    }

    fn text(&mut self, text: &str, is_formula: bool, route: &[String]) -> String {
        let keys: Vec<_> = route.iter().map(String::as_str).collect();
        let owner = self.section.get(1).map_or("", String::as_str);
        let key = keys.last().copied().unwrap_or_default();
        let is_reference = match (self.what(), &keys[..]) {
            ("controllers", _) => key == "controller",
            ("states", ["controllers", own, ..]) => *own == owner && ["start", "to"].contains(&key),
            ("states", _) if is_formula && self.means_this_controller(&keys) => {
                let quoted = [self.old, self.new].map(|name| format!("'{name}'"));
                return replaced(text, Token::Quoted, &quoted[0], |_| quoted[1].clone());
            }
            ("sensors", ["controllers", own, ..]) => {
                self.steers_kin(own)
                    && ["sees", "misses", "attract", "repel", "align", "on"].contains(&key)
            }
            ("actuators", ["controllers", own, ..]) => self.steers_kin(own) && key == "use",
            ("states" | "sensors" | "actuators", _) => false,
            ("metrics", ["charts", ..]) => true,
            ("metrics", ["plots", title, "x" | "y"]) => {
                self.tree["plots"][title].get("for").is_none()
            }
            // Any other name hides a metric's.
            ("metrics", _)
                if self.is_declared_twice()
                    || !["metrics", "stop", "histograms"].contains(&keys[0]) =>
            {
                false
            }
            _ if is_formula => {
                let old = self.old;
                return replaced(text, Token::Word, old, |at| self.name(route, at).to_owned());
            }
            (_, ["groups", _]) => true,
            _ => keys[0] != "controllers" && REFERENCES.contains(&key),
        };
        if is_reference && text == self.old { self.name(route, 0) } else { text }.to_owned()
    }

    /// The section of the renamed entry.
    fn what(&self) -> &str {
        self.section.last().map_or("", String::as_str)
    }

    /// Whether a kind shares the renamed entry: it extends the kind that first has it, or is extended by the entry's own.
    fn is_kin(&self, kind: &str) -> bool {
        let [kinds, own, section] = self.section else { return false };
        let has_entry = |kind: &&str| {
            let entries = self.tree[kinds][kind][section].as_object();
            entries.is_some_and(|entries| entries.keys().any(|key| leading_name(key) == self.old))
        };
        let first = self.lineage(own).filter(has_entry).last().unwrap_or(own);
        kinds == "kinds"
            && (self.lineage(kind).any(|other| other == first)
                || self.lineage(own).any(|other| other == kind))
    }

    /// A kind and those that it extends.
    fn lineage<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a str> {
        std::iter::successors(Some(kind), |own| self.tree["kinds"][own]["extends"].as_str())
            .take(256)
    }

    fn steers_kin(&self, controller: &str) -> bool {
        let mut kinds = self.tree["kinds"].as_object().into_iter().flatten();
        kinds.any(|(name, kind)| kind["controller"] == controller && self.is_kin(name))
    }

    /// Whether the name of a state, at this place, is one of the renamed state's controller.
    fn means_this_controller(&self, keys: &[&str]) -> bool {
        let mut controllers = self.tree["controllers"].as_object().into_iter().flatten();
        let is_own_kind = matches!(keys, ["kinds", kind, ..] if self.tree["kinds"][kind]["controller"] == self.section[1]);
        is_own_kind
            || !controllers.any(|(name, own)| {
                *name != self.section[1] && own["states"].get(self.old).is_some()
            })
    }

    fn is_declared_twice(&self) -> bool {
        let kinds = self.tree["kinds"].as_object().into_iter().flat_map(|kinds| kinds.values());
        let sections =
            ["parameters", "fields", "kinds", "variables", "shared", "rules", "groups", "networks"];
        let tables = [self.tree]
            .into_iter()
            .chain(kinds)
            .flat_map(|owner| sections.map(|section| &owner[section]));
        tables.filter_map(Json::as_object).flatten().any(|(key, _)| leading_name(key) == self.old)
    }
}

/// `new` is given the byte at which its result will stand.
fn replaced(code: &str, sort: Token, old: &str, mut new: impl FnMut(usize) -> String) -> String {
    let mut result = String::new();
    let mut done = 0;
    for (range, _) in tokens::split(code, &['\'', '"'])
        .into_iter()
        .filter(|(range, token)| *token == sort && code[range.clone()] == *old)
    {
        result += &code[done..range.start];
        result += &new(result.len());
        done = range.end;
    }
    result + &code[done..]
}

/// What is being typed into the name of an entry.
///
/// Every keystroke renames from the model as it was before the first, as a half-typed name may be another's.
pub(crate) struct Renaming {
    pub(crate) before: Json,
    pub(crate) route: Route,
    /// What the last keystroke made, by which another change in between is noticed.
    pub(crate) after: (Json, Route),
}

#[cfg(test)]
mod tests {
    use bevy_abm::{files::Document, prelude::*};
    use bevy_abm_model_files::ModelFiles;

    use super::*;
    use crate::outline;

    fn rename(tree: &Json, route: &[String], key: &str, path: &str) -> Json {
        renamed(tree, route, key, |tree| ModelFiles::default().diagnostics(&tree.to_string(), path))
            .unwrap()
    }

    fn metrics(tree: &Json, path: &str) -> Result<Vec<Option<u64>>, bevy_abm::Error> {
        let mut run =
            Simulation::new(&ModelFiles::default().parse(&tree.to_string(), path)?)?.start(1)?;
        run.run(3)?;
        Ok(run.metrics()?.iter().map(|(_, value)| value.as_f64().map(f64::to_bits)).collect())
    }

    fn entries_under(tree: &Json, parent: &[String]) -> Vec<Route> {
        let sections = entries::get(tree, parent).and_then(Json::as_object).into_iter().flatten();
        let sections = sections.filter(|(key, _)| outline::is_section(key));
        let entries = sections.flat_map(|(section, own)| {
            own.as_object()
                .into_iter()
                .flatten()
                .map(|(key, _)| extended(&extended(parent, section.clone()), key))
        });
        entries.flat_map(|route| [entries_under(tree, &route), vec![route]].concat()).collect()
    }

    #[test]
    fn renaming_any_entry_of_a_bundled_model_keeps_its_results() {
        for name in ["wolf-sheep", "aquatic", "school", "el-farol", "double-auction", "queue"] {
            let path = format!("{}/../../assets/models/{name}.toml", env!("CARGO_MANIFEST_DIR"));
            let mut tree = Document::open(&path, 1 << 20).unwrap().root().clone();
            tree.as_object_mut().unwrap().remove("observers");
            let expected = metrics(&tree, &path);
            for route in entries_under(&tree, &[]) {
                let key = format!("my_{}", route.last().unwrap()).replace("my__", "_my_");
                assert_eq!(
                    metrics(&rename(&tree, &route, &key, &path), &path),
                    expected,
                    "{name}: {route:?}"
                );
            }
        }
    }

    #[test]
    fn what_only_shares_the_name_keeps_it() {
        let text = r#"
            summary = "energy"
            kinds.sheep = { count = 1, variables.energy = 1 }
            kinds.wolves = { count = 1, variables.energy = 2, rules.eat = "energy += first(sheep).energy # energy" }
            metrics.energy = "first(wolves).energy + first(sheep).energy"
            charts.All = ["energy"]
        "#;
        let tree = Document::parse("", text.to_owned()).unwrap().root().clone();
        let route = ["kinds", "sheep", "variables", "energy"].map(str::to_owned);
        let expected =
            text.replace("sheep).energy", "sheep).wool").replace("energy = 1", "wool = 1");
        assert_eq!(
            rename(&tree, &route, "wool", "a.toml"),
            *Document::parse("", expected).unwrap().root()
        );
    }
}
