//! Lists, a page at a time.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::error::Result;
use crate::base::document::{Address, Kind};
use crate::base::error::{ensure, invalid};

#[derive(Debug, Clone, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// The `next_cursor` of the page before.
    #[param(example = "1")]
    pub cursor: Option<String>,
    /// The most entries to return. Default 100.
    #[param(example = 100, minimum = 1, maximum = 1000)]
    pub limit: Option<u32>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Left out on the last page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_cursor: Option<String>,
}

impl Paging {
    /// One more than the page holds, which shows whether another follows.
    pub(super) fn rows(&self) -> Result<i64> {
        let limit = self.limit.unwrap_or(100);
        ensure!(
            (1..=1000).contains(&limit),
            "",
            "`limit` must be from 1 to 1000, not {limit}"
        );
        Ok(i64::from(limit) + 1)
    }

    pub(super) fn after_name(&self) -> Result<&str> {
        match &self.cursor {
            Some(cursor) => Ok(Address::check_name(cursor)?),
            None => Ok(""),
        }
    }

    pub(super) fn after_name_of(&self, kind: Kind) -> Result<&str> {
        match &self.cursor {
            Some(cursor) => Ok(Address::check_name_of(kind, cursor)?),
            None => Ok(""),
        }
    }

    pub(super) fn number<T: std::str::FromStr>(&self) -> Result<Option<T>> {
        let number = self.cursor.as_deref().map(str::parse).transpose();
        Ok(number
            .map_err(|_| invalid("", "`cursor` must be the next_cursor of an earlier page"))?)
    }

    pub(super) fn after_number(&self) -> Result<i32> {
        Ok(self.number()?.unwrap_or(0))
    }

    /// `items` has up to `rows` entries.
    pub(super) fn page<T>(
        &self,
        mut items: Vec<T>,
        cursor: impl Fn(&T) -> String,
    ) -> Result<Page<T>> {
        let has_more = items.len() as i64 == self.rows()?;
        let mut next_cursor = None;
        if has_more {
            items.pop();
            next_cursor = items.last().map(cursor);
        }
        Ok(Page { items, next_cursor })
    }
}
