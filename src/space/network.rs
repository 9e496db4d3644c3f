//! Agents joined by links.

mod bulk;
pub mod topology;

use std::marker::PhantomData;

use bevy_ecs::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::json;

use super::{Projection, slots::Slots};
use crate::{Agents, Error, Id, Json, names};

/// Marks an entity as a link, and says what it joins. Links take turns like agents.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[component(immutable)]
#[non_exhaustive]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(Component, no_auto_register)
)]
pub struct Link {
    /// Where it starts.
    pub from: Id,
    /// Where it ends.
    pub to: Id,
}

/// A link as one of its ends sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The agent at the other end.
    pub id: Id,
    /// The link itself.
    pub link: Id,
    /// Its weight.
    pub weight: f64,
}

/// Agents joined by weighted links, which are entities. The type `L` only names the network.
///
/// Two agents have at most one link, or one each way if it is directed. An agent's links die with
/// it, and killing a link cuts it. Register it with `register_space`.
///
/// ```
/// # use bevy_abm::prelude::*;
/// fn befriend(mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>) -> Result {
///     let people = agents.spawn_many(50, |_| ())?;
///     let mut friends = Network::<()>::undirected();
///     friends.link_all(&people, &topology::small_world(50, 3, 0.2, &mut rng)?, &mut agents)?;
///     commands.insert_resource(friends);
///     Ok(())
/// }
///
/// fn degree(person: Id, friends: &Network) -> usize {
///     friends.neighbours(person).len()
/// }
/// ```
#[derive(Resource)]
pub struct Network<L: 'static = ()> {
    directed: bool,
    nodes: Slots<Node>,
    /// The slots of each one's ends among the nodes, which take a quarter of the room of their ids.
    links: Slots<([u32; 2], f64)>,
    label: PhantomData<fn() -> L>,
}

/// In the order of their links' ids. An undirected network uses only `outgoing`.
#[derive(Default)]
struct Node {
    outgoing: Vec<Contact>,
    incoming: Vec<Contact>,
}

impl<L> Network<L> {
    /// An empty network whose links go both ways.
    pub fn undirected() -> Self {
        Self {
            directed: false,
            nodes: Slots::default(),
            links: Slots::default(),
            label: PhantomData,
        }
    }

    /// An empty network whose links go one way.
    pub fn directed() -> Self {
        Self { directed: true, ..Self::undirected() }
    }

    /// Whether its links go one way.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there are no members.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of links.
    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    /// Whether an agent is a member.
    pub fn contains(&self, id: Id) -> bool {
        self.nodes.get(id).is_some()
    }

    /// Every member, in id order.
    pub fn members(&self) -> impl Iterator<Item = Id> {
        self.nodes.by_id().into_iter().map(|(id, _)| id)
    }

    /// Every link with its ends and weight, in id order.
    pub fn links(&self) -> impl Iterator<Item = (Id, Link, f64)> {
        self.links.by_id().into_iter().map(|(id, &(slots, weight))| (id, self.ends(slots), weight))
    }

    fn ends(&self, slots: [u32; 2]) -> Link {
        let [from, to] = slots.map(|slot| self.nodes.entries[slot as usize].id);
        Link { from, to }
    }

    /// Makes an agent a member, if it is not one. Linking it does so too.
    ///
    /// # Errors
    /// If it is dead.
    pub fn add(&mut self, id: Id) -> Result<(), Error> {
        if self.contains(id) { Ok(()) } else { self.nodes.insert(id, Node::default()) }
    }

    /// Takes an agent out, alive; its links die. Returns whether it was a member.
    pub fn remove(&mut self, id: Id, agents: &mut Agents) -> bool {
        let was_member = self.contains(id);
        self.release(id).into_iter().for_each(|link| agents.kill(link));
        was_member
    }

    /// Joins two agents by a new link, which has these components beside its [`Link`].
    ///
    /// # Errors
    /// If they are the same, dead or linked already, or the weight is not finite.
    pub fn link(
        &mut self,
        from: Id,
        to: Id,
        weight: f64,
        components: impl Bundle,
        agents: &mut Agents,
    ) -> Result<Id, Error> {
        self.ensure_linkable(Link { from, to }, weight, true, agents)?;
        let link = agents.spawn((Link { from, to }, components));
        self.wire(link, Link { from, to }, weight).map(|()| link)
    }

    fn ensure_linkable(
        &self,
        Link { from, to }: Link,
        weight: f64,
        may_exist: bool,
        agents: &Agents,
    ) -> Result<(), Error> {
        let refuse = |why: &str| {
            Err(Error::model(format!("agent {from} cannot be linked to agent {to}: {why}")))
        };
        if from == to {
            return refuse("they are the same");
        } else if !(agents.is_alive(from) && agents.is_alive(to)) {
            return refuse("one is dead");
        } else if may_exist && self.contact(from, to).is_some() {
            return refuse("they are linked already");
        } else if !weight.is_finite() {
            return refuse("the weight is not finite");
        }
        Ok(())
    }

    /// Cuts the link from one agent to another, which dies. Returns whether there was one.
    pub fn unlink(&mut self, from: Id, to: Id, agents: &mut Agents) -> bool {
        let Some(Contact { link, .. }) = self.contact(from, to) else {
            return false;
        };
        self.cut(link);
        agents.kill(link);
        true
    }

