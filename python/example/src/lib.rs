//! A model in Rust, offered to Python. `pip install .` builds it, and then:
//!
//! ```python
//! import bevy_abm as abm, my_models
//! abm.load("savers", engine=my_models).start(rate=0.1).step(10).agents()
//! ```

use bevy_abm::prelude::*;
use pyo3::prelude::{Bound, PyModule, PyResult, pymodule};
use serde::{Deserialize, Serialize};

#[pymodule]
fn my_models(module: &Bound<PyModule>) -> PyResult<()> {
    bevy_abm_python::offer(module, [Model::new("savers", build)])
}

#[derive(Resource, Params)]
struct Bank {
    /// The interest of one tick.
    #[param(default = 0.05, range = 0.0..=1.0, live)]
    rate: f64,
}

#[derive(Component, Serialize, Deserialize)]
struct Account {
    balance: f64,
}

fn build(app: &mut App) {
    app.add_params::<Bank>()
        .register_component::<Account>()
        .add_setup("accounts", open_accounts)
        .add_stage(Stage::system("interest", pay_interest))
        .add_metric("total", |all: Query<&Account>| all.iter().map(|own| own.balance).sum::<f64>());
}

fn open_accounts(mut agents: Agents) {
    for balance in [1.0, 2.0, 5.0] {
        agents.spawn(Account { balance });
    }
}

fn pay_interest(mut accounts: Query<&mut Account>, bank: Res<Bank>) {
    accounts.iter_mut().for_each(|mut account| account.balance *= 1.0 + bank.rate);
}
