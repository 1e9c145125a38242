//! Who is calling, and what their role allows.

use super::error::{Result, ServiceError};
use crate::store::keys::{AccessKey, Role};

pub const WRITERS: &[Role] = &[Role::Trader, Role::Admin];

#[derive(Debug, Clone)]
struct KeyHolder {
    name: String,
    role: Role,
    /// `None` while a job is run.
    key_id: Option<i32>,
}

/// Holds no key while the service has none, and may then do anything.
#[derive(Debug, Clone, Default)]
pub struct Caller(Option<KeyHolder>);

impl Caller {
    pub fn with_key(name: String, role: Role) -> Self {
        Self(Some(KeyHolder {
            name,
            role,
            key_id: None,
        }))
    }

    pub fn holding(key: &AccessKey) -> Self {
        Self(Some(KeyHolder {
            name: key.name.clone(),
            role: key.role,
            key_id: Some(key.id),
        }))
    }

    pub fn key_id(&self) -> Option<i32> {
        self.0.as_ref()?.key_id
    }

    pub fn role(&self) -> Option<Role> {
        self.0.as_ref().map(|holder| holder.role)
    }

    pub fn name(&self) -> Option<&str> {
        self.0.as_ref().map(|holder| holder.name.as_str())
    }

    /// Its name, if its key has this role.
    pub fn as_a(&self, role: Role) -> Option<&str> {
        self.name().filter(|_| self.role() == Some(role))
    }

    pub fn require(&self, roles: &[Role], action: &str) -> Result<()> {
        let Some(role) = self.role().filter(|role| !roles.contains(role)) else {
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
