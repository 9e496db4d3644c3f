//! What is measured.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contender {
    OneThread,
    AllThreads,
    ParIter,
    Krabmaga,
    Plain,
    Diffusion,
    Copy,
    BareRuns,
    OneWorker,
    TwoWorkers,
    File,
    FileOneThread,
    Closures,
    MachineCode,
    Portable,
    Loading,
    Tables,
    Mesa,
    NumPy,
}

impl Contender {
    pub fn name(self) -> &'static str {
        match self {
            Self::OneThread => "ours, one thread",
            Self::AllThreads => "ours, all threads",
            Self::ParIter => "ours, par_iter_mut",
            Self::Krabmaga => "krABMaga",
            Self::Plain => "plain loop",
            Self::Diffusion => "our diffusion alone",
            Self::Copy => "copy of the field",
            Self::BareRuns => "bare runs",
            Self::OneWorker => "sweep, one worker",
            Self::TwoWorkers => "sweep, two workers",
            Self::File => "model file",
            Self::FileOneThread => "model file, one thread",
            Self::Closures => "closures",
            Self::MachineCode => "machine code",
            Self::Portable => "portable",
            Self::Loading => "loading",
            Self::Tables => "from tables",
            Self::Mesa => "Mesa",
            Self::NumPy => "NumPy",
        }
    }

    /// The value of `ABM_BACKEND` that it is measured with.
    pub fn backend(self) -> &'static str {
        match self {
            Self::Closures => "closures",
            Self::MachineCode | Self::Loading => "native",
            Self::Portable => "portable",
            _ => "auto",
        }
    }
}

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub model: &'static str,
    pub params: Vec<(&'static str, f64)>,
    pub landscape: Option<String>,
    /// Ticks before the clock starts, ticks on the clock, and seeds, for one sample.
    pub warm_up: u64,
    pub ticks: u64,
    pub seeds: u64,
    /// The metric whose last value is compared between contenders.
    pub statistic: Option<&'static str>,
    pub times_checkpoints: bool,
    pub most_repeats: usize,
    pub contenders: Vec<Contender>,
}

