//! Who is calling: access keys, and their rate limits.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

use super::Service;
use super::error::{Result, ServiceError};
use super::paging::{Page, Paging};
use crate::base::document::Address;
use crate::store::is_outage;
use crate::store::keys::{AccessKey, Role};

/// Keys are read again once they are this old, and a change to them waits this long before it is reported done.
const FRESH: Duration = Duration::from_millis(250);

pub const WRITERS: &[Role] = &[Role::Trader, Role::Admin];

/// Holds no key while the service has none.
#[derive(Debug, Clone, Default)]
pub struct Caller(Option<(String, Role)>);

impl Caller {
    pub fn of(key: Option<(String, Role)>) -> Self {
        Self(key)
    }

    pub fn role(&self) -> Option<Role> {
        self.0.as_ref().map(|(_, role)| *role)
    }

    pub fn name(&self) -> Option<&str> {
        self.0.as_ref().map(|(name, _)| name.as_str())
    }

    /// Its name, if its key has this role.
    pub fn as_a(&self, role: Role) -> Option<&str> {
        self.name().filter(|_| self.role() == Some(role))
    }

    pub fn require(&self, roles: &[Role], action: &str) -> Result<()> {
        let Some((_, role)) = self.0.as_ref().filter(|(_, role)| !roles.contains(role)) else {
            return Ok(());
        };
        Err(ServiceError::Forbidden(
            format!(
                "{action} needs a key with one of the roles {roles:?}, and this one is a {role:?}"
            )
            .to_lowercase(),
        ))
    }
}

/// Every key ever made, by its hash.
type Keys = Arc<HashMap<Vec<u8>, AccessKey>>;

#[derive(Default)]
pub struct Keyring {
    /// With the time until which they hold.
    keys: tokio::sync::Mutex<Option<(Keys, Instant)>>,
    /// By key, when its allowance is whole again.
    rested: Mutex<HashMap<i32, Instant>>,
}

impl Keyring {
    /// A key may spend a minute's allowance at once, and earns it back evenly.
    fn spend(&self, key: &AccessKey) -> Result<()> {
        let Some(limit) = key.requests_per_minute else {
            return Ok(());
        };
        let (now, minute, mut all) = (
            Instant::now(),
            Duration::from_secs(60),
            self.rested.lock().unwrap_or_else(PoisonError::into_inner),
        );
        let rested = all.entry(key.id).or_insert(now);
        let after = (*rested).max(now) + minute / limit.unsigned_abs();
        if after > now + minute {
            return Err(ServiceError::RateLimited {
                limit,
                retry_after: (after - now - minute).as_secs() + 1,
            });
        }
        *rested = after;
        Ok(())
    }
}

fn hash(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

impl Service {
    async fn keys(&self) -> Result<Keys> {
        let Some(store) = &self.store else {
            return Ok(Keys::default());
        };
        let (mut known, asked) = (self.keyring.keys.lock().await, Instant::now());
        if let Some((keys, _)) = known.as_ref().filter(|(_, until)| asked < *until) {
            return Ok(keys.clone());
        }
        let (keys, until) = match (store.keys().await, known.as_ref()) {
            // With the database out of reach, the keys last read go on serving.
            (Err(cause), Some((last, _))) if is_outage(&cause) => {
                (last.clone(), Instant::now() + FRESH)
            }
            (read, _) => (
                Arc::new(
                    read?
                        .into_iter()
                        .map(|key| (key.sha256.clone(), key))
                        .collect(),
                ),
                asked + FRESH,
            ),
        };
        Ok(known.insert((keys, until)).0.clone())
    }

    /// Revoked ones count, so that revoking the last does not open the service.
    pub async fn has_keys(&self) -> Result<bool> {
        Ok(!self.keys().await?.is_empty())
    }

    /// The holder of a key that is live and within its rate limit.
    pub async fn identify(&self, secret: Option<&str>) -> Result<Caller> {
        let secret = secret.ok_or(ServiceError::Unidentified(
            "an access key is needed, in the header `Authorization: Bearer <key>`",
        ))?;
        let keys = self.keys().await?;
        let key = keys
            .get(&hash(secret))
            .filter(|key| key.revoked_at.is_none());
        let key = key.ok_or(ServiceError::Unidentified(
            "the access key is unknown, or has been revoked",
        ))?;
        self.keyring.spend(key)?;
        Ok(Caller(Some((key.name.clone(), key.role))))
    }

    /// The new key's id and its secret, which nothing can show again.
    pub async fn create_key(
        &self,
        name: &str,
        role: Role,
        requests_per_minute: Option<i32>,
    ) -> Result<(i32, String)> {
        // 244 random bits need no salt or slow hash. It is also too long to pass for a request id, which is logged.
        let secret = format!(
            "sp_{}{}",
            uuid::Uuid::new_v4().simple(),
            uuid::Uuid::new_v4().simple()
        );
        let id = self
            .store()?
            .add_key(
                Address::check_name(name)?,
                role,
                &hash(&secret),
                requests_per_minute,
            )
            .await?;
        tokio::time::sleep(FRESH).await;
        Ok((id, secret))
    }

    pub async fn revoke_keys(&self, name: &str, id: Option<i32>) -> Result<u64> {
        let count = self
            .store()?
            .revoke_keys(Address::check_name(name)?, id)
            .await?;
        if count == 0 {
            return Err(ServiceError::NotFound(
                "there is no key of that name and id; `keys list` shows them".to_owned(),
            ));
        }
        tokio::time::sleep(FRESH).await;
        Ok(count)
    }

    pub async fn list_keys(&self) -> Result<Vec<AccessKey>> {
        Ok(self.store()?.keys().await?)
    }

    pub async fn page_of_keys(&self, paging: &Paging) -> Result<Page<AccessKey>> {
        let (after, rows) = (paging.after_number()?, paging.rows()? as usize);
        paging.page(
            self.list_keys()
                .await?
                .into_iter()
                .filter(|key| key.id > after)
                .take(rows)
                .collect(),
            |last| last.id.to_string(),
        )
    }
}
