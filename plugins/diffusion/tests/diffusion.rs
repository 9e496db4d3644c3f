//! Diffusion against hand-worked cases and a plain two-buffer loop.

use bevy_abm::prelude::*;
use bevy_abm_diffusion::{Diffusion, EightNeighbours, FourNeighbours, Surroundings};
use proptest::{prelude::*, test_runner::RngSeed};

fn corner(lattice: Lattice, diffusion: Diffusion) -> Vec<f64> {
    let mut field = Field::<()>::new(lattice, 0.0).unwrap();
    field.set(IVec2::ZERO, 8.0).unwrap();
    diffusion.apply(&mut field, &Workers::default()).unwrap();
    field.values().to_vec()
}

#[test]
fn a_corner_keeps_what_its_missing_neighbours_would_get() {
    let bounded = Lattice::bounded(3, 3).unwrap();
    assert_eq!(
        corner(bounded, Diffusion::new(EightNeighbours(0.5))),
        [6.5, 0.5, 0.0, 0.5, 0.5, 0.0, 0.0, 0.0, 0.0]
    );
    assert_eq!(
        corner(bounded, Diffusion::new(FourNeighbours(0.5))),
        [6.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    );
}

#[test]
fn on_a_torus_all_eight_get_their_share() {
    let torus = Lattice::torus(3, 3).unwrap();
    assert_eq!(
        corner(torus, Diffusion::new(EightNeighbours(0.5))),
        [4.0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
    );
    assert_eq!(corner(torus, Diffusion::new(EightNeighbours(0.5)).keeping(0.5))[..2], [2.0, 0.25]);
}

#[test]
fn bad_shares_and_hexagons_are_refused() {
    let refusal = |lattice, diffusion: Diffusion| {
        diffusion
            .apply(&mut Field::<()>::new(lattice, 1.0).unwrap(), &Workers::default())
            .unwrap_err()
            .to_string()
    };
    let lattice = Lattice::torus(3, 2).unwrap();
    assert!(refusal(lattice, Diffusion::new(FourNeighbours(1.5))).contains("1.5"));
    assert!(
        refusal(lattice, Diffusion::new(EightNeighbours(0.5)).keeping(f64::NAN)).contains("NaN")
    );
    assert!(
        refusal(lattice.hexagonal().unwrap(), Diffusion::new(FourNeighbours(0.5)))
            .contains("square")
    );
}

/// Lopsided, so that a mirrored or shifted neighbour would show.
fn wind(at: impl Fn(i32, i32) -> f64) -> f64 {
    (0..9).map(|nth| at(nth % 3 - 1, nth / 3 - 1) * f64::from(nth + 1) / 45.0).sum()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_users_scheme_has_the_bits_of_a_plain_loop(width in prop_oneof![1..40u32, 125..135u32, 255..262u32], height in 1..20u32, wraps: [bool; 2], threads in 1..8usize, seed: u64) {
        let lattice = Lattice::wrapping(width, height, wraps).unwrap();
        let mut rng = Random::new(seed);
        let mut field = Field::<()>::from_fn(lattice, |_| rng.unit()).unwrap();
        let next = |cell: IVec2| 0.9 * wind(|dx, dy| field.get(cell + IVec2::new(dx, dy)).or(field.get(cell)).unwrap());
        let expected: Vec<_> = lattice.cells().map(next).collect();
        let diffusion = Diffusion::new(|cells: Surroundings| wind(|dx, dy| cells.at(dx, dy))).keeping(0.9);
        diffusion.apply(&mut field, &Workers::new(threads).unwrap().always_sharing()).unwrap();
        prop_assert_eq!(field.values(), expected);
    }

    #[test]
    fn giving_to_neighbours_is_what_happens(width in 1..30u32, height in 1..12u32, wraps: [bool; 2], share in 0.0..=1.0, eight: bool, seed: u64) {
        let lattice = Lattice::wrapping(width, height, wraps).unwrap();
        let mut rng = Random::new(seed);
        let mut field = Field::<()>::from_fn(lattice, |_| rng.unit()).unwrap();
        let mut expected = Field::<()>::from_fn(lattice, |cell| field.get(cell).unwrap()).unwrap();
        let offsets: Vec<_> = (0..9).map(|nth| IVec2::new(nth % 3 - 1, nth / 3 - 1)).filter(|way| way.length_squared() == 1 || (eight && *way != IVec2::ZERO)).collect();
        for (cell, &way) in lattice.cells().flat_map(|cell| offsets.iter().map(move |way| (cell, way))) {
            let gift = field.get(cell).unwrap() * share / offsets.len() as f64;
            if expected.deposit(cell + way, gift).is_ok() {
                expected.deposit(cell, -gift).unwrap();
            }
        }
        let diffusion = if eight { Diffusion::new(EightNeighbours(share)) } else { Diffusion::new(FourNeighbours(share)) };
        diffusion.apply(&mut field, &Workers::new(3).unwrap().always_sharing()).unwrap();
        prop_assert!(field.values().iter().zip(expected.values()).all(|(found, expected)| (found - expected).abs() < 1e-14));
    }
}
