//! The explorer, against plain loops over the same runs.

use bevy_abm::{Catalogue, Random};
use bevy_abm_lab::{Experiment, Explorer, Results, RunSummary, Sweep};

fn sweep(database: &std::path::Path, replicates: u64, shard: (u64, u64)) {
    let text = format!(
        "model = 'schelling'\nticks = 2\nreplicates = {replicates}\nset = {{ width = 10, height = 10 }}\n\
         vary = {{ min_to_be_happy = [1, 3, 5], n_agents = [30, 60, 500] }}"
    );
    let experiment =
        Experiment::parse(&text, "e.toml", &Catalogue::new(bevy_abm_scenarios::all())).unwrap();
    Sweep::new(&experiment, database).with_shard(shard.0, shard.1).run(|_| true).unwrap();
}

#[test]
fn filters_pages_and_surfaces_follow_a_database_as_it_grows() {
    let folder = tempfile::tempdir().unwrap();
    let database = folder.path().join("e.db");
    sweep(&database, 2, (1, 2));
    let mut explorer = Explorer::open(&database).unwrap();
    let mut random = Random::new(5);
    for (replicates, count) in [(2, 18), (130, 1170)] {
        sweep(&database, replicates, (0, 1));
        explorer.refresh().unwrap();
        let results = Results::open(&database).unwrap();
        let all = results.summaries(0..count).unwrap();
        let place = results.metrics().iter().position(|name| name == "happy").unwrap();
        let happy = |run: &RunSummary| run.metrics[place].as_f64();
        assert_eq!(explorer.select("").unwrap().count() as u64, count);
        // 500 agents do not fit.
        for filter in ["status = 'failed'", "happy = none", "n_agents>=500 and run != -1"] {
            assert_eq!(explorer.select(filter).unwrap().count() as u64, count / 3, "{filter}");
        }
        for _ in 0..20 {
            let most = random.below(7) as f64;
            let is_descending = random.chance(0.5);
            let start = random.below(all.len());
            let mut expected: Vec<_> =
                all.iter().filter(|run| run.settings[0].as_f64() < Some(most)).collect();
            let sign = if is_descending { -1.0 } else { 1.0 };
            expected.sort_by_key(|run| happy(run).map_or(i64::MAX, |happy| (sign * happy) as i64));
            let selection = explorer.select(&format!("min_to_be_happy < {most}")).unwrap();
            let page = selection.page("happy", is_descending, start..start + 9).unwrap();
            let found: Vec<_> = page.iter().map(|row| row[0].as_f64().unwrap() as u64).collect();
            assert_eq!(
                found,
                expected.iter().skip(start).take(9).map(|run| run.run).collect::<Vec<_>>()
            );
        }
        let surface =
            explorer.select("").unwrap().surface("happy", ["min_to_be_happy", "n_agents"]).unwrap();
        assert_eq!([surface.x.join(" "), surface.y.join(" ")], ["1 3 5", "30 60"]);
        let point = all.iter().filter(|run| run.settings == [5_i64.into(), 30_i64.into()]);
        let mean = point.filter_map(happy).sum::<f64>() / replicates as f64;
        assert!((surface.means[0][2].unwrap() - mean).abs() < 1e-9);
    }
    for (filter, cause) in [
        ("hapy > 1", "`happy`"),
        ("happy", "no comparison"),
        ("happy < none", "`none` is not"),
        ("happy > many", "`many` is not"),
        ("é!", "no comparison"),
    ] {
        assert!(explorer.select(filter).err().unwrap().to_string().contains(cause), "{filter}");
    }
}

#[test]
fn a_chart_has_a_dot_for_each_level_or_says_that_it_pools_them() {
    let folder = tempfile::tempdir().unwrap();
    let catalogue = Catalogue::new(bevy_abm_scenarios::all());
    for (levels, dots) in [(21, 21), (70, 12)] {
        let database = folder.path().join(format!("{levels}.db"));
        let text = format!(
            "model = 'schelling'\nticks = 1\nvary.n_agents = {{ from = 1, to = {levels} }}"
        );
        Sweep::new(&Experiment::parse(&text, "e.toml", &catalogue).unwrap(), &database)
            .run(|_| true)
            .unwrap();
        let html = Explorer::open(database)
            .unwrap()
            .select("")
            .unwrap()
            .charts("agents", &["n_agents"])
            .unwrap();
        assert_eq!(
            (html.matches("<circle").count(), html.contains("pooled in 12 bins")),
            (dots, dots < levels)
        );
    }
}
