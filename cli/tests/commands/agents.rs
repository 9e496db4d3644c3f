//! Looking into a run: tables of agents and links, `--profile` and `print`.

use crate::Sandbox;

/// A kind that first appears at tick 2, with text that a spreadsheet would run.
const FIRMS: &str = r#"
ticks = 2
world = { width = 1, height = 1 }
networks.trade = { of = "firms", links = "deals" }
kinds.firms = { count = 2, variables = { cash = "10 * id", past = [1] } }
kinds.deals.variables.price = 1.5
kinds.banks.variables.motto = "'=1+1'"
setup = "first(firms).link(trade, firms.with_id(1))"
stages = [
  { name = "earn", for = "firms", order = "simultaneous", do = "cash += 1; past.append(cash); print(id, f'has {cash:.1f}')" },
  { name = "found", do = "if tick == 2: create banks" },
]
"#;

const AGENTS: &str = r#"tick,id,kind,x,y,cash,past,motto
0,0,firms,0,0,0.0,[1.0],
0,1,firms,0,0,10.0,[1.0],
2,0,firms,0,0,2.0,"[1.0,1.0,2.0]",
2,1,firms,0,0,12.0,"[1.0,11.0,12.0]",
2,3,banks,0,0,,,'=1+1
"#;
const LINKS: &str = "tick,id,kind,from,to,source,target,price,weight
0,2,deals,0,1,0,1,1.5,1.0
2,2,deals,0,1,0,1,1.5,1.0
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("firms.toml", FIRMS);
    sandbox
}

#[test]
fn a_run_writes_agents_and_links_at_each_recorded_tick() {
    let sandbox = sandbox();
    sandbox.succeeds("run firms.toml --out out --agents --every 2");
    assert_eq!(sandbox.read("out/agents.csv"), AGENTS);
    assert_eq!(sandbox.read("out/links.csv"), LINKS);
    sandbox.succeeds("run firms.toml --out out --force");
    assert!(!sandbox.path("out/agents.csv").exists());
    sandbox.fails("run firms.toml --agents", 2, &["--out"]);

    sandbox.succeeds("run wolf-sheep --ticks 1 --out rust --agents");
    let table = sandbox.read("rust/agents.csv");
    assert!(table.starts_with("tick,id,kind,x,y,"), "{table}");
}

#[test]
fn a_sweep_gives_the_same_tables_from_shards_too() {
    let sandbox = sandbox();
    sandbox
        .write("plan.toml", "model = 'firms.toml'\nagents = 'series'\nevery = 2\nreplicates = 2");
    sandbox.succeeds("sweep plan.toml --shard 0/2 --out a.db");
    sandbox.succeeds("sweep plan.toml --shard 1/2 --out b.db");
    sandbox.succeeds("merge a.db b.db --out all.db");
    for (table, of_run) in [("agent-series", AGENTS), ("links", LINKS)] {
        let (header, rows) = of_run.split_once('\n').unwrap();
        let rows = (0..2).flat_map(|run| rows.lines().map(move |row| format!("{run},{row}\n")));
        assert_eq!(
            sandbox.stdout(&format!("export all.db --table {table}")),
            format!("run,{header}\n{}", rows.collect::<String>())
        );
    }
    let at_end = sandbox.stdout("export all.db --table agents");
    let header = at_end.lines().next().unwrap();
    assert!(header.starts_with("run,agent,Attributes.cash,") && header.contains(",kind,x,y,cash,"));
}

#[test]
fn print_goes_to_standard_error_in_the_order_of_ids() {
    let output = sandbox().succeeds("run firms.toml --json --threads 2");
    let printed = String::from_utf8(output.stderr).unwrap();
    assert_eq!(printed, "0 has 1.0\n1 has 11.0\n0 has 2.0\n1 has 12.0\n");
}

#[test]
fn a_profile_names_every_stage_and_changes_nothing() {
    let sandbox = sandbox();
    let profiled = sandbox.json("run firms.toml --profile");
    assert_eq!(profiled["state_hash"], sandbox.json("run firms.toml")["state_hash"]);
    let stages = profiled["profile"].as_array().unwrap();
    let names: Vec<_> = stages.iter().map(|stage| stage["stage"].as_str().unwrap()).collect();
    assert!(names.windows(2).any(|pair| pair == ["earn", "found"]), "{names:?}");
    let total: f64 = stages.iter().map(|stage| stage["seconds"].as_f64().unwrap()).sum();
    assert!(total > 0.0 && total <= profiled["step_seconds"].as_f64().unwrap());
    assert!(sandbox.stdout("run wolf-sheep --ticks 2 --profile").contains('%'));
}
