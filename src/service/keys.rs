//! Making, revoking and recognising access keys.

use std::sync::Arc;

use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::Service;
use super::caller::Caller;
use super::error::{Result, ServiceError};
use super::paging::{Page, Paging};
use super::runtime::keyring::{FRESH, Keys};
use crate::base::document::Address;
use crate::store::keys::{AccessKey, Role};

pub struct NewKey {
    pub id: i32,
    /// Nothing can show it again.
    pub secret: String,
}

fn hash(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

impl Service {
    async fn keys(&self) -> Result<Arc<Keys>> {
        match self.store_if_any() {
            Some(store) => self.keyring().keys(store).await,
            None => Ok(Arc::default()),
        }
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
        self.keyring().spend(key)?;
        Ok(Caller::holding(key))
    }

    pub async fn create_key(
        &self,
        name: &str,
        role: Role,
        requests_per_minute: Option<i32>,
    ) -> Result<NewKey> {
        let store = self.store()?;
        let name = Address::check_name(name)?;
        // 244 random bits need no salt or slow hash. It is also too long to pass for a request id, which is logged.
        let secret = format!("sp_{}{}", Uuid::new_v4().simple(), Uuid::new_v4().simple());
        let id = store
            .add_key(name, role, &hash(&secret), requests_per_minute)
            .await?;
        tokio::time::sleep(FRESH).await;
        Ok(NewKey { id, secret })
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
        // This waits for any write that one of them has begun.
        self.fail_revoked_jobs().await?;
        Ok(count)
    }

    pub async fn list_keys(&self) -> Result<Vec<AccessKey>> {
        Ok(self.store()?.keys().await?)
    }

    pub async fn page_of_keys(&self, paging: &Paging) -> Result<Page<AccessKey>> {
        let after = paging.after_number()?;
        let rows = paging.rows()? as usize;
        let mut keys = self.list_keys().await?;
        keys.retain(|key| key.id > after);
        keys.truncate(rows);
        paging.page(keys, |last| last.id.to_string())
    }
}
