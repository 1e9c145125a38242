-- The precondition of a job's write.
ALTER TABLE jobs ADD COLUMN if_match text;
ALTER TABLE jobs ADD COLUMN if_absent boolean NOT NULL DEFAULT false;
