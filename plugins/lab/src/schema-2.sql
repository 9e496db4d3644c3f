-- What format 2 adds to schema.sql.
CREATE TABLE warnings (
  run INTEGER,            -- -1 if it is about the model and not about a run
  place TEXT,             -- such as a file's line
  tick INTEGER,           -- when it first happened in that run
  agent INTEGER,
  message TEXT NOT NULL,
  PRIMARY KEY (run, place)
) WITHOUT ROWID;
CREATE TABLE agent_series (
  run INTEGER, tick INTEGER, agent INTEGER,
  state TEXT NOT NULL,    -- as in `agents`
  PRIMARY KEY (run, tick, agent)
) WITHOUT ROWID;
