//! The model files, experiments and maps that come with `bevy_abm`, for a program that has no checkout.

macro_rules! files {
    ($($path:literal,)*) => { &[$(($path, include_str!($path))),*] };
}

/// Each file's path and text.
pub const FILES: &[(&str, &str)] = files![
    "models/aquatic.toml",
    "models/axelrod.toml",
    "models/boids.toml",
    "models/double-auction.toml",
    "models/el-farol.toml",
    "models/evacuation.toml",
    "models/genetic-algorithm.toml",
    "models/heatbugs.toml",
    "models/hunter-gatherer.toml",
    "models/minority-game.toml",
    "models/queue.toml",
    "models/schelling.toml",
    "models/school-inspector.toml",
    "models/school.toml",
    "models/terrestrial.toml",
    "models/wolf-sheep.toml",
    "experiments/confusion.toml",
    "experiments/epidemic-routes.toml",
    "experiments/evolve-fish.toml",
    "experiments/evolve-flocking.toml",
    "experiments/extinction.toml",
    "experiments/tipping-point.toml",
    "maps/streets.geojson",
];