    /// The link from one agent to another.
    pub fn contact(&self, from: Id, to: Id) -> Option<Contact> {
        // From the end with fewer links, as hubs can have very many.
        let (ahead, back) = (self.neighbours(from), self.incoming(to));
        match ahead.len() <= back.len() {
            true => ahead.iter().find(|contact| contact.id == to).copied(),
            false => back
                .iter()
                .find(|contact| contact.id == from)
                .map(|&contact| Contact { id: to, ..contact }),
        }
    }

    /// Those that an agent's links lead to, oldest link first. A stranger has none.
    #[inline]
    pub fn neighbours(&self, id: Id) -> &[Contact] {
        self.nodes.get(id).map_or(&[], |node| &node.outgoing)
    }

    /// Those whose links lead to an agent, oldest link first.
    #[inline]
    pub fn incoming(&self, id: Id) -> &[Contact] {
        self.nodes
            .get(id)
            .map_or(&[], |node| if self.directed { &node.incoming } else { &node.outgoing })
    }

    /// Changes the weight of a link.
    ///
    /// # Errors
    /// If it is no link of this network, or the weight is not finite.
    pub fn set_weight(&mut self, link: Id, weight: f64) -> Result<(), Error> {
        let Some((ends, own)) = self.links.get_mut(link).filter(|_| weight.is_finite()) else {
            return Err(Error::model(format!(
                "cannot give link {link} of `{}` the weight {weight}",
                Self::state_name()
            )));
        };
        *own = weight;
        let slots = *ends;
        let ends = self.ends(slots);
        self.at_both_ends(link, ends, |contacts, place, _| contacts[place].weight = weight);
        Ok(())
    }

    fn wire(&mut self, link: Id, ends: Link, weight: f64) -> Result<(), Error> {
        let slots = [ends.from, ends.to].map(|end| end.slot() as u32);
        self.add(ends.from)
            .and(self.add(ends.to))
            .and_then(|()| self.links.insert(link, (slots, weight)))?;
        self.at_both_ends(link, ends, |contacts, place, id| {
            contacts.insert(place, Contact { id, link, weight })
        });
        Ok(())
    }

    fn cut(&mut self, link: Id) {
        if let Some((slots, _)) = self.links.remove(link) {
            self.at_both_ends(link, self.ends(slots), |contacts, place, _| {
                contacts.remove(place);
            });
        }
    }

    /// Calls `change` with each end's contacts, the link's place among them, and the other end.
    fn at_both_ends(
        &mut self,
        link: Id,
        Link { from, to }: Link,
        mut change: impl FnMut(&mut Vec<Contact>, usize, Id),
    ) {
        for (own, other, is_incoming) in [(from, to, false), (to, from, self.directed)] {
            if let Some(node) = self.nodes.get_mut(own) {
                let contacts = if is_incoming { &mut node.incoming } else { &mut node.outgoing };
                let is_older = |contact: &Contact| contact.link < link;
                let is_newest = contacts.last().is_none_or(is_older);
                let place =
                    if is_newest { contacts.len() } else { contacts.partition_point(is_older) };
                change(contacts, place, other);
            }
        }
    }
}

impl<L> Projection for Network<L> {
    fn state_name() -> String {
        format!("Network<{}>", names::type_name::<L>())
    }

    fn forget(&mut self, dead: Id) -> Vec<Id> {
        self.cut(dead);
        self.release(dead)
    }

    fn release(&mut self, agent: Id) -> Vec<Id> {
        let node = self.nodes.remove(agent).unwrap_or_default();
        let links: Vec<_> =
            node.outgoing.iter().chain(&node.incoming).map(|contact| contact.link).collect();
        links.iter().for_each(|&link| self.cut(link));
        links
    }

    fn inherit(&mut self, parent: Id, child: Id) -> Result<(), Error> {
        if self.contains(parent) { self.add(child) } else { Ok(()) }
    }

    fn show(&self, id: Id) -> Option<Json> {
        match self.links.get(id) {
            Some((_, weight)) => Some(json!({ "weight": weight })),
            None => self.contains(id).then(|| json!({ "links": self.neighbours(id).len() })),
        }
    }

    fn change(&mut self, link: Id, shown: Json) -> Result<(), Error> {
        let weight = shown["weight"].as_f64();
        self.set_weight(
            link,
            weight.ok_or_else(|| Error::input("only a link's weight can be changed"))?,
        )
    }

    fn dependants(&self) -> Vec<Id> {
        self.links().map(|(link, ..)| link).collect()
    }
}

impl<L> Serialize for Network<L> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.directed, self.members().collect::<Vec<_>>(), Links(self)).serialize(serializer)
    }
}

/// Saves millions of links with no copy of them.
struct Links<'a, L: 'static>(&'a Network<L>);

impl<L> Serialize for Links<'_, L> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.links())
    }
}

impl<'de, L> Deserialize<'de> for Network<L> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (directed, members, links): (_, Vec<Id>, Vec<(Id, Link, f64)>) =
            Deserialize::deserialize(deserializer)?;
        let mut network = Self { directed, ..Self::undirected() };
        members.into_iter().try_for_each(|id| network.add(id)).map_err(de::Error::custom)?;
        links
            .into_iter()
            .try_for_each(|(link, ends, weight)| network.wire(link, ends, weight))
            .map_err(de::Error::custom)?;
        Ok(network)
    }
}
