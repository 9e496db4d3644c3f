//! The students and their mothers. Each student owns a timetable for the day.

use bevy_abm::{Shape, prelude::*};
use serde::{Deserialize, Serialize};

use super::{DAY, SCHOOL_CLOSES, SCHOOL_OPENS, School};

const LUNCH: u64 = 850;
const HOMEWORK: u64 = 960;

#[derive(Component, Serialize, Deserialize)]
pub(super) struct Student {
    home: IVec2,
    desk: IVec2,
    pub(super) at_school: bool,
    talking: bool,
    homework: Homework,
    lunches: u64,
    pub(super) marks: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Homework {
    None,
    Assigned,
    Done,
    Skipped,
}

#[derive(Component, Serialize, Deserialize)]
struct Mother;

/// To a student: whether to be at school.
#[derive(Serialize, Deserialize)]
struct Go(bool);

#[derive(Serialize, Deserialize)]
struct GiveLunch;

#[derive(Serialize, Deserialize)]
struct Lunch;

#[derive(Serialize, Deserialize)]
struct DoHomework;

#[derive(Serialize, Deserialize)]
struct ReceiveMark(u8);

#[derive(Serialize, Deserialize)]
pub(super) struct StopTalking;

#[derive(Serialize, Deserialize)]
pub(super) struct StartTalking;

#[derive(Serialize, Deserialize)]
pub(super) struct AssignHomework;

#[derive(Serialize, Deserialize)]
pub(super) struct CheckHomework;

pub(super) fn plugin(app: &mut App) {
    let each = |name, change: fn(&mut Student)| {
        Stage::simultaneous(name).write(move |mut me: Me<&mut Student>| change(&mut me))
    };
    let count = |test: fn(&Student) -> bool| {
        move |students: Query<&Student>| students.iter().filter(|student| test(student)).count()
    };
    let receive_mark =
        |mut me: Me<&mut Student>, mark: Res<CurrentEvent<ReceiveMark>>| me.marks.push(mark.0);
    app.register_component::<Student>()
        .register_component::<Mother>()
        .on_event::<Go>(Stage::sequential("go", Order::by_id(), go))
        .on_event::<GiveLunch>(Stage::sequential("give lunch", Order::by_id(), give_lunch))
        .on_event::<Lunch>(each("eat lunch", |student| student.lunches += 1))
        .on_event::<StopTalking>(each("stop talking", |student| student.talking = false))
        .on_event::<StartTalking>(each("start talking", |student| student.talking = true))
        .on_event::<AssignHomework>(each("note homework", |student| {
            student.homework = Homework::Assigned
        }))
        .on_event::<DoHomework>(Stage::simultaneous("do homework").write(do_homework))
        .on_event::<CheckHomework>(Stage::simultaneous("hand in").write(hand_in))
        .on_event::<ReceiveMark>(Stage::sequential("receive mark", Order::by_id(), receive_mark))
        .add_metric("at_school", count(|student| student.at_school))
        .add_metric("talking", count(|student| student.talking))
        .add_metric("homework_done", count(|student| student.homework == Homework::Done))
        .add_metric("lunches", |students: Query<&Student>| {
            students.iter().map(|student| student.lunches).sum::<u64>()
        })
        .add_chart("Students", &["at_school", "talking", "homework_done"])
        .add_look(
            "mothers",
            looks::agents::<Grid, _>(|_: &Mother| {
                Look::of(Shape::Person, Colour::rgb(120, 100, 150))
            }),
        )
        .add_look("students", looks::agents::<Grid, _>(look));
}

fn look(student: &Student) -> Look {
    Look::of(
        Shape::Person,
        match (student.talking, student.homework) {
            (true, _) => Colour::ORANGE,
            (false, Homework::Done) => Colour::rgb(90, 210, 120),
            (false, _) => Colour::BLUE,
        },
    )
}

/// Lays out homes on the left and desks on the right.
pub(super) fn enrol(count: usize, agents: &mut Agents, calendar: &mut Calendar) -> Result<Grid> {
    let rows = (count as f64).sqrt().ceil().max(1.0) as usize;
    let columns = count.div_ceil(rows) as i32;
    let mut town = Grid::shared(Lattice::bounded(4 * columns as u32 + 6, 2 * rows as u32 + 1)?)?;
    for nth in 0..count {
        let (column, row) = ((nth / rows) as i32, (nth % rows) as i32);
        let home = IVec2::new(3 * column + 2, 2 * row + 1);
        let desk = IVec2::new(3 * columns + 3 + column, rows as i32 / 2 + 1 + row);
        let mother = agents.spawn(Mother);
        let student = agents.spawn(Student {
            home,
            desk,
            at_school: false,
            talking: false,
            homework: Homework::None,
            lunches: 0,
            marks: Vec::new(),
        });
        town.place(mother, home - IVec2::X, ())?;
        town.place(student, home, ())?;
        let day = Timetable::cyclic(DAY)
            .owned_by(student)
            .at(SCHOOL_OPENS, Action::to_owner(Go(true)))
            .at(SCHOOL_CLOSES, Action::to_owner(Go(false)))
            .at(LUNCH, Action::to(mother, GiveLunch))
            .at(HOMEWORK, Action::to_owner(DoHomework));
        calendar.start(day)?;
    }
    Ok(town)
}

fn go(mut me: Me<&mut Student>, go: Res<CurrentEvent<Go>>, mut town: ResMut<Grid>) -> Result {
    me.at_school = go.0;
    me.talking = go.0;
    Ok(town.move_to(me.id, if go.0 { me.desk } else { me.home })?)
}

fn give_lunch(mut me: Me<&Mother>, asked: Res<CurrentEvent<GiveLunch>>) {
    if let Some(child) = asked.sender() {
        me.send(child, Lunch);
    }
}

fn do_homework(mut me: Me<&mut Student>, school: Res<School>) {
    if me.homework == Homework::Assigned {
        me.homework =
            if me.rng.chance(school.diligence) { Homework::Done } else { Homework::Skipped };
    }
}

/// Marks run from 1, for no homework, to 5.
fn hand_in(mut me: Me<&mut Student>) {
    let mark = match me.homework {
        Homework::Done => 3 + me.rng.below(3) as u8,
        Homework::Skipped => 1,
        Homework::None | Homework::Assigned => return,
    };
    me.homework = Homework::None;
    me.send(me.id, ReceiveMark(mark));
}
