-- Trades, netting sets, experience, marks and fixings are versioned as market data is.
ALTER TABLE market_data RENAME TO documents;
-- Here and below, the name of the access key; null where the service had none.
ALTER TABLE documents ADD COLUMN created_by text;

-- A revoked key keeps its row, so that the service never opens again.
CREATE TABLE access_keys (
    id                  integer     GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name                text        NOT NULL,
    role                text        NOT NULL CHECK (role IN ('reader', 'trader', 'dealer', 'admin')),
    sha256              bytea       NOT NULL UNIQUE,
    requests_per_minute integer     CHECK (requests_per_minute > 0),
    created_at          timestamptz NOT NULL DEFAULT now(),
    revoked_at          timestamptz
);

CREATE TRIGGER access_keys_are_kept BEFORE DELETE ON access_keys
    FOR EACH ROW EXECUTE FUNCTION refuse_change();

CREATE TABLE polls (
    name       text        COLLATE "C" PRIMARY KEY,
    terms      jsonb       NOT NULL,
    closes_at  timestamptz NOT NULL,
    -- Set in the transaction that stores the fixing.
    closed_at  timestamptz,
    created_at timestamptz NOT NULL DEFAULT now(),
    created_by text
);

CREATE INDEX polls_still_open ON polls (closes_at) WHERE closed_at IS NULL;

CREATE TRIGGER closed_polls_are_immutable BEFORE UPDATE OR DELETE ON polls
    FOR EACH ROW WHEN (OLD.closed_at IS NOT NULL) EXECUTE FUNCTION refuse_change();

CREATE TABLE quotes (
    poll        text             COLLATE "C" NOT NULL REFERENCES polls,
    dealer      text             COLLATE "C" NOT NULL,
    revision    integer          NOT NULL,
    bid         double precision NOT NULL,
    offer       double precision NOT NULL CHECK (offer >= bid),
    received_at timestamptz      NOT NULL,
    created_by  text,
    PRIMARY KEY (poll, dealer, revision)
);

CREATE TRIGGER quotes_are_immutable BEFORE UPDATE OR DELETE ON quotes
    FOR EACH ROW EXECUTE FUNCTION refuse_change();