impl Case {
    fn new(
        name: &str,
        model: &'static str,
        params: &[(&'static str, f64)],
        ticks: u64,
        seeds: u64,
        contenders: &[Contender],
    ) -> Self {
        Self {
            name: name.to_owned(),
            model,
            params: params.to_vec(),
            landscape: None,
            warm_up: 0,
            ticks,
            seeds,
            statistic: None,
            times_checkpoints: false,
            most_repeats: usize::MAX,
            contenders: contenders.to_vec(),
        }
    }

    pub fn param(&self, name: &str) -> f64 {
        let found = self.params.iter().find(|(own, _)| *own == name);
        found.unwrap_or_else(|| panic!("{} has no {name}", self.name)).1
    }
}

pub fn all(landscape: Option<String>) -> Vec<Case> {
    use Contender::*;
    let square = |agents, side| vec![("n_agents", agents), ("width", side), ("height", side)];
    let flockers = |name: &str, params: Vec<_>, ticks, contenders: &[Contender]| Case {
        warm_up: 2,
        ..Case::new(&format!("flockers {name}"), "flockers", &params, ticks, 1, contenders)
    };
    let heatbugs = |name: &str, params: Vec<_>, ticks, contenders: &[Contender]| Case {
        warm_up: 3,
        ..Case::new(&format!("heatbugs {name}"), "heatbugs", &params, ticks, 1, contenders)
    };
    let compared = |model, size, params: Vec<_>, ticks, seeds, statistic| Case {
        statistic: Some(statistic),
        ..Case::new(
            &format!("{model} {size}"),
            model,
            &params,
            ticks,
            seeds,
            &[OneThread, AllThreads, Krabmaga, Plain],
        )
    };
    let town = |agents, side, radius, wanted| {
        [square(agents, side), vec![("radius", radius), ("min_to_be_happy", wanted)]].concat()
    };
    let sky = |agents, side, radius| [square(agents, side), vec![("radius", radius)]].concat();
    let meadow = |side, sheep, wolves, regrowth, lambs, cubs| {
        let animals = [
            ("n_sheep", sheep),
            ("n_wolves", wolves),
            ("sheep_reproduce", lambs),
            ("wolf_reproduce", cubs),
        ];
        [&[("width", side), ("height", side), ("regrowth_time", regrowth)][..], &animals].concat()
    };
    let arithmetic = |model, size, ticks| Case {
        warm_up: 2,
        statistic: Some("total"),
        ..Case::new(model, model, &[size], ticks, 1, &[Plain, NumPy])
    };
    let ours = [OneThread, AllThreads];
    let against_krab = [OneThread, AllThreads, Krabmaga];
    let against_copy = [OneThread, AllThreads, Diffusion, Copy];
    let crowded = [square(80_000.0, 3162.0), vec![("start_share", 0.1)]].concat();
    let mut cases = vec![
        flockers("5,000", square(5000.0, 791.0), 200, &against_krab),
        Case {
            times_checkpoints: true,
            ..flockers("80,000", square(80_000.0, 3162.0), 20, &against_krab)
        },
        Case {
            times_checkpoints: true,
            ..flockers("1,280,000", square(1_280_000.0, 12_649.0), 3, &against_krab)
        },
        Case {
            times_checkpoints: true,
            most_repeats: 1,
            ..flockers("10,000,000", square(1e7, 35_355.0), 3, &[AllThreads])
        },
        Case {
            warm_up: 2000,
            most_repeats: 1,
            ..flockers("80,000 after 2,000 ticks", square(80_000.0, 3162.0), 100, &ours)
        },
        flockers("80,000 in a tenth", crowded, 20, &ours),
        heatbugs(
            "791²",
            square(6250.0, 791.0),
            100,
            &[OneThread, AllThreads, Krabmaga, Diffusion, Copy],
        ),
        heatbugs("3,162²", square(100_000.0, 3162.0), 40, &against_copy),
        heatbugs("12,649²", square(1_600_000.0, 12_649.0), 6, &against_copy),
        compared("schelling", "small", town(1000.0, 40.0, 1.0, 3.0), 20, 200, "happy"),
        compared("schelling", "large", town(8000.0, 100.0, 2.0, 8.0), 20, 24, "happy"),
        compared("flocking", "small", sky(200.0, 100.0, 5.0), 100, 40, "alignment"),
        compared("flocking", "large", sky(400.0, 150.0, 15.0), 100, 24, "alignment"),
        compared(
            "wolf-sheep",
            "small",
            meadow(25.0, 60.0, 40.0, 20.0, 0.2, 0.1),
            100,
            100,
            "grass",
        ),
        compared(
            "wolf-sheep",
            "large",
            meadow(100.0, 1000.0, 500.0, 10.0, 0.4, 0.2),
            100,
            8,
            "grass",
        ),
        Case {
            contenders: vec![OneThread, AllThreads, Plain, NumPy],
            ..arithmetic("life", ("side", 1000.0), 40)
        },
        Case {
            contenders: vec![OneThread, AllThreads, Plain],
            ..arithmetic("life on patches", ("side", 1000.0), 20)
        },
        arithmetic("gray-scott", ("side", 512.0), 100),
        arithmetic("savers", ("n_agents", 1e6), 40),
        arithmetic("pairs", ("n_agents", 2000.0), 20),
        Case::new("loading", "", &[], 20, 3, &[Loading]),
        Case::new("seir 100,000", "seir", &[("people", 1e5)], 1, 1, &[Tables]),
        Case::new("seir 1,000,000", "seir", &[("people", 1e6)], 1, 1, &[Tables]),
        Case::new("sweep of 2,000", "schelling", &[], 20, 2000, &[BareRuns, OneWorker, TwoWorkers]),
        Case {
            most_repeats: 1,
            ..Case::new("sweep of 20,000", "schelling", &[], 20, 20_000, &[TwoWorkers])
        },
        Case {
            warm_up: 20,
            statistic: Some("mean_speed"),
            ..Case::new(
                "boids 100,000",
                "boids",
                &square(1e5, 2500.0),
                20,
                3,
                &[OneThread, AllThreads, ParIter],
            )
        },
        Case {
            statistic: Some("mean_heat"),
            ..Case::new("heatbugs 100²", "heatbugs", &[], 500, 20, &ours)
        },
        Case {
            statistic: Some("average_mark"),
            ..Case::new("school", "school", &[], 7200, 40, &ours)
        },
        Case::new("empty model", "empty", &[], 1_000_000, 1, &[AllThreads]),
        Case {
            warm_up: 10_000,
            most_repeats: 1,
            ..Case::new(
                "births and deaths",
                "wolf-sheep",
                &[("n_wolves", 0.0)],
                100_000,
                1,
                &[AllThreads],
            )
        },
    ];
    cases.extend(landscape.map(|file| Case {
        landscape: Some(file),
        statistic: Some("agents"),
        ..Case::new(
            "hunter-gatherer",
            "hunter-gatherer",
            &[],
            1000,
            6,
            &[OneThread, AllThreads, Plain],
        )
    }));
    for case in &mut cases {
        let name = case.name.as_str();
        let twins = [
            "boids",
            "school",
            "schelling ",
            "wolf-sheep ",
            "heatbugs 100²",
            "heatbugs 791²",
            "hunter",
        ];
        let is_arithmetic = case.contenders.contains(&NumPy);
        if is_arithmetic || twins.iter().any(|twin| name.starts_with(twin)) {
            case.contenders.extend([FileOneThread, File]);
        }
        if is_arithmetic
            || ["schelling large", "wolf-sheep large", "hunter-gatherer"].contains(&name)
        {
            case.contenders.extend([Closures, MachineCode, Portable]);
        }
        case.contenders.extend((name == "schelling large").then_some(Mesa));
    }
    cases
}
