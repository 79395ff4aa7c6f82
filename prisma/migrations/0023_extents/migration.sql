-- A list of limits that hold all that the row tells of. An empty list holds everything, so no limited user sees the row.
ALTER TABLE job ADD COLUMN extent jsonb NOT NULL DEFAULT '[]';
ALTER TABLE audit ADD COLUMN extent jsonb NOT NULL DEFAULT '[]';
ALTER TABLE saved_view ADD COLUMN extent jsonb NOT NULL DEFAULT '[]';

-- The scope of whoever saved the rule. It sends nothing outside that, wherever a redirect may lead later.
ALTER TABLE rule ADD COLUMN sends_within jsonb NOT NULL DEFAULT '[]';
