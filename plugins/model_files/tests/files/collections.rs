//! Lists, maps and strings.

use bevy_abm::{Edit, prelude::*};
use bevy_abm_store::Attributes;
use proptest::prelude::*;
use serde_json::json;

use crate::{
    after, assert_says, failure, model, number, numbers, refusal, started, value, verified,
};

/// What `code` leaves in `it`, as text.
fn shown(code: &str) -> String {
    let code: String = code.lines().map(|line| format!("{line}\n")).collect();
    let text = format!(
        "world.width = 4\nkinds.a = {{ count = 1, variables.'out: string' = \"''\", setup = '''\n{code}out = str(it)''' }}"
    );
    first_agent(&started(&text, 0))["out"].as_str().unwrap().to_owned()
}

fn first_agent(run: &Simulation) -> bevy_abm::Json {
    use bevy_abm::Projection;
    let all = run.resource::<Attributes>();
    all.show(all.members("a").next().unwrap()).unwrap()
}

#[test]
fn lists_and_maps_do_what_pythons_do() {
    for (code, expected) in [
        ("let it = [1, 2] + [3] * 2", "[1, 2, 3, 3]"),
        (
            "let xs = list(range(6)); let it = [xs[1:3], xs[:2], xs[-2:], xs[4:99], xs[3:1], [xs[-1]]]",
            "[[1, 2], [0, 1], [4, 5], [4, 5], [], [5]]",
        ),
        ("let it = [i * i for i in range(5) if i != 2]", "[0, 1, 9, 16]"),
        ("let it = [[0] * 2] * 2; it[0][1] = 7; it[1][0] -= 1", "[[0, 7], [-1, 0]]"),
        ("let xs = [1]; let it = xs; xs.append(2); it += [5]", "[1, 5]"),
        (
            "let it = [3, 1, 2]; it.sort(); it.insert(0, it.pop()); it.remove(1); it.extend(it); it.reverse()",
            "[2, 3, 2, 3]",
        ),
        (
            "let it = sorted(-len(row) for row in [[1], [2, 3], [4, 5, 6]])",
            "[[4, 5, 6], [2, 3], [1]]",
        ),
        ("let it = best(sum(row) for row in [[1], [9, 3], [4]])", "[9, 3]"),
        ("let it = reversed(['x', 'y'])", "['y', 'x']"),
        ("let it = {'b': 1, 'a': 2}; it['c'] = 3; it['b'] += 5; it.pop('a')", "{'b': 6, 'c': 3}"),
        (
            "let it = {n: [n] * n for n in range(3)}; it[2].append(9)",
            "{0: [], 1: [1], 2: [2, 2, 9]}",
        ),
        (
            "let m = {cell(1, 2): 4}; let it = [m.get(cell(1, 2), 0), m.get(cell(2, 1), -1), len(m)]",
            "[4, -1, 1]",
        ),
        (
            "let m = {'a': 1, 'b': 2}; let it = f'{m.keys()} {m.values()} {[k for k in m]}'",
            "['a', 'b'] [1, 2] ['a', 'b']",
        ),
        (
            "let it = [2 in [1, 2], 'q' in {'a': 1}, [1] in [[1], [2]], none in [1, none], 3 not in []]",
            "[true, false, true, true, true]",
        ),
        (
            "let it = [[1, 2] == [1, 2], [1] == [1, 1], {1: 2, 3: 4} == {3: 4, 1: 2}, [none, 1] == [none, 1], [[]] != [[1]]]",
            "[true, false, true, true, true]",
        ),
        ("let it = [[5, 7, 5].index(7), [5, 7, 5].count(5), [1].index(2)]", "[1, 2, none]"),
        ("let it: list[list[number]] = []; it.append([]); it[0].append(1)", "[[1]]"),
        ("let it = range(1, 0, -0.25)", "[1, 0.75, 0.5, 0.25]"),
        ("let it = f'{{{1 / 3:.2f}}} {self} {true} {none}' + '!'", "{0.33} a 0 true none!"),
        ("let it = [a.with_id(0), a.with_id(1)]", "[a 0, none]"),
        ("let it = f'n{1 + 1}' == 'n2'", "true"),
    ] {
        assert_eq!(shown(code), expected, "{code}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_changes_agree_with_a_vec_and_leave_copies_alone(steps in prop::collection::vec((0..6, 0..9_usize, 0..50_i32), 1..25)) {
        let mut code = "let it = [[1], [2]]\n".to_owned();
        let mut rows = vec![vec![1], vec![2]];
        for (how, at, item) in steps {
            let nth = at % rows.len();
            let place = at % rows[nth].len().max(1);
            let line = match how {
                0 => { rows[nth].push(item); format!("it[{nth}].append({item})") }
                1 => { rows[nth].insert(place, item); format!("it[{nth}].insert({place}, {item})") }
                2 => { rows.push(rows[nth].clone()); format!("it.append(it[{nth}])") }
                3 if !rows[nth].is_empty() => { rows[nth].remove(place); format!("it[{nth}].pop({place})") }
                4 if !rows[nth].is_empty() => { rows[nth][place] += item; format!("it[{nth}][{place}] += {item}") }
                _ => { rows[0] = rows[nth][place..].to_vec(); format!("it[0] = it[{nth}][{place}:]") }
            };
            code += &(line + "\n");
        }
        prop_assert_eq!(shown(&code), format!("{rows:?}"));
    }
}

#[test]
fn rules_take_and_return_copies() {
    let run = started(
        r#"
        setup = "kept = doubled(base); kept.append(len(base))"
        variables = { base = [1, 2], "kept: list[number]" = [] }
        [rules]
        "doubled(xs: list[number]) -> list[number]" = """
        for i in range(len(xs)): xs[i] *= 2
        return xs
        """
        "merged(xs: list[number]) -> list[number]" = """
        if len(xs) < 2: return xs
        let rest = xs[1:]
        return merged([x for x in rest if x < xs[0]]) + [xs[0]] + merged([x for x in rest if x >= xs[0]])
        """
        [metrics]
        kept = "1 if kept == [2, 4, 2] and base == [1, 2] else 0"
        in_order = "1 if merged(shuffled(range(40))) == list(range(40)) else 0"
        "#,
        0,
    );
    assert_eq!(numbers(&run), [1.0, 1.0]);
}

pub const EVERYWHERE: &str = r#"
    variables = { "log: list[people]" = [], "votes: map[text, number]" = "{'yes': 0, 'no': 0}" }
    [kinds.people]
    count = 300
    variables = { seen = "[id]", "owed: map[people, list[number]]" = "{}", name = "f'p{id}'" }
    rules."hear(news: list[people])" = "seen.append(count(news))"
    [[stages]]
    name = "talk"
    for = "people"
    order = "simultaneous"
    do = """
    let other = one_of(people)
    let few = sample(people, 3)
    seen = (seen + other.seen)[-4:]
    owed[other] = [tick, random()]
    log.append(self)
    votes[one_of('yes', 'no')] += 1
    send other.hear(few) after 2
    if chance(0.1): hatch: seen = [p.id for p in few]
    if chance(0.1): die
    """
    [metrics]
    votes = "sum(votes.values())"
    logged = "len(log)"
    living = "count(log)"
"#;

#[test]
fn collections_with_the_dead_in_them_survive_threads_and_checkpoints() {
    verified(EVERYWHERE, 8);
    let run = after(1, EVERYWHERE);
    assert_eq!(numbers(&run)[..2], [300.0, 300.0]);
    assert!((250.0..290.0).contains(&number(&run, "living")));
}

#[test]
fn a_simultaneous_turn_sees_its_own_changes_and_nobody_elses() {
    let with = |code: &str| {
        format!(
            "variables.all = [0]\nkinds.a = {{ count = 3, variables.xs = '[id]' }}\nmetrics.m = 'sum(sum(b.xs) * 100 ** b.id for b in a)'\n\
             stages = [{{ name = 's', for = 'a', order = 'simultaneous', do = '{code}' }}]"
        )
    };
    let run = after(
        1,
        &with("xs[0] += 10; xs.append(xs[0] + sum(b.xs[0] for b in a) + len(all)); all.append(1)"),
    );
    assert_eq!(numbers(&run), [24.0 + 2600.0 + 280_000.0]);
    assert_says(&refusal(&with("first(a).xs.append(1)")), &["simultaneous", "another agent"]);
    for code in ["all.pop()", "all[0] = 1", "all = [1]", "all.sort()"] {
        assert_says(&refusal(&with(code)), &["simultaneous", "`append`"]);
    }
}

#[test]
fn a_probe_shows_and_changes_a_list() {
    let mut run = started(
        "world.width = 3\nkinds.a = { count = 1, variables = { xs = [[1], [2, 3]], m = \"{'k': [cell(1, 2)]}\" } }\nmetrics.m = 'first(a).xs[1][0]'",
        0,
    );
    assert_eq!(
        first_agent(&run),
        json!({ "kind": "a", "xs": [[1.0], [2.0, 3.0]], "m": { "k": [[1, 2]] } })
    );
    let edit = |xs| {
        let edit =
            json!({ "do": "state", "agent": 0, "piece": "Attributes", "value": { "xs": xs } });
        serde_json::from_value::<Edit>(edit).unwrap()
    };
    run.edit(edit(json!([[], [8]]))).unwrap();
    assert!(run.edit(edit(json!([1]))).is_err());
    assert_eq!(number(&run, "m"), 8.0);
}

#[test]
fn a_parameter_may_be_a_list_or_a_map() {
    let text = "parameters = { w = [[1, 2], [3]], rates.default = { young = 0.5, old = 2 }, v = [1] }\n\
        metrics = { w = 'w[-1][0]', rate = \"rates['old']\", v = 'sum(v)' }";
    let with = |name, value: &str| {
        Simulation::new(&model(text)).unwrap().with_param(name, value).unwrap().start(0)
    };
    assert_eq!(numbers(&started(text, 0)), [3.0, 2.0, 1.0]);
    assert_eq!(numbers(&with("w", "[[7.5]]").unwrap())[0], 7.5);
    assert_eq!(numbers(&with("rates", "{ old = 9 }").unwrap())[1], 9.0);
    assert_eq!(numbers(&with("v", "1, 2, 3").unwrap())[2], 6.0);
    assert_says(&with("w", "[1, 2]").unwrap_err().to_string(), &["`w`", "[[1,2],[3]]"]);
    assert_says(&refusal("parameters.w = [1, true]"), &["one type"]);
}

#[test]
fn an_observer_keeps_lists_across_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let observer = "variables.'past: map[number, list[number]]' = '{}'\nkinds.a.variables.own = [5]\n\
        schedules.s = { every = 1, at.0 = 'past[tick] = [tick]; first(a).own.append(1)' }\n\
        metrics = { past = 'sum(sum(row) for row in past.values())', own = 'sum(sum(b.own) for b in a)' }";
    std::fs::write(folder.path().join("o.toml"), observer).unwrap();
    let loader = bevy_abm_model_files::ModelFiles::default();
    let model = loader
        .parse("observers = ['o.toml']\nkinds.a.count = 2", folder.path().join("m.toml"))
        .unwrap();
    let mut run = Simulation::new(&model).unwrap().start(0).unwrap();
    run.run(3).unwrap();
    run.save_checkpoint(folder.path().join("c.abm")).unwrap();
    let mut again = Simulation::new(&model).unwrap();
    again
        .load_checkpoint(&bevy_abm::Checkpoint::open(folder.path().join("c.abm")).unwrap())
        .unwrap();
    again.run(2).unwrap();
    assert_eq!(numbers(&again), [15.0, 16.0]);
}

