CREATE TABLE cause_note (
  group_id   bigint PRIMARY KEY,
  text       text NOT NULL,
  actor      text NOT NULL,
  changed_at timestamptz(3) NOT NULL DEFAULT now()
);

CREATE TABLE saved_view (
  id    bigserial PRIMARY KEY,
  name  text NOT NULL UNIQUE,
  query text NOT NULL,
  actor text NOT NULL
);

-- The searchable text of each record's latest arrival, in lower case.
CREATE TABLE search_text (
  message_id bigint PRIMARY KEY,
  attempt    integer NOT NULL,
  block_id   integer NOT NULL,
  is_cut     boolean NOT NULL,
  text       text NOT NULL
) WITH (toast_tuple_target = 8160);
CREATE INDEX search_text_by_block ON search_text (block_id);
CREATE INDEX search_text_cut ON search_text (message_id) WHERE is_cut;

-- The signature of a block of texts; lib/search/signature.ts explains it.
CREATE TABLE search_block (
  id       integer PRIMARY KEY,
  bits_set integer NOT NULL,
  texts    integer NOT NULL,
  bits     bytea NOT NULL
);
-- In the page and uncompressed, so that testing a bit copies nothing.
ALTER TABLE search_block ALTER bits SET STORAGE PLAIN;

-- One body that only looks like JSON must not fail a whole search.
CREATE FUNCTION jsonb_or_null(body text) RETURNS jsonb LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  RETURN body::jsonb;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
  RETURN NULL;
END $$;

-- Arrivals that wait to be indexed. Capture pays one row for each 250.
CREATE TABLE search_backlog (
  id         bigserial PRIMARY KEY,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  n          integer NOT NULL,
  ids        bigint[] NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);

CREATE FUNCTION queue_for_search() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO search_backlog (n, ids) SELECT count(*), array_agg(message_id) FROM new_rows GROUP BY message_id / 250;
  RETURN NULL;
END $$;

CREATE TRIGGER queue_for_search AFTER INSERT ON payload REFERENCING NEW TABLE AS new_rows
  FOR EACH STATEMENT EXECUTE FUNCTION queue_for_search();
