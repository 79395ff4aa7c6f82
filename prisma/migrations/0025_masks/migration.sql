-- The fields of an edited copy that somebody typed while values were hidden from them, one to a line.
ALTER TABLE send ADD COLUMN typed text;
ALTER TABLE payload ADD COLUMN typed text;

-- The job's patch is applied to each message's masked copy, since whoever started it may not see the rest.
ALTER TABLE job ADD COLUMN masked boolean NOT NULL DEFAULT false;
