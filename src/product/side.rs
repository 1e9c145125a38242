//! Which way round a contract is held.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Which leg of a swap, forward or future the holder pays. The fixed payer gains when the floating rate rises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SwapSide {
    #[default]
    PayFixed,
    ReceiveFixed,
}

impl SwapSide {
    pub fn sign(self) -> f64 {
        if self == Self::PayFixed { 1.0 } else { -1.0 }
    }
}

/// Whether the holder has bought or sold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    #[default]
    Buy,
    Sell,
}

impl Side {
    pub fn sign(self) -> f64 {
        if self == Self::Buy { 1.0 } else { -1.0 }
    }
}

/// A payer option gains when the rate rises (a call), and a receiver when it falls (a put).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Right {
    Payer,
    Receiver,
}

impl Right {
    pub fn sign(self) -> f64 {
        if self == Self::Payer { 1.0 } else { -1.0 }
    }
}
