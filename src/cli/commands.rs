//! Parses the command line, and runs the command.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use super::compute::ComputeSettings;
use super::database::DatabaseSettings;
use super::logging::{self, LogFormat};
use super::output::{Failure, print};
use super::serve::{self, ServeSettings};
use super::{demo, kernels, keys, price, worker};
use crate::api;

/// Prices longevity risk: survivor swaps, their options and their exposure.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How logs are written to standard error. Default: text on a terminal, and JSON otherwise
    #[arg(long, global = true, env = "SURVIVOR_LOG_FORMAT")]
    log_format: Option<LogFormat>,
    /// What to log, such as `warn` or `info,survivor_pricer=debug`
    #[arg(
        long,
        global = true,
        env = "SURVIVOR_LOG",
        default_value = "info,sqlx=warn,graphile_worker=warn"
    )]
    log: String,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the API, and run jobs
    Serve(ServeSettings),
    /// Serve a throwaway desk with made-up data, to look around
    Demo(demo::DemoSettings),
    /// Run jobs alone, on the database of a service
    Worker(worker::WorkerSettings),
    /// Price one request and print the reply. Inline data and samples need no database
    Price {
        /// The body of a POST /v1/price, or - for standard input
        file: PathBuf,
        #[command(flatten)]
        database: DatabaseSettings,
        #[command(flatten)]
        compute: ComputeSettings,
    },
    /// Bring the database up to date, and load the samples
    Migrate(DatabaseSettings),
    /// Make, list and revoke access keys
    Keys {
        #[command(subcommand)]
        command: keys::KeyCommand,
        #[command(flatten)]
        database: DatabaseSettings,
    },
    /// Print the OpenAPI schema
    Openapi,
    /// Time a normal draw and an exp
    #[command(hide = true)]
    Kernels,
}

async fn migrate(settings: &DatabaseSettings) -> Result<(), Failure> {
    let database = settings.share().await?;
    database
        .prepare(ComputeSettings::default().with_queue(0))
        .await?;
    database.close().await;
    print("the database is up to date")
}

async fn manage_keys(
    command: keys::KeyCommand,
    settings: &DatabaseSettings,
) -> Result<(), Failure> {
    let database = settings.share().await?;
    let service = database
        .prepare(ComputeSettings::default().with_queue(0))
        .await?;
    let outcome = keys::run(command, &service).await;
    database.close().await;
    outcome
}

async fn execute(cli: Cli) -> Result<(), Failure> {
    logging::start(&cli.log, cli.log_format)?;
    match cli.command {
        Command::Serve(settings) => serve::serve(settings).await,
        Command::Demo(settings) => demo::demonstrate(settings).await,
        Command::Worker(settings) => worker::work(settings).await,
        Command::Price {
            file,
            database,
            compute,
        } => price::price(&file, &database, compute.with_queue(0)).await,
        Command::Migrate(database) => migrate(&database).await,
        Command::Keys { command, database } => manage_keys(command, &database).await,
        Command::Kernels => kernels::time(),
        Command::Openapi => print(format_args!("{:#}", api::schema().published())),
    }
}

/// Runs the `survivor-pricer` command line.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let outcome = tokio::runtime::Runtime::new()
        .map_err(Failure::from)
        .and_then(|runtime| runtime.block_on(execute(cli)));
    outcome
        .inspect_err(|failure| eprintln!("error: {failure}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
