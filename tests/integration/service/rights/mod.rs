//! What a key can no longer do or must not see, and how a caller hears that it is refused.

mod deleted_jobs;
mod disclosure;
mod early_refusals;
mod revoked_jobs;
