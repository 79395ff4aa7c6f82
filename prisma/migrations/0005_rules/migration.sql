CREATE TABLE rule (
  id           bigserial PRIMARY KEY,
  position     integer NOT NULL,
  name         text NOT NULL,
  enabled      boolean NOT NULL,
  removed      boolean NOT NULL DEFAULT false, -- the row stays, so that the worker finds the retries it left
  definition   jsonb NOT NULL,
  changed_by   text NOT NULL,
  changed_at   timestamptz(3) NOT NULL DEFAULT now(),
  judged_from  timestamptz(3) NOT NULL DEFAULT now(), -- the breaker ignores earlier sends
  next_step_at timestamptz(3) NOT NULL DEFAULT now(), -- the next probe, or the next release of held retries
  paused_at    timestamptz(3),
  pause_reason text,
  probe_round  integer NOT NULL DEFAULT 0,
  probing      boolean NOT NULL DEFAULT false,
  watch_ms     integer NOT NULL DEFAULT 0             -- how long a probe must stay away
);

-- Apart from rule, so that capture never waits for a step that holds the rule's row.
CREATE TABLE rule_tally (
  rule_id           bigint PRIMARY KEY REFERENCES rule ON DELETE CASCADE,
  matched           bigint NOT NULL DEFAULT 0,
  exhausted         bigint NOT NULL DEFAULT 0,
  last_matched_at   timestamptz(3),
  last_exhausted_at timestamptz(3)
) WITH (fillfactor = 50);

-- A send that tested whether a paused rule may resume. It uses up none of its message's retries.
CREATE TABLE rule_probe (
  send_id    bigint PRIMARY KEY,
  rule_id    bigint NOT NULL REFERENCES rule ON DELETE CASCADE,
  message_id bigint NOT NULL,
  round      integer NOT NULL
);
CREATE INDEX rule_probe_by_round ON rule_probe (rule_id, round);

CREATE INDEX send_waiting_by_rule ON send (rule_id, held, due_at) WHERE rule_id IS NOT NULL AND state = 'due';
CREATE INDEX send_sent_by_rule ON send (rule_id, due_at, id) WHERE rule_id IS NOT NULL AND state = 'sent';
CREATE INDEX send_returned_by_rule ON send (rule_id, due_at, id) WHERE rule_id IS NOT NULL AND returned_at IS NOT NULL;
