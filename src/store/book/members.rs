//! Which schemes and trades have a member of some name.

use std::collections::HashMap;

use chrono::NaiveDate;

use crate::base::document::Kind;
use crate::book::namesakes::{Namesakes, Owner, Person};
use crate::store::Store;
use crate::store::outage::UnlessDown;

/// One owner's members of one name.
#[derive(sqlx::FromRow)]
struct Use {
    member: String,
    kind: String,
    owner: String,
    ages: Vec<i32>,
    populations: Vec<String>,
    payments: Vec<f64>,
    rolls: Vec<Vec<u8>>,
    /// It is a scheme, and has experience under `scheme:member`.
    is_qualified: bool,
}

impl Use {
    fn add_to(self, found: &mut HashMap<String, Namesakes>) {
        let person = |index: usize| Person {
            age: self.ages[index].unsigned_abs(),
            population: self.populations[index].clone(),
            payment: self.payments[index],
            roll: self.rolls[index].clone(),
        };
        let people = (0..self.ages.len()).map(person).collect();
        let owner = if self.kind == Kind::Schemes.key() {
            Owner::Scheme(self.owner)
        } else {
            Owner::Trade(self.owner)
        };
        let namesakes = found.entry(self.member).or_default();
        namesakes.is_superseded |= self.is_qualified;
        namesakes.add(owner, people);
    }
}

impl Store {
    /// For each name that is in use, given with the date from which its experience counts. A trade that starts on
    /// another date cannot take that experience, and is left out. So is the trade `except`.
    pub async fn namesakes(
        &self,
        names: &[(String, NaiveDate)],
        except: Option<&str>,
        horizon: i64,
    ) -> sqlx::Result<HashMap<String, Namesakes>> {
        const AT_ONCE: usize = 5000;
        let mut found = HashMap::new();
        for chunk in names.chunks(AT_ONCE) {
            let members: Vec<&str> = chunk.iter().map(|(name, _)| name.as_str()).collect();
            let starts: Vec<String> = chunk.iter().map(|(_, start)| start.to_string()).collect();
            // Of trades that agree on a member, one will do. The lateral join is an index lookup for each name.
            let uses: Vec<Use> = sqlx::query_as(
                "SELECT wanted.name AS member, kind, owner, ages, populations, payments, rolls, kind = 'schemes' AND (
                    SELECT true FROM documents WHERE documents.kind = 'experience'
                      AND documents.name = (owner || ':' || wanted.name) COLLATE \"C\" AND serial <= $4 LIMIT 1
                 ) IS TRUE AS is_qualified
                 FROM unnest($1::text[], $2::text[]) AS wanted (name, starts), LATERAL (
                    SELECT kind, min(owner) AS owner, ages, populations, payments, rolls FROM (
                        SELECT kind, owner, array_agg(age) AS ages, array_agg(population) AS populations,
                               array_agg(payment) AS payments, array_agg(roll) AS rolls
                        FROM member_names WHERE member = wanted.name AND serial <= $4
                          AND (kind = 'schemes' OR start_date = wanted.starts AND owner IS DISTINCT FROM $3)
                        GROUP BY kind, owner
                    ) AS by_owner GROUP BY kind, ages, populations, payments, rolls, CASE WHEN kind = 'schemes' THEN owner END ORDER BY 1, 2
                 ) AS uses",
            )
            .bind(members)
            .bind(starts)
            .bind(except)
            .bind(horizon)
            .fetch_all(&self.pool)
            .unless_down(self)
            .await?;
            uses.into_iter().for_each(|one| one.add_to(&mut found));
        }
        Ok(found)
    }
}
