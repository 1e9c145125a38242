-- A scheme's administrator holds a key that is named after its membership.
ALTER TABLE access_keys DROP CONSTRAINT access_keys_role_check;
ALTER TABLE access_keys ADD CONSTRAINT access_keys_role_check
    CHECK (role IN ('reader', 'trader', 'dealer', 'admin', 'administrator'));
