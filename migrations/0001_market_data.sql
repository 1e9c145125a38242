-- Every kind of market data is a named document with numbered versions.
CREATE TABLE market_data (
    kind       text        NOT NULL,
    name       text        NOT NULL COLLATE "C",
    version    integer     NOT NULL CHECK (version > 0),
    as_of      date,
    -- The inline form of the API, without name, version and as_of.
    content    jsonb       NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (kind, name, version)
);

CREATE INDEX market_data_by_rank ON market_data (kind, name, as_of DESC NULLS LAST, version DESC);

-- Prices replay from versions, and every replica caches them, so none may change.
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'rows of % are immutable', TG_TABLE_NAME;
END
$$;

CREATE TRIGGER market_data_is_immutable BEFORE UPDATE OR DELETE ON market_data
    FOR EACH ROW EXECUTE FUNCTION refuse_change();
