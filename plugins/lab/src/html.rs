//! The HTML around charts. All text from users passes through `escaped`.

use bevy_abm::axes::{digits_for, rounded};

const STYLE: &str = "
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1340px; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em }
h1, h2, li, td, figcaption { overflow-wrap: anywhere }
div { display: flex; flex-wrap: wrap; gap: 12px 16px }
figure { margin: 0; width: 430px; max-width: 100% }
figcaption { font-size: 13px; color: #555 }
svg { width: 100%; font: 11px system-ui, sans-serif }
span { margin-right: 0.8em; display: inline-block }
pre { background: #f4f4f4; padding: 0.7em; white-space: pre-wrap; overflow-wrap: anywhere }
table { border-collapse: collapse; margin: 0.6em 0 }
th, td { text-align: left; vertical-align: top; padding: 2px 18px 2px 0; border-bottom: 1px solid #e4e4e4; min-width: 3em }
.warning { color: #a03000 }
";

pub(crate) fn page(title: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n\
         <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=viewport content=\"width=device-width\">\n<title>{}</title>\n<style>{STYLE}</style>\n{body}</html>\n",
        escaped(title)
    )
}

pub(crate) fn escaped(text: &str) -> String {
    [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")]
        .iter()
        .fold(text.to_owned(), |text, (plain, entity)| text.replace(plain, entity))
}

/// Nothing if there are no rows.
pub(crate) fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let cells = |row: Vec<String>| {
        row.iter().map(|cell| format!("<td>{}", escaped(cell))).collect::<String>()
    };
    match rows.map(|row| format!("<tr>{}\n", cells(row))).collect::<String>() {
        rows if rows.is_empty() => rows,
        rows => format!("<table>\n<tr><th>{}\n{rows}</table>\n", header.join("<th>")),
    }
}

/// Four significant digits.
pub(crate) fn figure(number: f64) -> String {
    rounded(number, 4)
}

/// At least `least` significant digits, and more if it takes them to show a tenth of `spread`.
pub(crate) fn figure_within(number: f64, spread: f64, least: usize) -> String {
    rounded(number, digits_for(number, spread, least))
}

/// "1 run" or "2 runs".
pub(crate) fn runs(count: u64) -> String {
    format!("{count} run{}", if count == 1 { "" } else { "s" })
}
