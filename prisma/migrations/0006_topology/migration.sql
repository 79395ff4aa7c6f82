-- Findings are worked out afresh each time. Only the decision to live with one is kept.
CREATE TABLE dismissal (
  broker text NOT NULL,
  finding_id text NOT NULL,
  actor text NOT NULL,
  at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (broker, finding_id)
);
