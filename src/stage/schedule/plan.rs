//! A tick with ordinary systems in it, as a checked list of steps.

use std::collections::HashMap;

use bevy_ecs::{prelude::*, schedule::BoxedCondition};

use super::{
    order::{self, Node, Ordered, Place, Work},
    sets::{ModelTick, StagePhase},
};
use crate::{
    Clock, Error, Random, Warning,
    error::catching,
    names,
    stage::{
        access::{Phase, RuleAccess},
        check::{self, StageCheck},
        dispatch::Handlers,
        outcome,
        part::Part,
        runner::{Rule, Stage},
        system::SystemPart,
    },
    system_memory::{self, SystemMemory},
};

pub(crate) struct Plan {
    steps: Vec<Step>,
    gates: Vec<Gate>,
    /// About systems and conditions that remember their earlier calls.
    pub(crate) warnings: Vec<Warning>,
}

struct Step {
    action: Action,
    /// All must be open for it to run.
    gates: Vec<usize>,
    /// What an error is said to be in.
    place: String,
    /// Whether no stage is under way before it, so that events can be handled.
    is_between_stages: bool,
}

enum Action {
    /// What a stage itself does in a phase. Its rules run only if `rule_gates` are open.
    Stage { place: Place, rule_gates: Vec<usize> },
    /// A system in the read or write phase of the stage with this number.
    InPhase(usize, Rule),
    /// Any other system, as a stage of its own.
    Alone(Box<Stage>),
}

/// The run conditions of one system or set.
struct Gate {
    conditions: Vec<BoxedCondition>,
    /// They are asked at most once a tick.
    is_open: Option<bool>,
}

impl Plan {
    /// Takes [`ModelTick`] out of a world, if anything has been added to it.
    pub(crate) fn take_schedule(world: &mut World) -> Option<Schedule> {
        world.get_resource_mut::<Schedules>()?.remove(ModelTick)
    }

    pub(crate) fn new(
        schedule: Schedule,
        stages: &mut [Stage],
        world: &mut World,
    ) -> Result<Self, Error> {
        let Ordered { nodes, gates } = order::order(schedule, stages, world)?;
        let mut builder = Builder { stages, world, keyed: HashMap::new(), warnings: Vec::new() };
        let gates = gates.into_iter().map(|conditions| builder.gate(conditions));
        let gates = gates.collect::<Result<_, _>>()?;
        // Random numbers are keyed in the order of adding, so that a later plugin shifts none.
        let mut nodes: Vec<_> = nodes.into_iter().enumerate().collect();
        nodes.sort_by_key(|(_, node)| match node.work {
            Work::Stage { .. } => 0,
            Work::System { added, .. } => added,
        });
        let steps = nodes.into_iter().map(|(nth, node)| Ok((nth, builder.step(node)?)));
        let mut steps: Vec<_> = steps.collect::<Result<_, Error>>()?;
        steps.sort_by_key(|&(nth, _)| nth);
        let steps = steps.into_iter().map(|(_, step)| step).collect();
        Ok(Self { steps, gates, warnings: builder.warnings })
    }

    pub(crate) fn has_systems_in_phases(&self) -> bool {
        self.steps.iter().any(|step| matches!(step.action, Action::InPhase(..)))
    }

    /// The systems that are in no stage's phase.
    pub(crate) fn lone_systems(&mut self) -> impl Iterator<Item = &mut Stage> {
        self.steps.iter_mut().filter_map(|step| match &mut step.action {
            Action::Alone(stage) => Some(&mut **stage),
            _ => None,
        })
    }

    pub(crate) fn run(
        &mut self,
        stages: &mut [Stage],
        handlers: &mut Handlers,
        world: &mut World,
        clock: Clock,
    ) -> Result<(), Error> {
        self.gates.iter_mut().for_each(|gate| gate.is_open = None);
        for step in &mut self.steps {
            if step.is_between_stages {
                handlers.deliver_due(world, clock)?;
            }
            catching(|| step.run(&mut self.gates, stages, world, clock))
                .map_err(|error| error.at(&step.place))?;
        }
        Ok(())
    }
}

impl Step {
    fn run(
        &mut self,
        gates: &mut [Gate],
        stages: &mut [Stage],
        world: &mut World,
        clock: Clock,
    ) -> Result<(), Error> {
        if !are_open(&self.gates, gates, world)? {
            return Ok(());
        }
        match &mut self.action {
            Action::Alone(stage) => stage.timed(|stage| stage.run_phases(world, clock, None)),
            Action::InPhase(stage, rule) => {
                stages[*stage].timed(|stage| stage.run_added(rule, world, clock))
            }
            Action::Stage { place: (stage, phase), rule_gates } => stages[*stage]
                .timed(|stage| Self::run_phase(stage, *phase, rule_gates, gates, world, clock)),
        }
    }

