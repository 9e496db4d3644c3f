//! Events, plans, timetables, messages and observers.

use bevy_abm::{Checkpoint, Ticket, prelude::*, verify};
use proptest::prelude::*;
use serde::{Deserialize, Serialize};

use crate::fixtures::*;

/// Logged as its tick times 1,000 plus its number.
#[derive(Serialize, Deserialize)]
struct Note(u64);

/// Logged by each recipient as its id times 100 plus its sender's, or 99.
#[derive(Serialize, Deserialize)]
struct Call;

fn note(number: u64) -> Action {
    Action::to_all(Note(number))
}

fn model() -> Model {
    Model::new("test", |app| {
        let write = |note: Res<CurrentEvent<Note>>, clock: Res<Clock>, mut log: ResMut<Log>| {
            log.0.push(clock.tick() * 1000 + note.0)
        };
        let answer = |me: Me<&Number>, call: Res<CurrentEvent<Call>>, mut log: ResMut<Log>| {
            log.0.push(me.id.number() * 100 + call.sender().map_or(99, Id::number));
        };
        numbered(app, 4)
            .register_space::<Contexts>()
            .on_event::<Note>(Stage::system("write", write))
            .on_event::<Call>(Stage::sequential("answer", Order::by_id(), answer));
    })
}

fn calendar(run: &mut Simulation) -> &mut Calendar {
    run.resource_mut::<Calendar>().into_inner()
}

fn log_after(run: &mut Simulation, ticks: u64) -> Vec<u64> {
    run.run(ticks).unwrap();
    std::mem::take(&mut run.resource_mut::<Log>().0)
}

fn everyone(run: &mut Simulation) -> Vec<Id> {
    all::<Id>(run).into_iter().map(|(_, id)| id).collect()
}

#[test]
fn the_past_cannot_be_scheduled_and_ties_keep_their_order() {
    let mut run = start_on(1, 0, &model());
    run.run(10).unwrap();
    assert_refused(calendar(&mut run).at(3, note(0)), &["tick 3", "tick 10"]);
    let [_, b, _] = [1, 2, 3].map(|number| calendar(&mut run).at(12, note(number)).unwrap());
    assert!(calendar(&mut run).cancel(b) && !calendar(&mut run).cancel(b));
    assert_eq!(log_after(&mut run, 5), [12_001, 12_003]);
}

#[test]
fn events_reach_one_agent_a_context_or_everyone_but_not_the_dead() {
    let mut run = start_on(1, 0, &model());
    let ids = everyone(&mut run);
    let group = run.spawn_agent(());
    let mut contexts = Contexts::default();
    [3, 1].into_iter().for_each(|nth| contexts.join(group, ids[nth]));
    run.insert_resource(contexts);
    for action in [
        Action::to(ids[2], Call),
        Action::to(ids[0], Call),
        Action::to_members(group, Call),
        Action::to_all(Call),
    ] {
        calendar(&mut run).after(1, action);
    }
    run.kill_agent(ids[0]);
    assert_eq!(log_after(&mut run, 1), [299, 199, 399, 199, 299, 399]);
}

#[test]
fn plans_nest_and_change_but_cannot_contain_themselves() {
    let mut run = start_on(1, 0, &model());
    let inner = calendar(&mut run).plan([note(2)]);
    let outer = calendar(&mut run).plan([note(1), Action::plan(inner), note(3)]);
    calendar(&mut run).start(Timetable::cyclic(2).at(1, Action::plan(outer))).unwrap();
    assert_eq!(log_after(&mut run, 1), [1001, 1002, 1003]);
    let added = calendar(&mut run).add_to_plan(inner, note(4)).unwrap();
    assert_refused(calendar(&mut run).add_to_plan(inner, Action::plan(outer)), &["itself"]);
    assert_eq!(log_after(&mut run, 2), [3001, 3002, 3004, 3003]);
    assert!(calendar(&mut run).cancel(added));
    assert_eq!(log_after(&mut run, 2), [5001, 5002, 5003]);
    assert!(calendar(&mut run).cancel(inner));
    assert_eq!(log_after(&mut run, 2), [7001, 7003]);
}

#[test]
fn timetables_repeat_grow_and_end() {
    let mut run = start_on(1, 0, &model());
    let hourly =
        calendar(&mut run).start(Timetable::cyclic(60).starting_at(5).at(44, note(1))).unwrap();
    let once = calendar(&mut run).start(Timetable::once().at(2, note(2)).at(70, note(3))).unwrap();
    assert_eq!(log_after(&mut run, 50), [2002, 49_001]);
    calendar(&mut run).add_to_timetable(hourly, 40, note(4)).unwrap();
    assert_refused(calendar(&mut run).add_to_timetable(once, 40, note(5)), &["tick 40"]);
    assert_refused(calendar(&mut run).add_to_timetable(hourly, 60, note(5)), &["every 60"]);
    assert_eq!(log_after(&mut run, 70), [70_003, 105_004, 109_001]);
    assert_refused(calendar(&mut run).add_to_timetable(once, 500, note(5)), &["ended"]);
    assert_refused(calendar(&mut run).start(Timetable::cyclic(0)), &["period"]);
    assert!(calendar(&mut run).cancel(hourly));
    assert_eq!(calendar(&mut run).next_due(), None);
}

