//! What the check says.

use bevy_abm_model_files::ModelFiles;

use crate::{assert_says, refusal};

#[test]
fn all_mistakes_come_at_once_with_their_lines_and_suggestions() {
    let text = r#"tiks = 5
[parameters]
rate = { default = 2.0, max = 1 }
[kinds.fish]
count = 3
controller = "swim"
variables = { energy = 1 }
sensors.eye = { sees = "fsh", range = -1 }
look = { shape = "arow", colour = "bleu" }
[controllers.swim.states.only]
motor = [{ attract = "eyes" }]
[[stages]]
name = "tire"
for = "fish"
do = """
enrgy -= 1
if energy:
    die
"""
"#;
    let found = ModelFiles::default().mistakes(text, "pond.toml");
    let expected = [
        (1, "did you mean `ticks`?"),
        (3, "at most 1"),
        (8, "did you mean `fish`?"),
        (8, "at least"),
        (9, "did you mean `arrow`?"),
        (9, "did you mean `blue`?"),
        (11, "no actuator that moves"),
        (11, "did you mean `eye`?"),
        (16, "did you mean `energy`?"),
        (17, "compare it"),
    ];
    assert_eq!(found.len(), expected.len(), "{}", refusal(text));
    for (mistake, (line, said)) in found.iter().zip(expected) {
        assert_eq!((&*mistake.file, mistake.line), ("pond.toml", line), "{mistake}");
        assert_says(&mistake.message, &[said]);
    }
}

#[test]
fn the_caret_stands_under_the_mistake_whatever_the_quotes() {
    for text in [
        r#"setup = "let é = 1\n\tlet b = \"\u00e9\" + 1""#.replace("\\t", "").replace("+ 1", "== oops"),
        "setup = '''\n  let é = 1\n  let b = oops'''".to_owned(),
        "setup = \"\"\"let a = 1 + \\\n     oops\"\"\"".to_owned(),
        r#"{ "setup": "let a = 1\nlet b = oops" }"#.to_owned(),
    ] {
        let said = refusal(&text);
        let [.., line, caret] = said.lines().collect::<Vec<_>>()[..] else { panic!("{said}") };
        assert!(line.chars().skip(caret.len() - 1).collect::<String>().starts_with("oops"), "{said}");
    }
}

#[test]
fn each_mistake_in_a_rule_says_what_to_do() {
    let with = |order: &str, code: &str| {
        refusal(&format!(
            r#"
            parameters.p = 1
            variables.total = 0
            fields.heat = {{}}
            plans.plan = "pass"
            kinds.b = {{ variables = {{ w = 0, _hidden = 0 }}, rules.grow = "w += 1" }}
            kinds.a = {{ variables.v = 0, rules = {{ poke = "first(b).w = 1", "f(n)" = "pass" }} }}
            stages = [{{ name = "s", for = "a", order = "{order}", do = '''{code}''' }}]
        "#
        ))
    };
    for (code, said) in [
        ("v = true", "a number is needed here, and this is true or false"),
        ("v = w", "`w` belongs to `b`"),
        ("v = first(b)._hidden", "private to `b`"),
        ("p = 2", "cannot change a parameter"),
        ("x = 2", "use `move_to`"),
        ("zzz = 2", "`let zzz = …`"),
        ("v == 2", "set a variable with `=`"),
        ("if v = 2: die", "compare with `==`"),
        ("if v > 2 && v < 3: die", "`and`"),
        ("if 1 < v < 3: die", "two things at a time"),
        ("if v > 2\n  die", "a `:` is needed"),
        ("if v > 2:\ndie", "indented block"),
        ("die\n  die", "not indented like"),
        ("v = (1 + 2", "`)` is missing"),
        ("f()", "takes 1 argument, not 0"),
        ("v = f(1)", "gives no value"),
        ("v = sum(b)", "`sum(… for a in …)`"),
        ("v = b.w", "a.w for a in"),
        ("v = uniform(1)", "write `uniform(low, high)`"),
        ("v = v(1)", "takes no brackets"),
        ("first(b).forward(1)", "give its kind a rule"),
        ("for k, n in {1: 2}: pass", "`for key in m`"),
        ("let r = rule(poke); if r == 'pokr': die", "did you mean `poke`?"),
        ("break", "not within a loop"),
        ("let c = none", "say what it will hold"),
        ("let n = 0; after 1: n = 1", "only a copy"),
        ("create 3 bees", "unknown kind `bees`"),
        ("show(v)", "write `print`"),
        ("set v 0", "`name = value`"),
        ("ask b [ die ]", "`for a in …:`"),
        ("if v is None: die", "`== none`"),
        ("stop", "`[stop]`"),
        ("v = random(0.5)", "`uniform(low, high)`"),
        ("heat = 'warm'", "`states`"),
        ("add to plann: pass", "did you mean `plan`?"),
    ] {
        assert_says(&with("fixed", code), &[said]);
    }
    for (code, said) in [
        ("first(b).w = 1", "changes another agent"),
        ("poke()", "line 7: stage `s` is simultaneous"),
        ("b.grow()", "acts for another agent"),
        ("heat = 0", "use `+=`"),
        ("total = 0", "all share"),
        ("plan()", "a plan may do anything"),
    ] {
        assert_says(&with("simultaneous", code), &[said]);
    }
}

