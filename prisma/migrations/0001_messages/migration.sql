-- Tables on the capture and send paths carry no foreign keys: each one would cost a look-up per message.

CREATE TABLE setting (
  key   text PRIMARY KEY,
  value jsonb NOT NULL
);
INSERT INTO setting VALUES ('instanceId', to_jsonb(gen_random_uuid()));

CREATE TABLE worker (
  id      uuid PRIMARY KEY,
  host    text NOT NULL,
  seen_at timestamptz(3) NOT NULL,
  brokers jsonb NOT NULL
);

CREATE TABLE audit (
  id      bigserial PRIMARY KEY,
  at      timestamptz(3) NOT NULL DEFAULT now(),
  actor   text NOT NULL,
  action  text NOT NULL,
  subject text NOT NULL,
  detail  jsonb NOT NULL
);

-- A queue that Nixie drains.
CREATE TABLE source (
  id               serial PRIMARY KEY,
  broker           text NOT NULL,
  queue            text NOT NULL,
  paused           boolean NOT NULL DEFAULT false,
  from_environment boolean NOT NULL DEFAULT false,
  status           text NOT NULL DEFAULT 'starting',
  status_detail    text,
  created_at       timestamptz(3) NOT NULL DEFAULT now(),
  UNIQUE (broker, queue)
);

-- How to read a queue's messages. It outlives the source, since stored messages are read again when they are sent.
CREATE TABLE source_hints (
  broker text NOT NULL,
  queue  text NOT NULL,
  hints  jsonb NOT NULL,
  PRIMARY KEY (broker, queue)
);

-- What many messages have in common. Both ids are hashes of the columns, so capture needs no look-up.
-- group_id leaves out reason and message type: it is one row on the causes screen.
CREATE TABLE cause (
  id           bigint PRIMARY KEY,
  group_id     bigint NOT NULL,
  broker       text NOT NULL,
  queue        text,
  source_queue text, -- only without an origin: the captured queue, whose default origin then applies
  exchange     text, -- only for scheduled messages: where they go, unless to the default exchange
  reason       text NOT NULL,
  message_type text,
  error_type   text,
  pattern      text,
  created_at   timestamptz(3) NOT NULL DEFAULT now()
);
CREATE INDEX cause_group ON cause (group_id);

CREATE TYPE message_state AS ENUM (
  'failed', 'retrying', 'requeued', 'deleted',
  'scheduled', 'sent', 'undelivered', 'missed', 'cancelled'
);

-- The narrow, often updated half of a record.
-- A requeue writes two more versions of a row, and of a send one more: the keys leave room, or their pages would all split.
CREATE TABLE message (
  id                 bigserial PRIMARY KEY WITH (fillfactor = 32),
  cause_id           bigint NOT NULL,
  at                 timestamptz(3) NOT NULL, -- the latest failure, or the due time of a scheduled message
  changed_at         timestamptz(3) NOT NULL DEFAULT now(),
  digest             bigint NOT NULL,         -- of the body as the consumer gets it
  identity           bigint,                  -- of the framework's own message id
  state              message_state NOT NULL,
  prior_state        message_state,           -- what restoring a deleted record returns it to
  attempts           integer NOT NULL DEFAULT 1,
  possible_duplicate boolean NOT NULL DEFAULT false,
  routing_key        text NOT NULL,           -- for display; a send takes the bytes from the payload
  send_error         text
) WITH (autovacuum_vacuum_scale_factor = 0.05);
CREATE INDEX message_by_time ON message (state, at, id);
CREATE INDEX message_by_cause ON message (cause_id, state, at, id);
CREATE INDEX message_repeated ON message (state, attempts, at, id) WHERE attempts > 1;
CREATE INDEX message_by_routing_key ON message (routing_key, at, id) WHERE state = 'failed';