#[test]
fn an_agents_timetable_speaks_for_it_and_dies_with_it() {
    let mut run = start_on(1, 0, &model());
    let ids = everyone(&mut run);
    let shared = calendar(&mut run).plan([Action::to_owner(Call), Action::to(ids[0], Call)]);
    for owner in [ids[1], ids[2]] {
        calendar(&mut run)
            .start(Timetable::cyclic(3).owned_by(owner).at(1, Action::plan(shared)))
            .unwrap();
    }
    assert_eq!(log_after(&mut run, 3), [101, 1, 202, 2]);
    run.kill_agent(ids[1]);
    assert_eq!(log_after(&mut run, 3), [202, 2]);
}

#[test]
fn messages_arrive_before_the_next_stage_in_the_order_of_their_senders() {
    let model = model().extended(|app| {
        let call_first =
            |mut me: Me<&Number>, ids: Query<&Id>| me.send(*ids.iter().min().unwrap(), Call);
        app.add_stage(Stage::simultaneous("call").read(call_first))
            .add_stage(Stage::system("then", |mut log: ResMut<Log>| log.0.push(7)));
    });
    assert_eq!(log_after(&mut start_on(3, 0, &model), 1), [0, 1, 2, 3, 7]);
}

#[test]
fn each_delivery_has_random_numbers_of_its_own() {
    #[derive(Serialize, Deserialize)]
    struct Draw;
    let model = model().extended(|app| {
        app.on_event::<Draw>(Stage::sequential(
            "draw",
            Order::by_id(),
            |mut me: Me, mut log: ResMut<Log>| log.0.push(me.rng.bits()),
        ));
    });
    let mut run = start_on(1, 0, &model);
    [1, 1, 2]
        .into_iter()
        .for_each(|delay| assert!(calendar(&mut run).at(delay, Action::to_all(Draw)).is_ok()));
    assert_eq!(
        log_after(&mut run, 2).into_iter().collect::<std::collections::HashSet<_>>().len(),
        12
    );
}

#[test]
fn idle_time_is_crossed_at_once_and_changes_nothing() {
    let [mut leaping, mut plodding] = [(); 2].map(|()| start_on(1, 0, &model()));
    for run in [&mut leaping, &mut plodding] {
        calendar(run).start(Timetable::once().at(30, note(1)).at(10_u64.pow(15), note(2))).unwrap();
    }
    leaping.run(50).unwrap();
    (0..50).for_each(|_| plodding.step().unwrap());
    assert_eq!(leaping.state_hash().unwrap(), plodding.state_hash().unwrap());
    assert_eq!(log_after(&mut leaping, 10_u64.pow(16)), [30_001, 10_u64.pow(18) + 2]);
}

#[test]
fn unhandled_and_endless_events_are_errors() {
    #[derive(Serialize, Deserialize)]
    struct Echo;
    let mut run = start_on(1, 0, &model());
    calendar(&mut run).after(1, Action::to_all(Echo));
    assert_refused(run.state_hash(), &["`Echo`", "on_event"]);
    assert_refused(run.step(), &["tick 1", "`Echo`", "on_event"]);

    let endless = Model::new("test", |app| {
        let echo = |mut calendar: ResMut<Calendar>| {
            calendar.after(0, Action::to_all(Echo));
        };
        app.on_event::<Echo>(Stage::system("echo", echo)).add_stage(Stage::system("shout", echo));
    });
    assert_refused(start_on(1, 0, &endless).step(), &["caused each other"]);
}

#[test]
fn pending_events_with_ids_in_them_survive_checkpoints() {
    #[derive(Serialize, Deserialize)]
    struct Avenge(Id);
    let model = colony().extended(|app| {
        let bear_grudge = |mut me: Me<&Cell>| {
            if let Some(parent) = me.parent.filter(|_| me.rng.chance(0.1)) {
                me.schedule(3, Action::to(me.id, Avenge(parent)));
            }
        };
        app.add_stage(Stage::simultaneous("grudge").read(bear_grudge)).on_event::<Avenge>(
            Stage::simultaneous("avenge")
                .read(|mut me: Me, on: Res<CurrentEvent<Avenge>>| me.kill(on.0)),
        );
    });
    let mut run = start_on(1, 2, &model);
    run.run(8).unwrap();
    assert!(calendar(&mut run).next_due().is_some());
    verify(|| Simulation::new(&model), 2, 12, |_| {}).unwrap();
}

#[derive(Resource, Default, Serialize, Deserialize)]
struct Diary(Vec<(u64, usize)>);

