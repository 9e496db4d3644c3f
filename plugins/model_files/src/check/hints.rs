//! Words that people bring from NetLogo and Python.

const HINTS: &[(&[&str], &str)] = &[
    (&["length"], "write `len` or `count`"),
    (&["enumerate", "zip"], "write `for i in range(len(xs))`"),
    (&["patches"], "write `cells`"),
    (&["patch", "patch_here"], "write `here`"),
    (&["turtles", "agents"], "write the name of a kind"),
    (&["nobody", "null", "nan", "None"], "write `none`"),
    (&["inf", "infinity"], "write a large number, such as `1e300`"),
    (&["who", "unique_id"], "write `id`"),
    (&["myself"], "keep the outer agent in a local name, as in `let me = self`"),
    (&["int"], "write `floor`"),
    (&["std", "stdev", "sd", "standard_deviation"], "see `deviation`"),
    (&["randint", "random_float"], "write `random(n)` or `uniform(low, high)`"),
    (&["color", "colour"], "a kind's `look` has a formula for its `colour`"),
    (&["time", "ticks"], "write `tick`, or `now` for the exact time"),
    (&["show"], "write `print`"),
];

/// What to do in place of a word that the model has not declared.
pub(super) fn advice(word: &str) -> Option<&'static str> {
    HINTS.iter().find(|(words, _)| words.contains(&word)).map(|&(_, advice)| advice)
}

/// The most alike of the `known` names, however unlike it is.
pub(super) fn nearest_name<'a>(
    word: &str,
    known: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let unlikeness = |name: &&str| 1.0 - strsim::jaro_winkler(word, name);
    known.min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b)))
}
