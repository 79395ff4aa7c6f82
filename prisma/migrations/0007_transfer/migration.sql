-- Where an imported record first came from, so that importing it again adds nothing.
-- The reference is checked at commit, because claiming the key is what decides whether the record is written.
CREATE TABLE import_key (
  key        text COLLATE "C" PRIMARY KEY,
  message_id bigint NOT NULL UNIQUE REFERENCES message ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED
);
