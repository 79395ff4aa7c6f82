-- {brokers?, queues?}. An empty object limits nothing.
ALTER TABLE role ADD COLUMN scope jsonb NOT NULL DEFAULT '{}';
ALTER TABLE api_token ADD COLUMN scope jsonb NOT NULL DEFAULT '{}';

-- Only for those who could grant it to themselves. If every role had it, a new mask would hide nothing from anybody.
UPDATE role SET permissions = permissions || '{unmasked}' WHERE 'settings' = ANY (permissions);
UPDATE api_token SET permissions = permissions || '{unmasked}' WHERE 'settings' = ANY (permissions);
