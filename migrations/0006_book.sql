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
    -- Of the first document that had it.
    serial     bigint  NOT NULL,
    PRIMARY KEY (member, kind, owner, start_date, age, population)
);

-- As its owner, so that a process that knows nothing of the table needs no privilege on it.
CREATE FUNCTION index_member_names(of_kind text, of_name text, content jsonb, of_serial bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    terms jsonb := CASE of_kind WHEN 'trades' THEN content->'trade' ELSE content END;
    starts text := coalesce(terms->>'start_date', terms->'underlying'->>'start_date', '');
BEGIN
    INSERT INTO member_names
    SELECT listed->>'name', of_kind, of_name, starts, (listed->>'age')::integer, left(listed->>'population', 120), of_serial
    FROM jsonb_path_query(terms, 'strict $.**{0 to 2}.members[*]', '{}', true) AS listed
    -- No experience can be stored under any other name.
    WHERE length(listed->>'name') <= 100 AND listed->>'name' ~ '^[A-Za-z0-9._-]+$'
    ON CONFLICT DO NOTHING;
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
