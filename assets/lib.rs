//! The model files, experiments and invented data that come with `bevy_abm`, for a program that has no checkout.

macro_rules! files {
    ($($path:literal,)*) => { &[$(($path, include_str!($path))),*] };
}

/// Each file's path and text.
pub const FILES: &[(&str, &str)] = files![
    "models/aquatic.toml",
    "models/axelrod.toml",
    "models/boids.toml",
    "models/boltzmann.toml",
    "models/commuters.toml",
    "models/double-auction.toml",
    "models/el-farol.toml",
    "models/evacuation.toml",
    "models/genetic-algorithm.toml",
    "models/heatbugs.toml",
    "models/hunter-gatherer.toml",
    "models/minority-game.toml",
    "models/queue.toml",
    "models/runoff.toml",
    "models/schelling.toml",
    "models/school-inspector.toml",
    "models/school.toml",
    "models/segregation.toml",
    "models/seir.toml",
    "models/terrestrial.toml",
    "models/wolf-sheep.toml",
    "experiments/confusion.toml",
    "experiments/epidemic-routes.toml",
    "experiments/evolve-fish.toml",
    "experiments/evolve-flocking.toml",
    "experiments/extinction.toml",
    "experiments/tipping-point.toml",
    "data/contacts.csv",
    "data/mixing.csv",
    "data/people.csv",
    "data/severity.csv",
    "maps/districts.geojson",
    "maps/streets.geojson",
    "maps/terrain.asc",
    "maps/town.osm",
];
