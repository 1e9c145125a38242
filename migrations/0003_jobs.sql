-- A job sees the documents whose serial is at most its horizon. A writer holds this lock, shared, from taking a
-- serial to its commit, and `document_horizon` takes it alone, so no serial under a horizon is still to commit.
CREATE SEQUENCE document_serials;

CREATE FUNCTION next_document_serial() RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock_shared(7201, 1);
    RETURN nextval('document_serials');
END
$$;

CREATE FUNCTION document_horizon() RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(7201, 1);
    RETURN nextval('document_serials');
END
$$;

ALTER TABLE documents ADD COLUMN serial bigint NOT NULL DEFAULT 0;
ALTER TABLE documents ALTER COLUMN serial SET DEFAULT next_document_serial();

-- A request to answer later, and its reply. graphile_worker's own schema holds the queue of parts to run.
CREATE TABLE jobs (
    id              uuid        PRIMARY KEY,
    serial          bigint      GENERATED ALWAYS AS IDENTITY UNIQUE,
    state           text        NOT NULL DEFAULT 'queued'
                                CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    method          text        NOT NULL,
    -- With its query.
    path            text        NOT NULL,
    accept          text,
    -- Emptied when the job ends.
    body            bytea       NOT NULL,
    created_by      text,
    role            text,
    idempotency_key text,
    sha256          bytea       NOT NULL,
    today           date        NOT NULL,
    horizon         bigint      NOT NULL,
    -- The version that the job has stored, set in that write's transaction so that a restart stores no other.
    written         integer,
    status          integer,
    content_type    text,
    reply           bytea,
    kept_for        interval    NOT NULL,
    created_at      timestamptz NOT NULL DEFAULT now(),
    started_at      timestamptz,
    finished_at     timestamptz,
    expires_at      timestamptz
);

CREATE UNIQUE INDEX jobs_by_idempotency_key ON jobs (coalesce(created_by, ''), idempotency_key)
    WHERE idempotency_key IS NOT NULL;
CREATE INDEX jobs_unfinished ON jobs (created_at) WHERE finished_at IS NULL;
CREATE INDEX jobs_by_expiry ON jobs (expires_at);

CREATE TRIGGER finished_jobs_are_immutable BEFORE UPDATE ON jobs
    FOR EACH ROW WHEN (OLD.finished_at IS NOT NULL) EXECUTE FUNCTION refuse_change();

-- Part 0 is the whole request. A revaluation adds one for each share of its trades, and part 0 then merges them.
CREATE TABLE job_parts (
    job      uuid             NOT NULL REFERENCES jobs ON DELETE CASCADE,
    number   integer          NOT NULL,
    trades   jsonb,
    -- Set while a worker runs it. To find it set on starting is to find that a worker died.
    is_held  boolean          NOT NULL DEFAULT false,
    restarts integer          NOT NULL DEFAULT 0,
    progress double precision NOT NULL DEFAULT 0,
    is_done  boolean          NOT NULL DEFAULT false,
    result   text,
    PRIMARY KEY (job, number)
);