#[test]
fn each_mistake_in_a_table_says_what_to_do() {
    for (text, said) in [
        ("format = 2", "this release reads format 1"),
        ("[stages]\nname = 'a'", "write `[[stages]]`"),
        ("[[stages]]\nname = 'a'", "`do` is missing"),
        ("[world]\nticks = 3", "belongs at the top of the file"),
        ("[metrics]\nticks = 3", "belongs at the top of the file"),
        ("[rules]\nsetup = 'pass'", "belongs at the top of the file"),
        ("kinds.a.count = n_sheep", "must be quoted"),
        ("variables.mood = 'happy'", "`'happy'`"),
        ("metrics.one = 1\nsetup = 'let two = 2 * one'", "`one` is a metric"),
        ("fields.f.states = ['a', 'a']", "named `a` already"),
        ("world = { width = 3, wrap = ['z'] }", "`depth`"),
        ("ticks = -1", "at least 0"),
        ("parameters.max-age = 1", "try `max_age`"),
        ("parameters.mode = { default = 'a' }", "needs `choices`"),
        ("parameters.n = 1\nvariables.n = 1", "named `n` already"),
        ("kinds = { a.extends = 'b', b.extends = 'a' }", "cannot extend itself"),
        (
            "kinds = { a.rules.'f(n)' = 'pass', b = { extends = 'a', rules.f = 'pass' } }",
            "what the inherited one does",
        ),
        ("kinds = { a.variables.v = 1, b.variables.v = true }", "of another type"),
        ("kinds.a.count = 'random(5)'", "only parameters"),
        ("rules.'f() -> number' = 'if true: return 1'", "every way through"),
        (
            "kinds.a.count = 1\nmetrics.n = 'f()'\nrules.'f() -> number' = 'create a; return 1'",
            "a metric only looks",
        ),
        ("metrics.tick = 1", "a column named `tick`"),
        ("charts.c = ['nothing']", "unknown metric"),
        ("schedules.s = { every = 5, at.5 = 'pass' }", "ends at 4"),
        (r#"{ "name": null }"#, "not null"),
    ] {
        assert_says(&refusal(text), &[said]);
    }
}

#[test]
fn a_first_value_cannot_read_what_set_up_makes_later() {
    for (text, said) in [
        ("variables.v = 'sum(c.f for c in cells)'", "before fields are filled"),
        ("variables.v = 'count(a)'", "before there are agents"),
        ("kinds.b.shared.v = 'herd()'", "before there are agents"),
        ("variables = { v = 'w_now()', w = 1 }\nrules.'w_now() -> number' = 'return w'", "earlier"),
        ("fields.g.initial = 'count(neighbours(a, 1))'", "fields are filled before"),
        ("fields.g.initial = 'f'", "before it is filled"),
        ("fields.g.initial = 'g'", "before it is filled"),
    ] {
        let rest =
            "fields.f.initial = 1\nkinds.a.count = 2\nrules.'herd() -> number' = 'return count(a)'";
        assert_says(&refusal(&format!("{text}\n{rest}")), &[said]);
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let formula = |text: String| refusal(&format!("metrics.it = '{text}'"));
    assert_says(&formula("(".repeat(100_000)), &["limit of 32"]);
    assert_says(&formula("-".repeat(100_000)), &["limit of 32"]);
    assert_says(&formula("not ".repeat(100_000)), &["limit of 32"]);
    assert_says(&formula("1+".repeat(100_000)), &["limit of 64"]);
    assert_says(&formula(format!("a{}", ".a".repeat(100_000))), &["limit of 64"]);
    assert_says(&refusal(&format!("setup = '{}'", "if true: ".repeat(50_000))), &["limit of 32"]);
    assert_says(&refusal(&format!("setup = '{}'", "let a = 1;".repeat(300))), &["200 local names"]);
    assert_says(
        &refusal(&format!("setup = '{}'", "oops;".repeat(100_000))),
        &["the first 100 mistakes"],
    );
    assert_says(
        &refusal(&(0..300).map(|nth| format!("kinds.k{nth} = {{}}\n")).collect::<String>()),
        &["256 kinds"],
    );
}

#[test]
fn a_histogram_whose_edges_would_overflow_is_refused_at_its_line() {
    for range in ["[0, 1e308]", "[1, 1]", "[0, nan]"] {
        let text = format!("ticks = 1\nhistograms.h = {{ of = \"range(3)\", range = {range} }}");
        assert_says(&refusal(&text), &["line 2"]);
    }
}
