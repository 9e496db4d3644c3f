//! The names of what is in a calendar.

use serde::{Deserialize, Serialize};

/// Names something in the [`Calendar`](crate::Calendar), so that it can be cancelled. It survives a checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Ticket(pub(super) u64);

/// Names a plan: a list of actions that happen together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PlanId(pub(super) Ticket);

/// Names a [`Timetable`](crate::Timetable) that has been started.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TimetableId(pub(super) Ticket);

impl From<PlanId> for Ticket {
    fn from(plan: PlanId) -> Self {
        plan.0
    }
}

impl From<TimetableId> for Ticket {
    fn from(timetable: TimetableId) -> Self {
        timetable.0
    }
}
