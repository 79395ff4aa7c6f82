-- An application's own name for a scheduled message.
CREATE TABLE schedule_key (
  key         text COLLATE "C" PRIMARY KEY,
  message_id  bigint REFERENCES message ON DELETE CASCADE, -- null only inside the transaction that takes the key
  fingerprint bigint                                       -- of everything that was asked for but the time
);
CREATE INDEX schedule_key_by_message ON schedule_key (message_id);

CREATE TABLE delay_exchange (
  broker           text NOT NULL,
  name             text NOT NULL,
  target           text NOT NULL,
  enabled          boolean NOT NULL,
  from_environment boolean NOT NULL DEFAULT false,
  status           text NOT NULL DEFAULT 'starting',
  status_detail    text,
  PRIMARY KEY (broker, name)
);

CREATE TABLE announcement (
  id         uuid PRIMARY KEY,
  actor      text NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  settings   json NOT NULL,
  starts_at  timestamptz(3) NOT NULL, -- of the latest occurrence that has its messages
  repeats    boolean NOT NULL,        -- another is planned once that one starts
  cancelled  boolean NOT NULL DEFAULT false,
  problem    text                     -- why it stopped repeating
);
CREATE INDEX announcement_repeating ON announcement (starts_at) WHERE repeats;

-- Ties a scheduled message to the occurrence it speaks of. Its time and outcome are the record's.
CREATE TABLE announcement_message (
  message_id      bigint PRIMARY KEY REFERENCES message ON DELETE CASCADE,
  announcement_id uuid NOT NULL REFERENCES announcement ON DELETE CASCADE,
  starts_at       timestamptz(3) NOT NULL,
  ends_at         timestamptz(3),
  kind            text NOT NULL,
  notice          json NOT NULL
);
CREATE INDEX announcement_message_by_start ON announcement_message (announcement_id, starts_at);

CREATE TABLE announcement_template (
  id       bigserial PRIMARY KEY,
  name     text NOT NULL UNIQUE,
  settings json NOT NULL
);
