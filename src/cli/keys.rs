//! The `keys` command.

use clap::Subcommand;

use super::output::{Failure, print};
use crate::service::Service;
use crate::store::keys::Role;

#[derive(Subcommand)]
pub enum KeyCommand {
    /// Make a key and print it, once. From the first key on, every /v1 route needs one
    Create {
        /// Who holds it. Writes record this name, and a dealer quotes under it
        name: String,
        /// What it may do
        #[arg(long)]
        role: Role,
        /// The most requests a minute, for each service process. Default: no limit
        #[arg(long, value_parser = clap::value_parser!(i32).range(1..))]
        rate_limit: Option<i32>,
    },
    /// List the keys, without their secrets
    List,
    /// Revoke the keys of a name, for good
    Revoke {
        /// Who holds them
        name: String,
        /// Only the key with this id, as when replacing it
        #[arg(long)]
        id: Option<i32>,
    },
}

pub async fn run(command: KeyCommand, service: &Service) -> Result<(), Failure> {
    match command {
        KeyCommand::Create {
            name,
            role,
            rate_limit,
        } => {
            let key = service.create_key(&name, role, rate_limit).await?;
            eprintln!(
                "Key {}, for {name}. Keep it now: it cannot be shown again.",
                key.id
            );
            print(key.secret)
        }
        KeyCommand::List => {
            let keys = service.list_keys().await?;
            print(format_args!("{:#}", serde_json::json!(keys)))
        }
        KeyCommand::Revoke { name, id } => {
            let count = service.revoke_keys(&name, id).await?;
            print(format_args!("keys of {name} revoked: {count}"))
        }
    }
}