-- One row per arrival, written once.
CREATE TABLE payload (
  message_id    bigint NOT NULL,
  cause_id      bigint NOT NULL,
  at            timestamptz(3) NOT NULL,
  received_at   timestamptz(3) NOT NULL DEFAULT now(),
  attempt       integer NOT NULL,
  size          integer NOT NULL,
  source_queue  text,
  exchange      text NOT NULL,
  routing_key   bytea NOT NULL,
  amqp_id       text,
  framework     text,
  error_message text,
  properties    bytea NOT NULL, -- the content header from its property flags on
  body          bytea NOT NULL,
  PRIMARY KEY (message_id, attempt)
) WITH (toast_tuple_target = 8160);
-- Uncompressed, so that capture spends no time on it and a large body can be read in slices.
ALTER TABLE payload ALTER properties SET STORAGE EXTERNAL, ALTER body SET STORAGE EXTERNAL;

-- History other than arrivals and sends.
CREATE TABLE event (
  id         bigserial PRIMARY KEY,
  message_id bigint NOT NULL,
  at         timestamptz(3) NOT NULL DEFAULT now(),
  job_id     bigint,
  kind       text NOT NULL,
  actor      text NOT NULL,
  detail     text
);
CREATE INDEX event_by_message ON event (message_id);

-- A stored batch of deliveries whose ack the broker may not have kept.
CREATE TABLE receipt (
  id           uuid PRIMARY KEY,
  channel      uuid NOT NULL,
  broker       text NOT NULL,
  queue        text NOT NULL,
  created_at   timestamptz(3) NOT NULL DEFAULT now(),
  fingerprints uuid[] NOT NULL
);
ALTER TABLE receipt ALTER fingerprints SET STORAGE EXTERNAL;

CREATE TABLE redirect (
  broker     text NOT NULL,
  from_queue text NOT NULL,
  to_queue   text NOT NULL,
  actor      text NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (broker, from_queue)
);

CREATE TYPE send_state AS ENUM ('due', 'sent', 'failed', 'missed', 'withdrawn');
CREATE TYPE send_route AS ENUM ('queue', 'default', 'exchange');

-- The only way out; once settled, a row is the history of that send.
CREATE TABLE send (
  id          bigserial PRIMARY KEY WITH (fillfactor = 48),
  message_id  bigint NOT NULL,
  created_at  timestamptz(3) NOT NULL DEFAULT now(),
  due_at      timestamptz(3) NOT NULL,
  digest      bigint NOT NULL,
  identity    bigint,
  job_id      bigint,
  rule_id     bigint,
  late_after  timestamptz(3),             -- unsent by then, it is missed
  expires_at  timestamptz(3),             -- becomes the expiration property
  was_due_at  timestamptz(3),             -- before a job hastened it
  lease_until timestamptz(3),
  settled_at  timestamptz(3),
  returned_at timestamptz(3),             -- when it came back as a failure
  attempt     integer NOT NULL,
  claims      integer NOT NULL DEFAULT 0, -- also the fencing token of the current lease
  state       send_state NOT NULL DEFAULT 'due',
  route       send_route NOT NULL,
  replay      boolean NOT NULL,           -- a failed message going back, not a scheduled one going out
  bulk        boolean NOT NULL DEFAULT false,
  held        boolean NOT NULL DEFAULT false,
  broker      text NOT NULL,
  target      text NOT NULL,              -- a queue, or an exchange for that route
  routing_key text,                       -- null keeps the original key
  actor       text NOT NULL,
  was_actor   text,                       -- before a job hastened it
  error       text,
  properties  bytea,                      -- with body, an operator's edit
  body        bytea
) WITH (fillfactor = 50, autovacuum_vacuum_scale_factor = 0.02);
ALTER TABLE send ALTER body SET STORAGE EXTERNAL;
CREATE INDEX send_due ON send (broker, bulk, due_at, id) WHERE state = 'due' AND NOT held;
CREATE INDEX send_by_message ON send (message_id, attempt) WITH (fillfactor = 48);
CREATE INDEX send_by_job ON send (job_id, state) WHERE job_id IS NOT NULL;
CREATE INDEX send_by_identity ON send (identity) WHERE identity IS NOT NULL AND returned_at IS NULL;

