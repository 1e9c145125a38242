-- The access key that queued a job, which stops if that is revoked. Null without keys, or from an earlier version.
ALTER TABLE jobs ADD COLUMN key_id integer;
