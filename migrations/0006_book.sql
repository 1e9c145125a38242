-- The precondition of a job's write.
ALTER TABLE jobs ADD COLUMN if_match text;
ALTER TABLE jobs ADD COLUMN if_absent boolean NOT NULL DEFAULT false;

-- A restatement stores several versions together: those from `written` to this.
ALTER TABLE jobs ADD COLUMN last_written integer;
