//! Events, and whom they are for.

use std::{any::Any, ops::Deref, sync::Arc};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::DeserializeOwned};

use super::ticket::PlanId;
use crate::{
    Error, Id,
    encoding::erased::{self, Holds},
    names,
};

/// Any serde type can be an event; its fields are the arguments. Checkpoints know it by its
/// type's name.
pub trait ModelEvent: Serialize + DeserializeOwned + Send + Sync + 'static {}

impl<E: Serialize + DeserializeOwned + Send + Sync + 'static> ModelEvent for E {}

/// The event that is being handled. A handler reads it as `Res<CurrentEvent<E>>`.
#[derive(Resource)]
pub struct CurrentEvent<E: ModelEvent> {
    event: Arc<E>,
    sender: Option<Id>,
}

impl<E: ModelEvent> CurrentEvent<E> {
    /// The agent that sent it or owns its timetable; `None` if it comes from the model.
    pub fn sender(&self) -> Option<Id> {
        self.sender
    }
}

impl<E: ModelEvent> Deref for CurrentEvent<E> {
    type Target = E;

    fn deref(&self) -> &E {
        &self.event
    }
}

/// Something for the [`Calendar`](crate::Calendar) to do: send an event or carry out a plan.
///
/// An event runs the stages given to [`on_event`](crate::AbmApp::on_event) for its type. Their
/// rules run for those of its recipients that they match. Events for the dead are dropped.
///
/// ```
/// # use bevy_abm::prelude::*;
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Recover;
///
/// fn fall_ill(me: Me<()>, mut calendar: ResMut<Calendar>) {
///     calendar.after(14, Action::to(me.id, Recover));
/// }
/// ```
#[derive(Clone, Serialize, Deserialize)]
pub struct Action(pub(crate) Step);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Step {
    Send {
        to: Recipients,
        event: AnyEvent,
        sender: Option<Id>,
    },
    Plan(PlanId),
    /// Only a calendar's own entry is this. The time is kept here, so that older checkpoints keep their form.
    Exactly(f64, Box<Step>),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Recipients {
    All,
    Agent(Id),
    Context(Id),
    Owner,
}

impl Action {
    /// Sends an event to one agent.
    pub fn to(agent: Id, event: impl ModelEvent) -> Self {
        Self::send(Recipients::Agent(agent), event)
    }

    /// Sends an event to the whole model: to everyone that its handlers match, such as every
    /// `Student`, or to a handler that is an ordinary system.
    pub fn to_all(event: impl ModelEvent) -> Self {
        Self::send(Recipients::All, event)
    }

    /// Sends an event to whoever belongs to a [context](crate::Contexts) by then.
    pub fn to_members(context: Id, event: impl ModelEvent) -> Self {
        Self::send(Recipients::Context(context), event)
    }

    /// Sends an event to the agent that owns the timetable, so that many can share one plan.
    pub fn to_owner(event: impl ModelEvent) -> Self {
        Self::send(Recipients::Owner, event)
    }

    /// Does all that a plan holds by then, in order.
    pub fn plan(plan: PlanId) -> Self {
        Self(Step::Plan(plan))
    }

    fn send(to: Recipients, event: impl ModelEvent) -> Self {
        Self(Step::Send { to, event: AnyEvent::hold(event), sender: None })
    }

    pub(super) fn at_exactly(self, time: f64) -> Self {
        Self(Step::Exactly(time, Box::new(self.0)))
    }

    pub(super) fn exact_time(&self) -> Option<f64> {
        if let Step::Exactly(time, _) = self.0 { Some(time) } else { None }
    }

    pub(crate) fn sent_by(mut self, agent: Id) -> Self {
        if let Step::Send { sender, .. } = &mut self.0 {
            *sender = Some(agent);
        }
        self
    }
}

#[derive(Clone)]
pub(crate) struct AnyEvent(pub(crate) Arc<dyn Erased>);

pub(crate) trait Erased: Any + Send + Sync {
    fn name(&self) -> String;
    fn to_bytes(&self) -> Result<Vec<u8>, Error>;
    /// Makes it the `CurrentEvent` of its type.
    fn announce(self: Arc<Self>, sender: Option<Id>, world: &mut World);
    fn withdraw(&self, world: &mut World);
}

impl<E: ModelEvent> Erased for E {
    fn name(&self) -> String {
        names::type_name::<E>()
    }

    fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        erased::to_bytes(self)
    }

    fn announce(self: Arc<Self>, sender: Option<Id>, world: &mut World) {
        world.insert_resource(CurrentEvent { event: self, sender });
    }

    fn withdraw(&self, world: &mut World) {
        world.remove_resource::<CurrentEvent<E>>();
    }
}

impl<E: ModelEvent> Holds<E> for AnyEvent {
    fn hold(event: E) -> Self {
        Self(Arc::new(event))
    }
}

impl Serialize for AnyEvent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        erased::serialize(&(*self.0).name(), (*self.0).to_bytes(), serializer)
    }
}

impl<'de> Deserialize<'de> for AnyEvent {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        erased::deserialize(deserializer)
    }
}
