-- Updating the scheduled messages, so that each belongs to the queue that it goes to.

-- The queues that a scheduled message or an announcement was found to reach. None are listed when that is unknown.
ALTER TABLE cause ADD COLUMN reaches text[] NOT NULL DEFAULT '{}';
ALTER TABLE announcement ADD COLUMN reaches text[] NOT NULL DEFAULT '{}', ADD COLUMN broker text NOT NULL DEFAULT 'default';

-- Through the default exchange, the routing key names the queue. Where a named exchange led cannot be told any more.
-- PostgreSQL reads no field of a JSON text that has a NUL anywhere.
UPDATE announcement a
SET (broker, reaches) = (
  SELECT coalesce(s->>'broker', 'default'), CASE WHEN s->>'exchange' = '' THEN ARRAY[s->>'routingKey'] ELSE '{}' END
  FROM (SELECT replace(a.settings::text, '\u0000', '\u0020')::json AS s) readable
);

WITH moves AS MATERIALIZED (
  SELECT m.id, m.cause_id AS from_id, hashtextextended(m.routing_key, m.cause_id) AS to_id, m.routing_key
  FROM message m JOIN cause c ON c.id = m.cause_id WHERE c.reason = 'scheduled' AND c.exchange IS NULL
), causes AS (
  INSERT INTO cause (id, group_id, broker, reason, message_type, examined, reaches)
  SELECT to_id, c.group_id, c.broker, c.reason, c.message_type, true, ARRAY[routing_key]
  FROM (SELECT DISTINCT from_id, to_id, routing_key FROM moves) queues JOIN cause c ON c.id = from_id
), payloads AS (
  UPDATE payload p SET cause_id = to_id FROM moves WHERE p.message_id = moves.id AND p.cause_id = from_id
)
UPDATE message m SET cause_id = to_id FROM moves WHERE m.id = moves.id;

-- Each scope has keys and template names of its own, so that no team can take or probe another's. Empty is no scope.
ALTER TABLE schedule_key
  ADD COLUMN owner text COLLATE "C" NOT NULL DEFAULT '',
  DROP CONSTRAINT schedule_key_pkey,
  ADD PRIMARY KEY (key, owner);

ALTER TABLE announcement_template
  ADD COLUMN owner text NOT NULL DEFAULT '',
  ADD COLUMN extent jsonb NOT NULL DEFAULT '[]',
  DROP CONSTRAINT announcement_template_name_key,
  ADD UNIQUE (name, owner);
