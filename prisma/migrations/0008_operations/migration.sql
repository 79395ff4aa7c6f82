-- The size of the live payloads, as appended differences. File sizes cannot tell, since they stay after a purge.
CREATE TABLE stored_bytes (
  n bigint NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);

-- 400 bytes stand for an arrival's other columns, its message row and their indexes.
CREATE FUNCTION count_bytes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO stored_bytes
  SELECT sum(400::bigint + size + octet_length(properties) + coalesce(octet_length(error_message), 0)) * TG_ARGV[0]::int
  FROM changed HAVING count(*) > 0;
  RETURN NULL;
END $$;

CREATE TRIGGER bytes_inserted AFTER INSERT ON payload REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION count_bytes('1');
CREATE TRIGGER bytes_deleted AFTER DELETE ON payload REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION count_bytes('-1');

-- One walk along message ids, which any worker can carry on.
CREATE TABLE purge (
  id            serial PRIMARY KEY,
  scope         text NOT NULL,
  actor         text NOT NULL,
  scheduled_for timestamptz(3) UNIQUE, -- null when somebody asked for it
  started_at    timestamptz(3) NOT NULL DEFAULT now(),
  finished_at   timestamptz(3),
  cursor        bigint NOT NULL DEFAULT 0,
  purged        integer NOT NULL DEFAULT 0
);

CREATE TABLE alert_channel (
  id      serial PRIMARY KEY,
  name    text NOT NULL UNIQUE,
  enabled boolean NOT NULL,
  muted   text[] NOT NULL, -- the kinds of alert it does not get
  target  jsonb NOT NULL   -- with its secrets
);

CREATE TABLE alert_threshold (
  id          serial PRIMARY KEY,
  kind        text NOT NULL,
  broker      text,
  queue       text,
  above       integer NOT NULL,
  for_minutes integer NOT NULL
);

-- Whose turn it is to look, and the latest turn whose findings were applied.
CREATE TABLE alert_check (
  name    text PRIMARY KEY,
  due_at  timestamptz(3) NOT NULL,
  turn    bigint NOT NULL DEFAULT 1,
  applied bigint NOT NULL DEFAULT 0
);

-- One incident.
CREATE TABLE alert (
  id          bigserial PRIMARY KEY,
  kind        text NOT NULL,
  key         text NOT NULL,
  title       text NOT NULL,
  detail      text NOT NULL,
  path        text NOT NULL,
  since       timestamptz(3) NOT NULL DEFAULT now(),
  opened_at   timestamptz(3), -- null until the condition has lasted long enough
  clear_since timestamptz(3),
  resolved_at timestamptz(3)
);
CREATE UNIQUE INDEX alert_unresolved ON alert (kind, key) WHERE resolved_at IS NULL;

-- The causes that are no longer new.
CREATE TABLE alert_cause (
  group_id   bigint PRIMARY KEY,
  queue      text NOT NULL,
  in_flood   boolean NOT NULL, -- counted in the summary, with no alert of its own
  seen_at    timestamptz(3) NOT NULL DEFAULT now(),
  cleared_at timestamptz(3)
);

CREATE TABLE alert_delivery (
  id         bigserial PRIMARY KEY,
  alert_id   bigint NOT NULL REFERENCES alert ON DELETE CASCADE,
  channel_id integer NOT NULL REFERENCES alert_channel ON DELETE CASCADE,
  status     text NOT NULL,                   -- firing or resolved
  state      text NOT NULL DEFAULT 'waiting', -- waiting, delivered or abandoned
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  due_at     timestamptz(3) NOT NULL DEFAULT now(), -- also the end of a lease
  tries      integer NOT NULL DEFAULT 0,
  error      text,
  message_id bigint,                          -- the scheduled record that takes it to an exchange
  UNIQUE (alert_id, channel_id, status)
);
CREATE INDEX alert_delivery_waiting ON alert_delivery (channel_id, due_at) WHERE state = 'waiting';
CREATE INDEX alert_delivery_by_channel ON alert_delivery (channel_id, id);