fn observed(model: Model) -> Model {
    model.extended(|app| {
        let write = |InMut(diary): InMut<Diary>, clock: Res<Clock>, ids: Query<&Number>| {
            diary.0.push((clock.tick(), ids.count()))
        };
        app.observe_model(When::every(40), write).observe_model(When::at(7), write);
    })
}

#[test]
fn an_observer_keeps_its_own_schedule_and_state_outside_the_hash() {
    let mut bare = start_on(1, 0, &model());
    let mut watched = start_on(1, 0, &observed(model()));
    [&mut bare, &mut watched].into_iter().for_each(|run| run.run(50).unwrap());
    assert_eq!(watched.state_hash().unwrap(), bare.state_hash().unwrap());

    let saved = Checkpoint::of(&watched).unwrap();
    watched.set_up(0).unwrap();
    assert_eq!(watched.resource::<Diary>().0, [(0, 4)]);
    watched.load_checkpoint(&saved).unwrap();
    watched.run(50).unwrap();
    assert_eq!(watched.resource::<Diary>().0, [(0, 4), (7, 4), (40, 4), (80, 4)]);
    // Observers come and go between a save and a load.
    watched.load_checkpoint(&Checkpoint::of(&bare).unwrap()).unwrap();
    bare.load_checkpoint(&saved).unwrap();
    assert!(watched.resource::<Diary>().0.is_empty());
}

#[test]
fn a_stage_cannot_read_an_observers_state() {
    let peeking = observed(model()).extended(|app| {
        app.add_stage(Stage::system("peek", |_: Res<Diary>| {}));
    });
    assert_refused(Simulation::new(&peeking), &["`Diary`", "observer"]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_calendar_matches_a_scan_of_every_tick(entries in prop::collection::vec((1..30u64, 0..9u64, any::<bool>()), 0..20)) {
        let mut run = start_on(1, 0, &model());
        for (number, &(first, period, cancelled)) in (0..).zip(&entries) {
            let ticket: Ticket = match period {
                0 => calendar(&mut run).at(first, note(number)).unwrap(),
                _ => calendar(&mut run).start(Timetable::cyclic(period).starting_at(first).at(0, note(number))).unwrap().into(),
            };
            prop_assert!(!cancelled || calendar(&mut run).cancel(ticket));
        }
        let due = |tick: u64| (0..).zip(&entries).filter(move |&(_, &(first, period, cancelled))| {
            !cancelled && tick >= first && (tick - first).is_multiple_of(period)
        }).map(move |(number, _)| tick * 1000 + number);
        prop_assert_eq!(log_after(&mut run, 40), (1..=40).flat_map(due).collect::<Vec<_>>());
    }
}

/// Logs its number and the exact time, and comes again after that many eighths of a tick.
#[derive(Serialize, Deserialize)]
struct Ring(u64);

fn ringing(eighths: Vec<u64>) -> Model {
    Model::new("test", move |app| {
        let eighths = eighths.clone();
        let again = |calendar: &mut Calendar, eighths: u64| {
            calendar.after_time(eighths as f64 / 8.0, Action::to_all(Ring(eighths))).unwrap();
        };
        let ring = move |ring: Res<CurrentEvent<Ring>>,
                         clock: Res<Clock>,
                         mut calendar: ResMut<Calendar>,
                         mut log: ResMut<Log>| {
            assert_eq!(clock.tick() as f64, calendar.time().ceil());
            log.0.push((calendar.time() * 8.0) as u64 * 100 + ring.0);
            again(&mut calendar, ring.0);
        };
        numbered(app, 1).on_event::<Ring>(Stage::system("ring", ring)).add_setup(
            "start",
            move |mut calendar: ResMut<Calendar>| {
                eighths.iter().for_each(|&own| again(&mut calendar, own))
            },
        );
    })
}

#[test]
fn exact_times_go_in_order_and_ties_in_the_order_of_adding() {
    let eighths = vec![12, 3, 8, 1, 20];
    // A plain list, searched for its earliest entry.
    let mut waiting: Vec<_> = eighths.iter().map(|&own| (own, own)).collect();
    let mut expected = Vec::new();
    while let Some(nth) =
        (0..waiting.len()).min_by_key(|&nth| waiting[nth].0).filter(|&nth| waiting[nth].0 <= 48)
    {
        let (time, own) = waiting.remove(nth);
        expected.push(time * 100 + own);
        waiting.push((time + own, own));
    }
    let mut run = Simulation::new(&ringing(eighths.clone())).unwrap().start(0).unwrap();
    run.run(6).unwrap();
    assert_eq!(run.resource::<Log>().0, expected);
    verify(|| Simulation::new(&ringing(eighths.clone())), 0, 6, |_| {}).unwrap();
    let mut calendar = run.resource_mut::<Calendar>();
    assert!(
        calendar.at_time(5.9, note(0)).is_err() && calendar.after_time(f64::NAN, note(0)).is_err()
    );
    let ticket = calendar.after_time(0.01, note(0)).unwrap();
    assert!(calendar.cancel(ticket) && calendar.pending() == 5);
}
