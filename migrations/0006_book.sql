-- The precondition of a job's write.
ALTER TABLE jobs ADD COLUMN if_match text;
ALTER TABLE jobs ADD COLUMN if_absent boolean NOT NULL DEFAULT false;

-- A restatement stores several versions together: those from `written` to this.
ALTER TABLE jobs ADD COLUMN last_written integer;

-- Who has used each member's name: every version of a stored scheme, and of a booked trade that lists its members.
-- It is derived from `documents`, which would otherwise be read whole to tell whether two schemes share a name.
CREATE TABLE member_names (
    member     text    NOT NULL COLLATE "C",
    kind       text    NOT NULL,
    owner      text    NOT NULL COLLATE "C",
    -- Of a trade, as YYYY-MM-DD. Empty for a scheme, which has none.
    start_date text    NOT NULL COLLATE "C",
    age        integer NOT NULL,
    population text    NOT NULL COLLATE "C",
    payment    double precision NOT NULL,
    -- Of a trade's list: the SHA-256 of its distinct names, in order, each followed by a line end. Otherwise empty.
    roll       bytea   NOT NULL,
    -- Of the first document that had it.
    serial     bigint  NOT NULL,
    PRIMARY KEY (member, kind, owner, start_date, age, population, payment, roll)
);

-- As its owner, so that a process that knows nothing of the table needs no privilege on it.
CREATE FUNCTION index_member_names(of_kind text, of_name text, content jsonb, of_serial bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    terms jsonb := CASE of_kind WHEN 'trades' THEN content->'trade' ELSE content END;
    starts text := coalesce(terms->>'start_date', terms->'underlying'->>'start_date', '');
    list jsonb;
    its_roll bytea := '';
BEGIN
    FOR list IN SELECT jsonb_path_query(terms, 'strict $.**{0 to 2}.members', '{}', true) LOOP
        IF of_kind = 'trades' THEN
            SELECT sha256(convert_to(coalesce(string_agg(name || E'\n', '' ORDER BY name), ''), 'UTF8')) INTO its_roll
            FROM (SELECT DISTINCT (listed->>'name') COLLATE "C" AS name FROM jsonb_array_elements(list) AS listed) AS names;
        END IF;
        INSERT INTO member_names
        SELECT listed->>'name', of_kind, of_name, starts, (listed->>'age')::integer, left(listed->>'population', 120),
               coalesce((listed->>'payment')::double precision, 1), its_roll, of_serial
        FROM jsonb_array_elements(list) AS listed
        -- No experience can be stored under any other name.
        WHERE length(listed->>'name') <= 100 AND listed->>'name' ~ '^[A-Za-z0-9._-]+$'
        ON CONFLICT DO NOTHING;
    END LOOP;
    -- A lone cohort that took the trade's id for want of a name is nobody's member, so it gets a row that matches none.
    IF of_kind = 'trades' AND coalesce(terms->'underlying', terms)->'cohort'->>'name' = of_name
        AND NOT coalesce(content->'requested'->'underlying', content->'requested')->'cohort' ? 'name' THEN
        INSERT INTO member_names VALUES (of_name, of_kind, of_name, starts, 0, '', 0, '', of_serial) ON CONFLICT DO NOTHING;
    END IF;
END
$$;

CREATE FUNCTION index_new_member_names() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM index_member_names(NEW.kind, NEW.name, NEW.content, NEW.serial);
    RETURN NULL;
END
$$;

-- A trigger, so that what an older process stores is indexed too.
CREATE TRIGGER members_are_indexed AFTER INSERT ON documents
    FOR EACH ROW WHEN (NEW.kind IN ('schemes', 'trades')) EXECUTE FUNCTION index_new_member_names();

SELECT index_member_names(kind, name, content, serial) FROM documents WHERE kind IN ('schemes', 'trades');
