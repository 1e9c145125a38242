//! What the service needs of a database, checked before it migrates.

use sqlx::{Connection, PgConnection};

use super::pooler::keeps_sessions;
use crate::store::Store;

/// What a database lacks, each with its remedy.
#[derive(Default)]
pub struct Findings {
    /// The service cannot start.
    pub obstacles: Vec<String>,
    /// The service can start, and some requests will fail.
    pub warnings: Vec<String>,
}

/// Names are quoted as SQL needs them.
#[derive(sqlx::FromRow)]
struct Facts {
    role: String,
    database: String,
    /// `None` if the role can use none in its `search_path`.
    schema: Option<String>,
    encoding: String,
    is_read_only: bool,
    has_fsync: bool,
    can_create_tables: bool,
    can_have_queue: bool,
    can_use_queue: bool,
    /// The queue's tables have row security and no policy, so they serve only their owner.
    is_shut_out_of_queue: bool,
    connections_allowed: i32,
}

const FACTS: &str = "
    SELECT quote_ident(rolname) AS role, quote_ident(datname) AS database, quote_ident(current_schema()) AS schema,
           current_setting('server_encoding') AS encoding,
           current_setting('transaction_read_only')::boolean AS is_read_only,
           current_setting('fsync')::boolean AS has_fsync,
           has_schema_privilege(current_schema(), 'CREATE') IS TRUE AS can_create_tables,
           queue IS NOT NULL OR has_database_privilege(datname, 'CREATE') AS can_have_queue,
           has_schema_privilege(queue, 'USAGE') IS NOT FALSE AS can_use_queue,
           EXISTS (SELECT FROM pg_class WHERE relnamespace = queue AND row_security_active(pg_class.oid)) AS is_shut_out_of_queue,
           least(current_setting('max_connections')::integer, nullif(rolconnlimit, -1), nullif(datconnlimit, -1)) AS connections_allowed
    FROM pg_roles, pg_database, (SELECT to_regnamespace('graphile_worker')::oid AS queue) AS of_queue
    WHERE rolname = current_user AND datname = current_database()";

/// Of the tables that exist. The role will own any that it makes.
const MISSING_GRANTS: &str = "
    SELECT string_agg(privilege, ', ') || ' ON ' || name
    FROM (VALUES ('_sqlx_migrations', '{SELECT}'::text[]), ('documents', '{SELECT,INSERT}'), ('quotes', '{SELECT,INSERT}'),
                 ('access_keys', '{SELECT,INSERT,UPDATE}'), ('polls', '{SELECT,INSERT,UPDATE}'),
                 ('jobs', '{SELECT,INSERT,UPDATE,DELETE}'), ('job_parts', '{SELECT,INSERT,UPDATE}')) AS needed (name, privileges),
         unnest(privileges) AS privilege
    WHERE NOT has_table_privilege(to_regclass(name), privilege) GROUP BY name
    UNION ALL
    SELECT 'USAGE ON SEQUENCE document_serials' WHERE NOT has_sequence_privilege(to_regclass('document_serials'), 'USAGE, UPDATE')";

const SHARED_SESSIONS: &str = "its connections share sessions, as behind PgBouncer in transaction or statement mode; the service \
    needs session settings, prepared statements and LISTEN, so set pool_mode = session, or connect to Postgres directly";

impl Facts {
    fn obstacles(&self) -> Vec<String> {
        let Self { role, database, .. } = self;
        let mut found = vec![];
        if self.is_read_only {
            found.push(
                "it is read-only; connect to the primary, with default_transaction_read_only off"
                    .to_owned(),
            );
        }
        match &self.schema {
            None => found.push(format!(
                "the role can use no schema in its search_path; GRANT USAGE, CREATE ON SCHEMA public TO {role}"
            )),
            Some(schema) if !self.can_create_tables => found.push(format!(
                "the role cannot create tables; GRANT CREATE ON SCHEMA {schema} TO {role}"
            )),
            Some(_) => {}
        }
        if !self.can_have_queue {
            found.push(format!(
                "the role cannot create the job queue's schema; GRANT CREATE ON DATABASE {database} TO {role}"
            ));
        }
        if !self.can_use_queue {
            found.push(format!(
                "the role cannot use the job queue's schema; GRANT USAGE ON SCHEMA graphile_worker TO {role}"
            ));
        }
        found
    }

    fn warnings(&self, connections_wanted: u32) -> Vec<String> {
        let Self { role, encoding, .. } = self;
        let mut found = vec![];
        if encoding != "UTF8" {
            found.push(format!(
                "the database's encoding is {encoding}, so some text may be refused; dump it, and restore it into one made with ENCODING 'UTF8'"
            ));
        }
        if !self.has_fsync {
            found.push(
                "the database has fsync off, so a power cut can lose acknowledged writes"
                    .to_owned(),
            );
        }
        if self.is_shut_out_of_queue {
            found.push(format!(
                "jobs will fail, since {role} does not own the tables in the schema graphile_worker; make it a member of their owner"
            ));
        }
        let allowed = self.connections_allowed;
        if i64::from(allowed) < i64::from(connections_wanted) {
            found.push(format!(
                "the database allows {allowed} connections, and this process may want {connections_wanted}; lower --database-connections, or raise the limit"
            ));
        }
        found
    }

    async fn missing_grants(&self, connection: &mut PgConnection) -> sqlx::Result<Vec<String>> {
        let query = sqlx::query_scalar(MISSING_GRANTS);
        let grants: Vec<String> = query.fetch_all(connection).await?;
        let role = &self.role;
        let advice = |grant| format!("the role lacks a privilege; GRANT {grant} TO {role}");
        Ok(grants.into_iter().map(advice).collect())
    }
}

impl Store {
    pub async fn inspect(&self) -> sqlx::Result<Findings> {
        // First, since the settings of our sessions would pass to the pooler's other clients.
        if !keeps_sessions(&self.pool.connect_options()).await? {
            return Ok(Findings {
                obstacles: vec![SHARED_SESSIONS.to_owned()],
                ..Findings::default()
            });
        }
        let mut connection = self.connect_alone().await?;
        let facts: Facts = sqlx::query_as(FACTS).fetch_one(&mut connection).await?;
        let mut warnings = facts.warnings(self.most_connections());
        warnings.extend(facts.missing_grants(&mut connection).await?);
        connection.close().await?;
        Ok(Findings {
            obstacles: facts.obstacles(),
            warnings,
        })
    }
}
