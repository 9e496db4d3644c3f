CREATE TABLE experiment (
  version TEXT NOT NULL,  -- of the bevy_abm that made the database
  file TEXT NOT NULL,     -- the experiment file's path
  text TEXT NOT NULL,     -- and its text
  plan TEXT NOT NULL      -- JSON: the design and every fixed parameter
);
CREATE TABLE parameters (parameter INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE metrics (metric INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE runs (
  run INTEGER PRIMARY KEY,
  point INTEGER NOT NULL,
  replicate INTEGER NOT NULL,
  seed INTEGER NOT NULL,
  status TEXT NOT NULL,   -- ok or failed
  ticks INTEGER NOT NULL,
  stop_reason TEXT,
  state_hash TEXT,
  error TEXT
);
CREATE TABLE settings (
  run INTEGER, parameter INTEGER, value,
  PRIMARY KEY (run, parameter)
) WITHOUT ROWID;
CREATE TABLE finals (
  run INTEGER, metric INTEGER, value,
  PRIMARY KEY (run, metric)
) WITHOUT ROWID;
CREATE TABLE series (
  run INTEGER, tick INTEGER, metric INTEGER, value,
  PRIMARY KEY (run, tick, metric)
) WITHOUT ROWID;
CREATE TABLE agents (
  run INTEGER, agent INTEGER,
  state TEXT NOT NULL,    -- JSON: its components and its places in spaces
  PRIMARY KEY (run, agent)
) WITHOUT ROWID;