#[test]
fn slips_with_collections_are_named() {
    let with = |code: &str| {
        format!(
            "limits.steps = 1e5\nparameters.p = [1]\nsetup = '''let xs = [1, 2]\nlet m = {{'a': 1}}\n{code}'''\nrules.'f(ys: list[number])' = 'pass'"
        )
    };
    for (code, cause) in [
        ("let v = xs[2]", "index 2 is outside a list of 2"),
        ("xs[-3] = 1", "index -3"),
        ("let v = xs[0.5]", "whole number"),
        ("m['b'] += 1", "no key `b`"),
        ("xs.clear(); xs.pop()", "empty"),
        ("xs.remove(9)", "no such item"),
        ("let v = {0 + none: 1}", "cannot be none"),
        ("let v = one_of(['a'][1:])", "nothing to choose"),
        ("let v = range(0, 1, 0)", "step"),
        ("while true: xs += xs", "steps"),
        ("let v = [[0] * 1000] * 1000", "steps"),
        ("let v = [0] * 1e18", "steps"),
        ("assert len(xs) == 3, f'there are {len(xs)}'", "assertion is false: there are 2"),
    ] {
        assert_says(&failure(&with(code)), &["line 5", cause]);
    }
    for (code, cause) in [
        ("xs.append('a')", "a number is needed"),
        ("let v = []", "list[number]"),
        ("let v = [1, 'a']", "a number is needed"),
        ("xs.apend(1)", "did you mean `append`"),
        ("for row in [xs]: row.append(1)", "would be lost"),
        ("[1].append(1)", "would be lost"),
        ("p.append(1)", "parameter"),
        ("let v = xs + 1", "for x in xs"),
        ("if xs: pass", "len"),
        ("let v = xs[::-1]", "reversed"),
        ("let v = {xs: 1}", "a key is"),
        ("after 1: xs.append(1)", "copy"),
    ] {
        assert_says(&refusal(&with(code)), &["line 5", cause]);
    }
    assert_says(&refusal("variables.xs = [1]\nmetrics.m = 'xs.pop()'"), &["only looks"]);
    assert_eq!(value("len([[1, 2], [3]][0])"), 2.0);
}

#[test]
fn a_models_own_names_win_over_new_ones() {
    let run = started(
        r#"
        setup = "print = 2; assert(1)"
        variables = { print = 0, len = 3, z = 4, f = 5, now = 1 }
        kinds.string.count = 1
        rules."assert(n)" = "pass"
        rules."gamma(a: string) -> number" = "return 7"
        metrics.m = "print + len + z + f + now + gamma(first(string))"
        "#,
        0,
    );
    assert_eq!(numbers(&run), [22.0]);
}

#[test]
fn a_map_leaves_out_the_keys_that_have_died() {
    let text = "kinds.a = { count = 3, variables.'m: map[a, number]' = '{}' }\n\
        setup = 'first(a).m = {one: 10 + one.id for one in a}; kill(a.with_id(1)); kill(a.with_id(2)); print(1)'\n\
        metrics = { values = 'sum(first(a).m.values())', keys = 'len(first(a).m.keys())' }";
    let run = started(text, 0);
    assert_eq!(numbers(&run), [10.0, 1.0]);
    assert_eq!(first_agent(&run)["m"], json!({ "0": 10.0 }));
}
