//! Colouring rules, and underlining their mistakes.

use std::ops::Range;

use bevy_abm_viewer::egui::{self, Color32, TextFormat, Ui, text::LayoutJob};

use super::{BUILT_IN, CodeEditor, KEYWORD, PARAMETER};
use crate::tokens::{self, Token};

/// For the dark theme and for the light one.
fn shades(token: Token, what: Option<&str>) -> Option<[[u8; 3]; 2]> {
    Some(match (token, what) {
        (Token::Comment, _) => [[135, 145, 135], [105, 115, 105]],
        (Token::Number, _) => [[240, 175, 110], [165, 80, 0]],
        (Token::Quoted, _) => [[150, 210, 130], [30, 120, 30]],
        (Token::Word, Some(KEYWORD)) => [[215, 150, 245], [130, 30, 170]],
        (Token::Word, Some(BUILT_IN)) => [[120, 185, 255], [15, 85, 190]],
        (Token::Word, Some(PARAMETER)) => [[235, 215, 110], [135, 105, 0]],
        (Token::Word, Some(_)) => [[110, 215, 205], [0, 115, 120]],
        (Token::Word, None) => return None,
    })
}

/// The value of a key that holds sentences, and no rules.
fn prose_after(text: &str, key: Range<usize>) -> Option<Range<usize>> {
    let rest =
        Some(&text[key.end..]).filter(|_| ["summary", "notes", "about"].contains(&&text[key]))?;
    let value = rest.trim_start_matches(' ').strip_prefix('=')?.trim_start_matches(' ');
    let quote = ["\"\"\"", "\""].into_iter().find(|quote| value.starts_with(quote))?;
    let start = text.len() - value.len();
    Some(start..start + value[quote.len()..].find(quote)? + 2 * quote.len())
}

pub(super) fn job(text: &str, editor: &CodeEditor, ui: &Ui) -> LayoutJob {
    let visuals = ui.visuals();
    let plain = TextFormat::simple(
        egui::TextStyle::Monospace.resolve(ui.style()),
        visuals.widgets.inactive.text_color(),
    );
    // A mistake at the very end, such as a missing bracket, marks what comes before it.
    let last = text.trim_end().char_indices().next_back().map_or(0, |(at, _)| at);
    let mut job = LayoutJob::default();
    let mut append = |range: Range<usize>, token: Option<Token>| {
        let mut format = plain.clone();
        let piece = &text[range.clone()];
        if let Some(shades) =
            token.and_then(|token| shades(token, editor.vocabulary.0.get(piece).copied()))
        {
            let [red, green, blue] = shades[usize::from(!visuals.dark_mode)];
            format.color = Color32::from_rgb(red, green, blue);
        }
        if editor.mistakes.iter().any(|&(at, _)| range.contains(&at.min(last))) {
            format.underline = egui::Stroke::new(1.5, visuals.error_fg_color);
            format.background = visuals.error_fg_color.gamma_multiply(0.25);
        }
        job.append(piece, 0.0, format);
    };
    let mut done = 0;
    for (range, token) in tokens::split(text, if editor.is_file { &['\''] } else { &['\'', '"'] }) {
        if range.start < done {
            continue;
        } else if done < range.start {
            append(done..range.start, None);
        }
        done = range.end;
        let prose = prose_after(text, range.clone()).filter(|_| editor.is_file);
        append(range, Some(token));
        if let Some(prose) = prose {
            append(done..prose.start, None);
            done = prose.end;
            append(prose, Some(Token::Quoted));
        }
    }
    append(done..text.len(), None);
    job
}
