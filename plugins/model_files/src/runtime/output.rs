//! Values as text, and `print`.

use std::io::Write;

use bevy_abm_store::{Items, NOBODY, word_colour};

use super::machine::Machine;
use crate::ir::{BodyId, Type, domain::in_words};

/// A turn that runs alone writes when it has this many bytes.
const MOST_WAITING_BYTES: usize = 1 << 16;

impl Machine<'_> {
    /// Appends a single value as a user would write it.
    pub(crate) fn show(&self, word: u64, ty: Type, text: &mut String) {
        text.push_str(&match ty {
            Type::Number => in_words(f64::from_bits(word)),
            Type::Bool => (word != 0).to_string(),
            Type::Text | Type::Rule(..) => self.text(word).to_owned(),
            Type::Colour => word_colour(word).to_string(),
            Type::Cell if word != NOBODY => {
                match (self.coordinates(word).to_array(), self.volume) {
                    ([x, y, z], Some(_)) => format!("cell({x}, {y}, {z})"),
                    ([x, y, _], None) => format!("cell({x}, {y})"),
                }
            }
            Type::Agent(_) if let Some(id) = self.attributes.id(word) => {
                format!("{} {id}", self.program.layout.kinds[self.attributes.kind_of(word)].name)
            }
            _ => "none".to_owned(),
        });
    }

    pub(crate) fn show_collection(&self, items: &Items, ty: Type, text: &mut String) {
        let Some(item) = ty.item() else { return text.push_str(&items.to_text()) };
        let [open, close] = if ty.key().is_some() { ['{', '}'] } else { ['[', ']'] };
        let quoted = |ty, text: &mut String, show: &dyn Fn(&mut String)| {
            let quote = if matches!(ty, Type::Text | Type::String) { "'" } else { "" };
            text.push_str(quote);
            show(text);
            text.push_str(quote);
        };
        text.push(open);
        for nth in 0..items.len() {
            text.push_str(if nth > 0 { ", " } else { "" });
            if let Some((&word, key)) = items.keys.get_index(nth).zip(ty.key()) {
                quoted(key, text, &|text| self.show(word, key, text));
                text.push_str(": ");
            }
            quoted(item, text, &|text| match items.nested.get(nth) {
                Some(inner) => self.show_collection(inner, item, text),
                None => self.show(items.words[nth], item, text),
            });
        }
        text.push(close);
    }

    /// Runs a body that gives a string.
    pub(crate) fn string(&mut self, body: BodyId) -> String {
        let word = self.word(body);
        self.take(word).to_text()
    }

    /// The lines of simultaneous turns wait, so that they come in the order of the turns.
    pub(crate) fn print(&mut self, line: &str) {
        self.output.push_str(line);
        self.output.push('\n');
        if self.agents.is_some() && self.output.len() > MOST_WAITING_BYTES {
            self.flush_output();
        }
    }

    pub(super) fn flush_output(&mut self) {
        if !self.output.is_empty() {
            // A closed pipe must not end the run.
            let _ = std::io::stderr().write_all(std::mem::take(&mut self.output).as_bytes());
        }
    }
}
