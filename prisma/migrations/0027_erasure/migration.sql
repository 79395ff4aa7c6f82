-- What an erase job needs until it ends. It holds the values that are being erased, so it goes when the job does.
CREATE TABLE erasure (
  job_id        bigint PRIMARY KEY REFERENCES job ON DELETE CASCADE,
  filter        jsonb,                        -- null when it was given ids
  sought        jsonb NOT NULL,               -- the values that its search names
  cautions      text[] NOT NULL,              -- what its preview said would stay
  causes        bigint[] NOT NULL DEFAULT '{}', -- those of the records erased so far
  announcements uuid[] NOT NULL DEFAULT '{}',   -- likewise
  leased_until  timestamptz(3),               -- until then, a worker may still hold one of their sends
  cleared       jsonb NOT NULL DEFAULT '{}'   -- how many views, rules and so on have been cleared
);

-- A job's description in full, with who typed it. From now on `scope` holds no search value, and no error text.
ALTER TABLE job ADD search jsonb;

UPDATE job SET scope = regexp_replace(scope, 'of job (\d+) \(' || outcome || '\)', words)
FROM (VALUES ('stillDeleted', 'that job \1 deleted'), ('failedAgain', 'that failed again after job \1'),
             ('unsendable', 'that job \1 could not send')) AS plain (outcome, words)
WHERE scope LIKE '%(' || outcome || ')%';

-- The earlier descriptions are only text. All from the first word that may lead to a value counts as searched for.
UPDATE job j
SET scope = cut.start || ' that a search selected',
    search = jsonb_build_object('words', j.scope, 'q', cut.rest, 'by', j.actor, 'unmasked', true)
FROM (SELECT id, left(scope, at - 1) AS start, substr(scope, at + 1) AS rest
      FROM job, regexp_instr(scope, ' (matching|with|of type) ') AS at WHERE at > 0) cut
WHERE cut.id = j.id;

-- Whether whoever saved it could see masked values.
ALTER TABLE saved_view ADD unmasked boolean NOT NULL DEFAULT true;

-- The audit log gives up an entry only once that is older than its retention, if one is set.
CREATE FUNCTION refuse_early_audit_purge() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  days integer := (SELECT value->>'keepAuditDays' FROM setting WHERE key = 'retention');
BEGIN
  IF days IS NULL OR EXISTS (SELECT FROM old_rows WHERE at >= now() - days * interval '24 hours') THEN
    RAISE EXCEPTION 'The audit log is append-only.';
  END IF;
  RETURN NULL;
END $$;

DROP TRIGGER audit_is_append_only ON audit;
CREATE TRIGGER audit_is_append_only BEFORE UPDATE OR TRUNCATE ON audit
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_audit_change();
CREATE TRIGGER audit_keeps_its_retention AFTER DELETE ON audit REFERENCING OLD TABLE AS old_rows
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_early_audit_purge();