    fn run_phase(
        stage: &mut Stage,
        phase: StagePhase,
        rule_gates: &[usize],
        gates: &mut [Gate],
        world: &mut World,
        clock: Clock,
    ) -> Result<(), Error> {
        let phase = match phase {
            StagePhase::Commit if stage.is_simultaneous() => {
                return stage.commit(world, clock, None);
            }
            StagePhase::Commit => return stage.run_phases(world, clock, None),
            StagePhase::Read => {
                stage.begin(world);
                Phase::Read
            }
            StagePhase::Write => {
                stage.flip_buffers(world);
                stage.settle_claims(clock, None);
                Phase::Write
            }
        };
        if are_open(rule_gates, gates, world)? {
            stage.run_rules(phase, world, clock, None)?;
        }
        Ok(())
    }
}

fn are_open(wanted: &[usize], gates: &mut [Gate], world: &mut World) -> Result<bool, Error> {
    for &nth in wanted {
        if !gates[nth].is_open(world)? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Gate {
    fn is_open(&mut self, world: &mut World) -> Result<bool, Error> {
        if let Some(is_open) = self.is_open {
            return Ok(is_open);
        }
        let mut is_open = true;
        for condition in &mut self.conditions {
            condition.set_last_run(system_memory::long_ago(world.change_tick()));
            let holds = outcome::of_system(condition.run((), world));
            is_open &= holds.map_err(|error| error.at(place_of(condition)))?;
        }
        Ok(*self.is_open.insert(is_open))
    }
}

fn place_of(condition: &BoxedCondition) -> String {
    format!("run condition `{}`", names::without_paths(&condition.name().to_string()))
}

/// Checks systems and conditions, and makes steps and gates of them.
struct Builder<'a> {
    stages: &'a mut [Stage],
    world: &'a mut World,
    /// How many systems have random numbers under each name.
    keyed: HashMap<String, usize>,
    warnings: Vec<Warning>,
}

impl Builder<'_> {
    fn gate(&mut self, mut conditions: Vec<BoxedCondition>) -> Result<Gate, Error> {
        for condition in &mut conditions {
            let place = place_of(condition);
            let access = RuleAccess::of_system(&condition.initialize(self.world));
            check::check_condition(&access, self.world)
                .map_err(|fault| Error::model(format!("{place} {fault}")))?;
            let memory = SystemMemory::default().with_access(&access.shared, self.world);
            self.warnings.extend(memory.warning(place));
        }
        Ok(Gate { conditions, is_open: None })
    }

    fn step(&mut self, Node { work, gates }: Node) -> Result<Step, Error> {
        match work {
            Work::Stage { place, stage_gates } => {
                let stage = &self.stages[place.0];
                Ok(Step {
                    action: Action::Stage { place, rule_gates: gates },
                    gates: stage_gates,
                    place: format!("stage `{}`", stage.name()),
                    is_between_stages: place.1 == StagePhase::Read || !stage.is_simultaneous(),
                })
            }
            Work::System { system, place, .. } => self.system_step(Box::new(system), place, gates),
        }
    }

    fn system_step(
        &mut self,
        system: Box<dyn System<In = (), Out = ()>>,
        place: Option<Place>,
        gates: Vec<usize>,
    ) -> Result<Step, Error> {
        let phase = match place {
            Some((_, StagePhase::Read)) => Phase::Read,
            Some((_, StagePhase::Write)) => Phase::Write,
            _ => Phase::Alone,
        };
        let mut part = SystemPart::new(system, phase != Phase::Alone);
        let name = part.name();
        let within = place.map_or("`ModelTick`".to_owned(), |(stage, _)| {
            format!("stage `{}`", self.stages[stage].name())
        });
        let mut check = StageCheck::default();
        let access =
            check.prepare(phase, &mut part, self.world).map_err(|error| error.at(&within))?;
        let label = match place {
            Some(_) => format!("{within}: system `{name}`"),
            None => format!("system `{name}`"),
        };
        self.warnings.extend(access.memory.warning(&label));

        let random = self.world.register_component::<Random>();
        let draws = part.takes_turns() || access.mentioned.contains(&random);
        let mut count = |key: String| {
            let count = self.keyed.entry(key).or_default();
            std::mem::replace(count, *count + usize::from(draws))
        };
        let action = match place.filter(|_| phase != Phase::Alone) {
            Some((nth, _)) => {
                let others = count(format!("{nth}/{}", phase.name()));
                let stage = &mut self.stages[nth];
                stage.add_buffers(check);
                Action::InPhase(nth, stage.rule_after(others, phase, Box::new(part)))
            }
            None => {
                let key = format!("system {name}/{}", count(name.clone()));
                Action::Alone(Box::new(Stage::of_checked(&key, part, check)))
            }
        };
        Ok(Step { action, gates, place: label, is_between_stages: place.is_none() })
    }
}
