//! Nested contexts and their spaces.

use bevy_abm::prelude::*;

use crate::fixtures::*;

fn model() -> Model {
    Model::new("test", |app| {
        app.init_resource::<Contexts>()
            .register_space::<Contexts>()
            .register_space::<Grid>()
            .register_space::<Network>();
        numbered(app, 0).add_stage(Stage::sequential(
            "breed",
            Order::by_id(),
            |mut me: Me<&Number>| me.hatch(()),
        ));
    })
}

/// A town with a house and a club in it. Ann is in both, and Bob in the house.
fn town() -> (Simulation, [Id; 5]) {
    let mut run = start_on(1, 0, &model());
    let ids @ [town, house, club, ann, bob] = [(); 5].map(|()| run.spawn_agent(()));
    with_agents(&mut run, |contexts: &mut Contexts, agents| {
        [house, club].into_iter().for_each(|inner| contexts.nest(inner, town).unwrap());
        [(house, bob), (house, ann), (club, ann)]
            .into_iter()
            .for_each(|(context, agent)| contexts.join(context, agent));
        let mut streets = Grid::<()>::shared(Lattice::bounded(3, 2).unwrap()).unwrap();
        let mut family = Network::<()>::undirected();
        [ann, bob].into_iter().for_each(|id| streets.place(id, IVec2::X, ()).unwrap());
        family.link(ann, bob, 1.0, (), agents).unwrap();
        contexts.add_space(town, "streets", streets).unwrap();
        contexts.add_space(house, "family", family).unwrap();
    });
    (run, ids)
}

fn in_streets(run: &Simulation, town: Id) -> Vec<Id> {
    run.resource::<Contexts>().space::<Grid>(town, "streets").unwrap().at(IVec2::X).collect()
}

#[test]
fn members_belong_to_the_contexts_around_theirs() {
    let (mut run, [town, house, club, ann, bob]) = town();
    let mut contexts = run.resource_mut::<Contexts>();
    assert_eq!((contexts.members(town), contexts.members(club)), (vec![ann, bob], vec![ann]));
    assert!(
        contexts.contains(town, bob)
            && !contexts.contains(club, bob)
            && contexts.joined_by(ann).eq([house, club])
    );
    assert_refused(contexts.nest(town, house), &["itself"]);
    assert_refused(contexts.nest(house, club), &["already"]);
    assert_refused(
        contexts.space::<Network>(town, "streets"),
        &["no `Network<()>` named `streets`"],
    );
}

#[test]
fn leaving_takes_an_agent_out_of_the_spaces_it_no_longer_belongs_in() {
    let (mut run, [town, house, _, ann, bob]) = town();
    with_agents(&mut run, |contexts: &mut Contexts, agents| contexts.leave(house, ann, agents));
    assert_eq!((in_streets(&run, town), all::<Link>(&mut run).len()), (vec![ann, bob], 0));
    with_agents(&mut run, |contexts: &mut Contexts, agents| contexts.leave(town, ann, agents));
    assert_eq!(
        (in_streets(&run, town), run.resource::<Contexts>().members(town)),
        (vec![bob], vec![bob])
    );
    run.resource_mut::<Contexts>()
        .space_mut::<Grid>(town, "streets")
        .unwrap()
        .place(ann, IVec2::X, ())
        .unwrap();
}

#[test]
fn a_dead_contexts_members_pass_to_the_one_around_it() {
    let (mut run, [town, house, _, ann, bob]) = town();
    run.kill_agent(house);
    assert!(
        run.resource::<Contexts>().own_members(town).eq([ann, bob])
            && all::<Link>(&mut run).is_empty()
    );
    run.kill_agent(bob);
    assert_eq!(
        (in_streets(&run, town), run.resource::<Contexts>().members(town)),
        (vec![ann], vec![ann])
    );
}

#[test]
fn a_child_joins_its_parents_contexts_and_their_spaces() {
    let (mut run, [town, house, _, _, bob]) = town();
    run.entity_mut(bob.entity()).insert(Number(0.0));
    run.step().unwrap();
    let child = all::<Id>(&mut run).pop().unwrap().1;
    assert!(
        run.resource::<Contexts>().joined_by(child).eq([house])
            && in_streets(&run, town).contains(&child)
    );
}

#[test]
fn spaces_come_and_go_during_a_run_and_are_in_checkpoints() {
    let (run, [town, house, _, ann, bob]) = town();
    let mut run = reloaded(&run, &model());
    assert_eq!(in_streets(&run, town), [ann, bob]);
    assert!(with_agents(&mut run, |contexts: &mut Contexts, agents| contexts
        .remove_space(house, "family", agents)));
    assert!(all::<Link>(&mut run).is_empty());
    assert!(
        reloaded(&run, &model()).resource::<Contexts>().space::<Network>(house, "family").is_err()
    );

    let unregistered = Continuous::<()>::new(Region::torus(2.0, 1.0).unwrap(), 1.0);
    run.resource_mut::<Contexts>().add_space(town, "air", unregistered).unwrap();
    assert_refused(run.state_hash(), &["`Continuous<()>`", "register_space"]);
}
