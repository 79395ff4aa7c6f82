-- The zone in which someone sees and types times. Null follows their browser.
ALTER TABLE auth_user ADD COLUMN time_zone text;
