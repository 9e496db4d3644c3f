//! Data files as other programs write them, where a careless reading would lose or change values.

use crate::{
    assert_says,
    data::{Folder, warnings},
    numbers,
};

#[test]
fn a_row_with_the_name_of_a_variable_is_not_taken_for_the_header() {
    for (table, variables) in [
        ("age,status\n30,ok\n40,low income at this age\n50,ok\n", "age = 0, income = 0"),
        ("who,state\nann,well\nbo,infected\ncy,well\n", "infected = false"),
        ("Source,a survey\nname,age\nann,1\nbo,2\ncy,3\n", "age = 0"),
    ] {
        let text = format!(
            "kinds.p = {{ file = './t', variables = {{ {variables} }} }}\nmetrics.n = 'count(p)'"
        );
        assert_eq!(numbers(&Folder::with(&[("t", table)]).start(&text).unwrap()), [3.0], "{table}");
    }
}

#[test]
fn what_a_file_may_have_lost_is_warned_of() {
    let agents = "kinds.p = { file = './t', variables = { age = 0, income = 0 } }";
    let network = "kinds.p = {}\nkinds.l.variables.hours = 0\nnetworks.n = { of = 'p', links = 'l', file = './t' }";
    let field = "fields.h = { file = './t', missing = 'none' }";
    let placed = format!("world = {{ width = 4, height = 4, depth = 2 }}\n{agents}");
    for (model, table, warning) in [
        (agents, "age,b\n1,1\n,\n3,2\n", "line 3 has only empty cells"),
        (agents, "1,30\n2,40\n", "is read as the header"),
        (agents, "name,age\nÇàíà,1\n", "wrong code page"),
        (agents, "name,age\nAl,1\nTotal,1\n", "last row, `Total`"),
        (agents, "age,incme\n1,2\n", "`incme` fills nothing"),
        (&placed, "age,x,y\n1,2,2\n", "do not place its agents"),
        (&placed, "age,geometry\n1,POINT (1 1)\n", "`geometry` is not read"),
        (network, "0,1\n10,20\n20,30\n", "remove it if it is a header"),
        (network, "from,to\n1,NA\n2,NA\n", "`NA` is read as the name of a node"),
        (network, "1 2 {'hours': 8}\n2 3 {'hours': 1}\n", "use `write_graphml`"),
        (field, "1,2,3,4\n,,,\n5,6,7,8\n", "only empty cells is left out"),
        (field, "1,2,3,4,\n5,6,7,8,\n", "only empty cells is left out"),
    ] {
        assert_says(&warnings(&Folder::with(&[("t", table)]).start(model).unwrap()), &[warning]);
    }
    Folder::with(&[("t", "#DIV/0!,2,3,4\n5,6,7,8\n")]).refuses(field, &["line 1", "#DIV/0!"]);
    let sound = Folder::with(&[("t", "age,income\n1,2\n,\n,\n")]);
    assert_eq!(warnings(&sound.start(agents).unwrap()), "");
    Folder::with(&[("t", ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n")])
        .refuses(network, &["adjacency matrix"]);
}

#[test]
fn weights_come_from_each_form_of_edge_list_and_from_the_lightest_parallel_edge() {
    let edge = |from, to, length| {
        format!("<edge source='{from}' target='{to}'><data key='length'>{length}</data></edge>")
    };
    let edges = [edge(1, 2, 9), edge(1, 2, 3), edge(2, 3, 4)].concat();
    let graph = format!(
        "<graphml><key id='length'/><graph edgedefault='directed'>{edges}</graph></graphml>"
    );
    let model = "kinds.p = {}\nnetworks.n = { of = 'p', file = './t' }
        metrics = { nodes = 'count(p)', way = 'p.with_key(1).path_length(p.with_key(3), n)' }";
    for (table, way) in [
        ("%%MatrixMarket matrix coordinate real general\n4 5 2\n1 2 3\n2 3 4\n", 7.0),
        ("Source,Target,Id\n1,2,0\n2,3,5\n", 2.0),
        ("1 2 {'length': 3}\n2 3 {'length': 4}\n", 7.0),
        ("1,2,{'weight': 3, 'hours': 1}\n2,3,{'weight': 4, 'hours': 1}\n", 7.0),
        ("from,to,weight\n1,1e+05,3\n100000,3,4\n", 7.0),
        (&graph, 7.0),
    ] {
        assert_eq!(
            numbers(&Folder::with(&[("t", table)]).start(model).unwrap()),
            [3.0, way],
            "{table}"
        );
    }
}

#[test]
fn an_exported_network_reads_back_with_the_same_agents_in_its_variables() {
    let folder = Folder::with(&[
        ("people", "id,mate,population\n1,3,10\n2,3,20\n3,2,30\n"),
        ("edges", "from,to\n1,2\n"),
    ]);
    let variables = r#"variables = { "mate: p" = "none", population_total = 0 }"#;
    let metric = "metrics.it = 'p.with_key(1).mate.population_total'";
    let first = format!(
        "setup = 'create 1 p'\nkinds.p = {{ file = './people', key = 'id', {variables} }}
        networks.n = {{ of = 'p', file = './edges' }}\n{metric}"
    );
    let run = folder.start(&first).unwrap();
    let saved = folder.0.path().join("saved");
    bevy_abm_model_files::Export::new(&run, "n").unwrap().save(&run, saved).unwrap();
    let again = format!(
        "kinds.p = {{ {variables} }}\nnetworks.first = {{ of = 'p', file = './edges' }}
        networks.n = {{ of = 'p', file = './saved' }}\n{metric}"
    );
    assert_eq!([numbers(&run), numbers(&folder.start(&again).unwrap())], [[30.0], [30.0]]);
}

#[test]
fn long_and_dotted_codes_are_found_in_a_table() {
    let folder =
        Folder::with(&[("t", "code,rate\n900000000000000001,1\n900000000000000002,2\n1.10,4\n")]);
    let model = "tables.t = { file = './t', key = 'code' }
        kinds.p = { file = './t', variables.code = \"''\" }
        metrics.it = 'sum(t.rate(a.code) for a in p)'";
    assert_eq!(numbers(&folder.start(model).unwrap()), [7.0]);
}
