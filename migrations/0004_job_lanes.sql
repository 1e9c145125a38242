-- What a job writes to, where each write follows from the one before. Only a lane's first unfinished job is queued.
ALTER TABLE jobs ADD COLUMN lane text;

CREATE INDEX jobs_by_lane ON jobs (lane, serial) WHERE lane IS NOT NULL;
