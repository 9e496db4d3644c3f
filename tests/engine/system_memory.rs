//! What systems remember is warned of, and does not pass from one run to the next.

use bevy_abm::{Checkpoint, prelude::*};
use bevy_ecs::{message::PopulatedMessageReader, system::SystemParam};

use crate::fixtures::*;

#[derive(Message)]
struct Ping;

#[derive(SystemParam)]
struct Counter<'s>(Local<'s, u32>);

impl Counter<'_> {
    fn next(&mut self) -> u32 {
        *self.0 += 1;
        *self.0
    }
}

#[derive(SystemParam)]
struct Inbox<'w, 's>(MessageReader<'w, 's, Ping>);

fn pinging(app: &mut App) -> &mut App {
    let ping = |mut pings: MessageWriter<Ping>| _ = pings.write(Ping);
    app.add_message::<Ping>()
        .ignore_state::<Messages<Ping>>()
        .add_stage(Stage::system("ping", ping))
}

/// Where a run stops: the first time, after a new set-up, and after a load of its start.
fn stops(mut run: Simulation) -> [u64; 3] {
    let start = Checkpoint::of(&run).unwrap();
    [0, 1, 2].map(|nth| {
        match nth {
            1 => run.set_up(0).unwrap(),
            2 => run.load_checkpoint(&start).unwrap(),
            _ => {}
        }
        run.run(100).unwrap();
        run.tick()
    })
}

fn places(run: &Simulation) -> Vec<String> {
    run.warnings().iter().map(|warning| warning.place().to_owned()).collect()
}

#[test]
fn a_local_in_a_stopping_rule_starts_afresh_in_every_run_and_is_warned_of() {
    let run = start(|app| {
        app.add_stop_rule("old", "ten ticks", |mut seen: Local<u32>| {
            *seen += 1;
            *seen >= 10
        });
    });
    let warning = run.warnings()[0].to_string();
    assert!(warning.starts_with("stopping rule `old`: it takes `Local`"), "{warning}");
    assert!(warning.contains("checkpoint"));
    assert_eq!(stops(run), [10; 3]);
}

#[test]
fn a_local_inside_a_system_param_starts_afresh_too() {
    let in_stop_rule = start(|app| {
        app.add_stop_rule("old", "ten ticks", |mut counter: Counter| counter.next() >= 10);
    });
    assert_eq!(stops(in_stop_rule), [10; 3]);

    let note = |mut me: Me<&mut Number>, mut counter: Counter| me.0 = counter.next().into();
    for is_sequential in [true, false] {
        let in_rule = start(move |app| {
            numbered(app, 1)
                .add_stage(match is_sequential {
                    true => Stage::sequential("note", Order::by_id(), note),
                    false => Stage::simultaneous("note").write(note).into(),
                })
                .add_stop_rule("old", "ten ticks", |number: Single<&Number>| number.0 >= 10.0);
        });
        assert_eq!(stops(in_rule), [10; 3]);
    }
}

#[test]
fn metrics_histograms_and_observers_start_afresh_and_are_warned_of() {
    fn next(calls: &mut u32) -> u32 {
        *calls += 1;
        *calls
    }
    fn note(log: InMut<Log>, mut calls: Local<u32>) {
        log.0.0.push(next(&mut calls).into());
    }
    let mut run = start(|app| {
        app.add_metric("calls", |mut calls: Local<u32>| next(&mut calls))
            .add_histogram("h", 0.0..=9.0, 9, |mut calls: Local<u32>| vec![next(&mut calls).into()])
            .observe_model(When::every(1), note);
    });
    assert_eq!(places(&run), ["histogram `h`", "metric `calls`", "observer `note`"]);
    for _ in 0..2 {
        run.run(2).unwrap();
        assert_eq!(run.metric("calls").unwrap().as_f64(), Some(1.0));
        assert_eq!(run.histograms().unwrap()[0].1.counts[1], 1);
        assert_eq!(run.resource::<Log>().0, [1, 2, 3]);
        run.set_up(0).unwrap();
    }
    run.set_strict(true);
    assert_refused(run.set_up(0), &["histogram `h`", "`Local`"]);
}

#[test]
fn message_readers_are_warned_of_and_hear_nothing_of_an_earlier_run() {
    let in_stop_rule = start(|app| {
        let heard = |mut pings: MessageReader<Ping>, mut heard: Local<usize>| {
            *heard += pings.read().count();
            *heard >= 10
        };
        pinging(app).add_stop_rule("loud", "ten pings", heard);
    });
    assert_eq!(places(&in_stop_rule), ["stopping rule `loud`"]);
    assert_eq!(stops(in_stop_rule), [10; 3]);

    let in_stages = start(|app| {
        let early = |mut pings: PopulatedMessageReader<Ping>, mut log: ResMut<Log>| {
            log.0.extend(pings.read().map(|_| 1));
        };
        pinging(numbered(app, 0))
            .add_stage_before("ping", Stage::system("early", early))
            .add_stage(Stage::system("hidden", |mut inbox: Inbox| inbox.0.clear()))
            .add_stop_rule("loud", "nine pings", |log: Res<Log>| log.0.len() >= 9);
    });
    assert_eq!(places(&in_stages), ["stage `early`", "stage `hidden`"]);
    assert_eq!(stops(in_stages), [10; 3]);
}

#[test]
fn a_model_that_remembers_nothing_has_no_warning() {
    assert_eq!(start_on(1, 0, &colony().extended(|app| _ = pinging(app))).warnings(), []);
}
