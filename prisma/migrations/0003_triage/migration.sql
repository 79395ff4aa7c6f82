CREATE EXTENSION IF NOT EXISTS pg_trgm;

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
  is_json    boolean NOT NULL, -- the body part is safe to cast to jsonb
  is_cut     boolean NOT NULL,
  text       text NOT NULL
);
CREATE INDEX search_text_trigrams ON search_text USING gin (text gin_trgm_ops);
CREATE INDEX search_text_cut ON search_text (message_id) WHERE is_cut;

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