CREATE TYPE job_state AS ENUM ('draft', 'running', 'paused', 'done', 'cancelled');

CREATE TABLE job (
  id           bigserial PRIMARY KEY,
  action       text NOT NULL,
  state        job_state NOT NULL DEFAULT 'draft',
  actor        text NOT NULL,
  scope        text NOT NULL,
  options      jsonb NOT NULL DEFAULT '{}',
  origins      jsonb NOT NULL DEFAULT '[]',
  total        integer NOT NULL DEFAULT 0,
  cursor       integer NOT NULL DEFAULT 0, -- how many of the frozen set have been dealt with
  applied      integer NOT NULL DEFAULT 0, -- changed in place, with nothing to send
  skipped      integer NOT NULL DEFAULT 0,
  trial_passed boolean NOT NULL DEFAULT false,
  forgiven     jsonb NOT NULL DEFAULT '{"sent":0,"returned":0}',
  note         text,
  created_at   timestamptz(3) NOT NULL DEFAULT now(),
  started_at   timestamptz(3),
  next_step_at timestamptz(3) NOT NULL DEFAULT now(),
  finished_at  timestamptz(3)
) WITH (fillfactor = 70);
CREATE INDEX job_open ON job (state) WHERE state IN ('draft', 'running', 'paused');

-- Apart from job, so that dispatch and capture never wait for a step that holds the job's row.
CREATE TABLE job_tally (
  job_id       bigint PRIMARY KEY REFERENCES job ON DELETE CASCADE,
  queued       integer NOT NULL DEFAULT 0,
  sent         integer NOT NULL DEFAULT 0,
  unsendable   integer NOT NULL DEFAULT 0,
  withdrawn    integer NOT NULL DEFAULT 0,
  returned     integer NOT NULL DEFAULT 0,
  last_sent_at timestamptz(3)
) WITH (fillfactor = 70);

-- A job's frozen set: each record's id, attempt and state, a thousand to a row.
CREATE TABLE job_chunk (
  job_id   bigint NOT NULL REFERENCES job ON DELETE CASCADE,
  seq      integer NOT NULL,
  ids      bigint[] NOT NULL,
  attempts integer[] NOT NULL,
  states   message_state[] NOT NULL,
  skipped  bigint[] NOT NULL DEFAULT '{}',
  PRIMARY KEY (job_id, seq)
);

-- Running totals as appended differences: writers never wait for each other, readers sum, the worker folds.
CREATE TABLE message_count (
  cause_id bigint NOT NULL,
  state    message_state NOT NULL,
  n        integer NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);

CREATE TABLE activity (
  cause_id bigint NOT NULL,
  minute   timestamptz NOT NULL,
  failures integer NOT NULL,
  requeues integer NOT NULL,
  folded   boolean NOT NULL DEFAULT false
);
CREATE INDEX activity_by_minute ON activity (minute);
CREATE INDEX activity_unfolded ON activity (minute) WHERE NOT folded;

CREATE FUNCTION count_messages() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO message_count SELECT cause_id, state, count(*) FROM new_rows GROUP BY 1, 2;
  ELSIF TG_OP = 'DELETE' THEN
    INSERT INTO message_count SELECT cause_id, state, -count(*) FROM old_rows GROUP BY 1, 2;
  ELSE
    INSERT INTO message_count
    SELECT cause_id, state, sum(n)
    FROM (SELECT cause_id, state, 1 AS n FROM new_rows UNION ALL SELECT cause_id, state, -1 FROM old_rows) changes
    GROUP BY 1, 2 HAVING sum(n) <> 0;
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER count_inserted AFTER INSERT ON message REFERENCING NEW TABLE AS new_rows
  FOR EACH STATEMENT EXECUTE FUNCTION count_messages();
CREATE TRIGGER count_updated AFTER UPDATE ON message REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
  FOR EACH STATEMENT EXECUTE FUNCTION count_messages();
CREATE TRIGGER count_deleted AFTER DELETE ON message REFERENCING OLD TABLE AS old_rows
  FOR EACH STATEMENT EXECUTE FUNCTION count_messages();
