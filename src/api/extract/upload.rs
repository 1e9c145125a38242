//! Where an upload goes, and the ways of storing one there.

use axum::body::Bytes;
use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::response::Response;
use chrono::NaiveDate;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use utoipa::{IntoParams, ToSchema};

use super::parameters::{Named, Parameters};
use super::valid::parse;
use crate::api::problem::{Outcome, Problem};
use crate::api::reply::acknowledge;
use crate::api::schema::{Schema, strict_json};
use crate::api::state::Api;
use crate::base::budget::Budget;
use crate::base::document::{Address, Document};
use crate::base::error::{self, ensure, invalid};
use crate::ingest::options::{IndexOptions, MembershipOptions, SheetOptions};
use crate::ingest::price_index::{self, IndexFiles};
use crate::ingest::{Reading, membership};
use crate::rates::inflation::InflationIndex;
use crate::service::documents::Receipt;
use crate::service::modelling::life_table::TableSource;
use crate::service::writer::Writer;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Dating {
    /// The first valuation date on which a bare name means this version. Default: the content's own, if it has one.
    #[param(example = "2026-12-18")]
    as_of: Option<NaiveDate>,
    /// Make every check, show in `would_store` what would be stored, and store nothing.
    #[param(example = false)]
    dry_run: Option<bool>,
}

/// A checked name to store under, with the caller and the date.
pub struct Upload {
    api: Api,
    writer: Writer,
    name: String,
    as_of: Option<NaiveDate>,
    /// The query has a parameter that only a file can use.
    picks_from_file: bool,
}

impl FromRequestParts<Api> for Upload {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Outcome<Self> {
        let Path(Named { name }) = Path::from_request_parts(parts, api)
            .await
            .map_err(|cause| invalid("", cause.body_text()))?;
        let Parameters(Dating { as_of, dry_run }) =
            Parameters::from_request_parts(parts, api).await?;
        let Parameters::<Vec<(String, String)>>(pairs) =
            Parameters::from_request_parts(parts, api).await?;
        Address::check_name(&name)?;
        Ok(Self {
            api: api.clone(),
            writer: Writer {
                is_dry_run: dry_run.unwrap_or(false),
                ..Writer::from_request_parts(parts, api).await?
            },
            name,
            as_of,
            picks_from_file: pairs
                .iter()
                .any(|(name, _)| name != "as_of" && name != "dry_run"),
        })
    }
}

impl Upload {
    async fn put<T: Document>(&self, document: T) -> Outcome<Receipt> {
        let service = &self.api.service;
        Ok(service
            .put(&self.name, self.as_of, document, &self.writer)
            .await?)
    }

    async fn json<T: ToSchema + DeserializeOwned + Send + 'static>(
        &self,
        bytes: Bytes,
    ) -> Outcome<T> {
        ensure!(
            !self.picks_from_file,
            "",
            "the body is JSON, so of the query parameters only `as_of` and `dry_run` apply"
        );
        parse(&self.api, bytes, Schema::parse).await
    }

    pub async fn store<T: Document>(&self, document: T) -> Outcome<Response> {
        acknowledge(&self.put(document).await?)
    }

    /// Stores the table that JSON gives, or says how to make.
    pub async fn store_table_source(&self, bytes: Bytes) -> Outcome<Response> {
        let source: TableSource = self.json(bytes).await?;
        let service = &self.api.service;
        let receipt = service
            .put_table(&self.name, self.as_of, source, &self.writer)
            .await?;
        acknowledge(&receipt)
    }

    /// Stores the scale that JSON gives, or says how to make.
    pub async fn store_scale_source(&self, bytes: Bytes) -> Outcome<Response> {
        let (service, source) = (&self.api.service, self.json(bytes).await?);
        acknowledge(
            &service
                .put_scale(&self.name, self.as_of, source, &self.writer)
                .await?,
        )
    }

    pub async fn store_inline_curve(&self, bytes: Bytes) -> Outcome<Response> {
        let (service, curve) = (&self.api.service, self.json(bytes).await?);
        acknowledge(
            &service
                .put_curve(&self.name, self.as_of, curve, &self.writer)
                .await?,
        )
    }

    /// Stores what `read` makes of a published file.
    pub async fn store_file<T: Document>(
        &self,
        read: impl Fn(&Budget) -> error::Result<(T, Reading)> + Send + Sync + 'static,
    ) -> Outcome<Response> {
        let (document, reading) = self.api.service.pool().run(read).await?;
        acknowledge(&self.put(document).await?.with_reading(reading))
    }

    pub async fn store_membership(
        &self,
        bytes: Bytes,
        options: MembershipOptions,
    ) -> Outcome<Response> {
        let (service, as_of) = (&self.api.service, self.as_of);
        let put = |membership| service.put_membership(&self.name, as_of, membership, &self.writer);
        if strict_json::is_json(&bytes) {
            return acknowledge(&put(self.json(bytes).await?).await?);
        }
        let read = move |budget: &Budget| membership::read(&bytes, as_of, &options, budget);
        let (membership, reading) = service.pool().run(read).await?;
        acknowledge(&put(membership).await?.with_reading(reading))
    }

    pub async fn store_index(
        &self,
        files: IndexFiles<Bytes>,
        sheet: SheetOptions,
        options: IndexOptions,
    ) -> Outcome<Response> {
        if let IndexFiles::One(bytes) = &files
            && strict_json::is_json(bytes)
        {
            return self
                .store::<InflationIndex>(self.json(bytes.clone()).await?)
                .await;
        }
        let (service, as_of) = (&self.api.service, self.as_of);
        let read =
            move |budget: &Budget| price_index::read(&files, as_of, &sheet, &options, budget);
        let (update, reading) = service.pool().run(read).await?;
        let receipt = service
            .update_index(&self.name, as_of, update, &self.writer)
            .await?;
        acknowledge(&receipt.with_reading(reading))
    }

    /// Stores the inline form, or the file that `read` makes one from.
    pub async fn store_json_or_file<T: Document>(
        &self,
        bytes: Bytes,
        read: impl Fn(&[u8], &Budget) -> error::Result<(T, Reading)> + Send + Sync + 'static,
    ) -> Outcome<Response> {
        if strict_json::is_json(&bytes) {
            let document: T = self.json(bytes).await?;
            return self.store(document).await;
        }
        self.store_file(move |budget| read(&bytes, budget)).await
    }
}
