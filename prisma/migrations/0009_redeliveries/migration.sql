-- The redeliveries of one stored batch. The worker that got them first may be frozen or cut off, and still hold them.
CREATE TABLE redelivery (
  id           uuid PRIMARY KEY,
  channel      uuid NOT NULL,
  broker       text NOT NULL,
  queue        text NOT NULL,
  created_at   timestamptz(3) NOT NULL DEFAULT now(),
  fingerprints uuid[] NOT NULL
);
CREATE INDEX redelivery_by_time ON redelivery (created_at);
ALTER TABLE redelivery ALTER fingerprints SET STORAGE EXTERNAL;
