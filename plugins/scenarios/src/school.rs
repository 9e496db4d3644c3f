//! The school timetable of Gulyás, Kozsik and Corliss (1999). A tick is a minute.
//!
//! The model has no stages: all that happens is an event, so the nights cost nothing.

mod inspector;
mod pupils;

use bevy_abm::{PlanId, Shape, TimetableId, prelude::*};
use serde::{Deserialize, Serialize};

use self::pupils::{AssignHomework, CheckHomework, StartTalking, StopTalking, Student};

const DAY: u64 = 1440;
const SCHOOL_OPENS: u64 = 480;
const SCHOOL_CLOSES: u64 = 840;

#[derive(Resource, Params)]
struct School {
    /// The number of students, each with a mother.
    #[param(default = 24, range = 0..=100_000, slider = 1..=100)]
    n_students: usize,
    /// The chance that a student does the homework.
    #[param(default = 0.8, range = 0..=1, live)]
    diligence: f64,
}

#[derive(Component, Serialize, Deserialize)]
struct Teacher {
    in_room: bool,
}

/// What the model itself keeps.
#[derive(Resource, Serialize, Deserialize)]
struct Office {
    teacher: Id,
    start_lesson: PlanId,
    start_break: PlanId,
    /// Only while the school is open.
    lessons: Option<TimetableId>,
    has_assigned_homework: bool,
    bells: u64,
    reported_present: usize,
}

#[derive(Serialize, Deserialize)]
struct Open;

#[derive(Serialize, Deserialize)]
struct Close;

/// To the teacher: whether to be in the room.
#[derive(Serialize, Deserialize)]
struct Attend(bool);

#[derive(Serialize, Deserialize)]
struct Report;

#[derive(Serialize, Deserialize)]
struct Ring;

pub(crate) fn model() -> Model {
    Model::new("school", |app| {
        let attend = |mut me: Me<&mut Teacher>, attend: Res<CurrentEvent<Attend>>| me.in_room = attend.0;
        let report = |students: Query<&Student>, mut office: ResMut<Office>| {
            office.reported_present = students.iter().filter(|student| student.at_school).count();
        };
        let look = |teacher: &Teacher| {
            Look::of(Shape::Person, if teacher.in_room { Colour::WHITE } else { Colour::rgb(60, 60, 60) })
        };
        app.add_params::<School>()
            .register_component::<Teacher>()
            .register_resource::<Office>()
            .register_space::<Grid>()
            .add_setup("school", found_school)
            .on_event::<Open>(Stage::system("open", open))
            .on_event::<Close>(Stage::system("close", close))
            .on_event::<Attend>(Stage::sequential("attend", Order::by_id(), attend))
            .on_event::<Report>(Stage::system("report", report))
            .on_event::<Ring>(Stage::system("ring", |mut office: ResMut<Office>| office.bells += 1))
            .set_default_ticks(5 * DAY)
            .add_metric("bells", |office: Res<Office>| office.bells)
            .add_metric("reported_present", |office: Res<Office>| office.reported_present)
            .add_look("teacher", looks::agents::<Grid, _>(look))
            .add_plugins((pupils::plugin, inspector::plugin));
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(120.0);
    })
    .with_topics(["society"])
    .with_summary("A week of lessons, bells and homework, made of plans and timetables alone")
.with_notes("A tick is a minute, and school opens at tick 480. Run to tick 3000, then click a student to see the marks.")
}

fn found_school(
    mut commands: Commands,
    mut agents: Agents,
    mut calendar: ResMut<Calendar>,
    school: Res<School>,
) -> Result {
    let teacher = agents.spawn(Teacher { in_room: false });
    let mut town = pupils::enrol(school.n_students, &mut agents, &mut calendar)?;
    town.place(teacher, IVec2::new(town.lattice().size().x - 2, town.lattice().size().y / 2), ())?;
    let start_lesson = calendar.plan([
        Action::to(teacher, Attend(true)),
        Action::to_all(StopTalking),
        Action::to_all(Report),
    ]);
    let start_break =
        calendar.plan([Action::to(teacher, Attend(false)), Action::to_all(StartTalking)]);
    // Ties go to the older entry: students arrive before the doors open, and closing forestalls a seventh lesson.
    calendar.start(
        Timetable::cyclic(DAY)
            .at(SCHOOL_OPENS, Action::to_all(Open))
            .at(SCHOOL_CLOSES, Action::to_all(Close)),
    )?;
    commands.insert_resource(town);
    commands.insert_resource(Office {
        teacher,
        start_lesson,
        start_break,
        lessons: None,
        has_assigned_homework: false,
        bells: 0,
        reported_present: 0,
    });
    Ok(())
}

fn open(mut calendar: ResMut<Calendar>, mut office: ResMut<Office>) -> Result {
    let lesson = Timetable::cyclic(60)
        .owned_by(office.teacher)
        .at(0, Action::plan(office.start_lesson))
        .at(44, Action::to_all(Ring))
        .at(45, Action::plan(office.start_break));
    let lessons = calendar.start(lesson)?;
    calendar.add_to_timetable(lessons, 40, Action::to_all(AssignHomework))?;
    office.lessons = Some(lessons);
    Ok(())
}

fn close(mut calendar: ResMut<Calendar>, mut office: ResMut<Office>) -> Result {
    office.lessons.take().map(|lessons| calendar.cancel(lessons));
    // From the second day on, lessons start with a plan within the plan.
    if !std::mem::replace(&mut office.has_assigned_homework, true) {
        let check = calendar.plan([Action::to_all(CheckHomework)]);
        calendar.add_to_plan(office.start_lesson, Action::plan(check))?;
    }
    Ok(())
}
