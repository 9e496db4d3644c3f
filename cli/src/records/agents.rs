//! `agents.csv` and `links.csv`.

use std::{
    fs::{self, File},
    io::Read,
    path::Path,
};

use bevy_abm::{
    Error, Measure, Value,
    files::spreadsheet_text,
    inspect::{self, Row},
    prelude::*,
};

use super::table::GrowingTable;

pub(super) const AGENTS: &str = "agents.csv";
pub(super) const LINKS: &str = "links.csv";
const MOST_COLUMNS: usize = 2000;
/// So many rows at most are held in memory.
const BATCH: usize = 4096;

pub(super) struct AgentTables {
    agents: WideningTable,
    links: WideningTable,
}

/// A table that gains columns when the first agent with a new variable appears.
struct WideningTable {
    table: GrowingTable,
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
    /// How many columns the file has.
    written_columns: usize,
}

impl AgentTables {
    pub(super) fn start(
        start: impl Fn(&str, &[&str]) -> Result<GrowingTable, Error>,
    ) -> Result<Self, Error> {
        let table = |name, columns: &[&str]| {
            start(name, columns).map(|table| WideningTable {
                table,
                columns: columns.iter().map(|&name| name.to_owned()).collect(),
                rows: Vec::new(),
                written_columns: columns.len(),
            })
        };
        Ok(Self {
            agents: table(AGENTS, &["tick", "id", "kind"])?,
            links: table(LINKS, &["tick", "id", "kind", "from", "to"])?,
        })
    }

    /// Those of an earlier run must not pass for this run's. Other files of these names stay.
    pub(super) fn remove_earlier(folder: &Path) {
        for path in [AGENTS, LINKS].map(|name| folder.join(name)) {
            let mut start = [0; 12];
            let read = File::open(&path).and_then(|mut file| file.read_exact(&mut start));
            if read.is_ok() && start == *b"tick,id,kind" {
                let _ = fs::remove_file(path);
            }
        }
    }

    pub(super) fn add(&mut self, world: &World) -> Result<(), Error> {
        for batch in inspect::living(world).chunks(BATCH) {
            for &id in batch {
                let row = Row::new(inspect::state(world, id));
                let ends = row.ends.into_iter().flat_map(|(from, to)| [from, to]);
                let cells = [world.tick(), id.number()].map(|number| number.to_string());
                let cells = cells.into_iter().chain([spreadsheet_text(&row.kind)]);
                let table = if row.ends.is_some() { &mut self.links } else { &mut self.agents };
                table.add(cells.chain(ends.map(|end| end.to_string())).collect(), row.values)?;
            }
            self.agents.write()?;
            self.links.write()?;
        }
        Ok(())
    }

    pub(super) fn tables(&mut self) -> [&mut GrowingTable; 2] {
        [&mut self.agents.table, &mut self.links.table]
    }
}

impl WideningTable {
    fn add(&mut self, mut cells: Vec<String>, values: Vec<(String, Value)>) -> Result<(), Error> {
        for (name, value) in values {
            let column = self.columns.iter().position(|own| *own == name).unwrap_or_else(|| {
                self.columns.push(name);
                self.columns.len() - 1
            });
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = match value {
                Value::Nothing => String::new(),
                Value::Text(text) => spreadsheet_text(&text),
                Value::Real(number) => Measure::from(number).to_string(),
                other => other.to_string(),
            };
        }
        if self.columns.len() > MOST_COLUMNS {
            return Err(Error::input(format!("--agents needs over {MOST_COLUMNS} columns")));
        }
        self.rows.push(cells);
        Ok(())
    }

    fn write(&mut self) -> Result<(), Error> {
        let width = self.columns.len();
        if std::mem::replace(&mut self.written_columns, width) < width {
            self.table.widen(self.columns.iter().map(|name| spreadsheet_text(name)).collect())?;
        }
        self.rows.iter_mut().for_each(|row| row.resize(width, String::new()));
        self.table.add(&std::mem::take(&mut self.rows))
    }
}
