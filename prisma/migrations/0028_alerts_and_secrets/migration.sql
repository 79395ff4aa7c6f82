-- Each worker now reports on the queues that it drains, where all used to write to one status.
ALTER TABLE worker ADD queues json NOT NULL DEFAULT '[]';
ALTER TABLE source DROP status, DROP status_detail;
ALTER TABLE delay_exchange DROP status, DROP status_detail;

ALTER TABLE worker ADD key_ids text[] NOT NULL DEFAULT '{}'; -- of the secret keys that it holds
ALTER TABLE alert_channel ADD encrypted text; -- the whole target, when there is a secret key

-- From now on only a hash of a session's token is kept. Whoever is signed in stays so.
UPDATE auth_session SET token = encode(sha256(convert_to(token, 'UTF8')), 'hex');

ALTER TABLE alert_channel
  ADD scope      jsonb NOT NULL DEFAULT '{}',   -- {brokers?, queues?}
  ADD error_text boolean NOT NULL DEFAULT true; -- whether its notices give an alert's error

ALTER TABLE alert
  ADD about jsonb NOT NULL DEFAULT '{}', -- {brokers?, queues?} that it tells of: all without a list, and none with an empty one
  ADD error text;                        -- an application's error, without what it quotes of the message

-- Stored errors may quote a body. An alert that is still open gets its error back at the next check, cleaned.
UPDATE alert SET detail = split_part(detail, ': ', 1)
WHERE kind = 'newCause' OR detail LIKE 'Cannot store messages: %';

-- That check also says what each open alert is about. A resolved one whose key does not say it stays hidden from teams.
UPDATE alert a SET about = jsonb_build_object('brokers', c.brokers, 'queues', c.queues)
FROM (SELECT group_id::text AS key, array_agg(DISTINCT broker) AS brokers, array_agg(DISTINCT queue) AS queues
      FROM cause GROUP BY 1 HAVING count(queue) = count(*)) c
WHERE a.kind = 'newCause' AND a.key = c.key;
UPDATE alert SET about = jsonb_build_object(
  'brokers', ARRAY[split_part(key, '/', 1)],
  'queues', CASE kind WHEN 'captureStalled' THEN ARRAY[substr(key, strpos(key, '/') + 1)] ELSE '{}' END)
WHERE kind IN ('captureStalled', 'brokerLost', 'brokerBlocked', 'nodeAlarm');
UPDATE alert SET about = '{"brokers": [], "queues": []}' WHERE kind = 'storageCeiling';
