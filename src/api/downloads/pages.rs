//! Reads a route's JSON, and for a list every page of it.

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{Uri, header};
use axum::response::Response;
use futures_util::future::BoxFuture;
use serde::Deserialize;
use serde_json::Value;

use crate::api::problem::{Outcome, Problem};
use crate::base::error::ensure;
use crate::base::memory::Room;
use crate::service::error::ServiceError;
use crate::service::runtime::blocking::WRITING_FILES;
use crate::store::json::Extent;

const LARGEST_PAGE: u32 = 1000;
const MOST_PAGES: usize = 1000;
/// A value's place in the tree, and then its cell and any keys that are repeated beside it.
const BYTES_OF_A_VALUE: usize = 350;

/// On a request whose reply will be a file that should hold a whole list. A route that computes its pages reads this,
/// so that it need not be called for each.
#[derive(Clone, Copy)]
pub struct EveryPage;

/// A route's handler.
pub type Call<'a> = &'a (dyn Fn(Request) -> BoxFuture<'static, Response> + Send + Sync);

pub fn is_json(response: &Response) -> bool {
    let content_type = response.headers().get(header::CONTENT_TYPE);
    content_type.is_some_and(|given| given == "application/json")
}

/// `head` with another query, which is already encoded.
pub fn with_query(head: &Parts, query: &str) -> Outcome<Parts> {
    let target = format!("{}?{query}", head.uri.path());
    let mut head = head.clone();
    head.uri = Uri::try_from(target).map_err(ServiceError::internal)?;
    Ok(head)
}

async fn bytes_of(response: Response) -> Outcome<Bytes> {
    let reading = to_bytes(response.into_body(), usize::MAX);
    Ok(reading.await.map_err(ServiceError::internal)?)
}

#[derive(Deserialize)]
struct Continuation {
    next_cursor: Option<String>,
}

/// The text of one reply, or of the pages of one list.
pub struct Pages(Vec<Bytes>);

impl Pages {
    pub async fn of(response: Response) -> Outcome<Self> {
        Ok(Self(vec![bytes_of(response).await?]))
    }

    async fn next_cursor(&self) -> Outcome<Option<String>> {
        let last = self.0.last().cloned().unwrap_or_default();
        let read = move || serde_json::from_slice::<Continuation>(&last);
        let read = WRITING_FILES.run(read).await?;
        Ok(read.map_err(ServiceError::internal)?.next_cursor)
    }

    /// Adds the pages that follow the reply to `head`.
    pub async fn follow(&mut self, head: &Parts, call: Call<'_>) -> Outcome<()> {
        while let Some(cursor) = self.next_cursor().await? {
            ensure!(
                self.0.len() <= MOST_PAGES,
                "",
                "the list is over the limit of {MOST_PAGES} pages for one file; give `limit` and `cursor` to take a page at a time"
            );
            let cursor: String = cursor.bytes().map(|byte| format!("%{byte:02X}")).collect();
            let others = head.uri.query().unwrap_or_default();
            let query = format!("limit={LARGEST_PAGE}&cursor={cursor}&{others}");
            let request = Request::from_parts(with_query(head, &query)?, Body::empty());
            let mut response = call(request).await;
            if let Some(problem) = Problem::take_from(&mut response).await {
                return Err(problem);
            }
            let page = bytes_of(response).await?;
            drop(room(page.len())?);
            self.0.push(page);
        }
        Ok(())
    }

    /// One reply with every page's `items`, and the room for its tables. Too slow for the async runtime.
    pub fn into_tree(self) -> Outcome<(Value, Room)> {
        let mut bytes = 0;
        for page in &self.0 {
            let text = str::from_utf8(page).map_err(ServiceError::internal)?;
            bytes += 2 * text.len() + BYTES_OF_A_VALUE * Extent::of(text).values;
        }
        let room = room(bytes)?;
        let mut items = vec![];
        let mut tree = Value::Null;
        let is_list = self.0.len() > 1;
        for page in self.0 {
            tree = serde_json::from_slice(&page).map_err(ServiceError::internal)?;
            if let (true, Some(Value::Array(more))) = (is_list, tree.get_mut("items")) {
                items.append(more);
            }
        }
        if is_list {
            tree["items"] = items.into();
        }
        Ok((tree, room))
    }
}

fn room(bytes: usize) -> Outcome<Room> {
    let remedy = "ask for less, or for JSON";
    Ok(Room::for_work(bytes, "making the reply's tables", remedy)?)
}
