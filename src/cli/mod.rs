//! Commands and their settings.

mod database;
mod kernels;
mod keys;
mod price;
mod process;
mod serve;
mod worker;

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand, ValueEnum};
use tracing_subscriber::EnvFilter;

use self::database::DatabaseSettings;
use self::serve::ServeSettings;
use crate::numerics::vector::Vectors;
use crate::service::pool::PoolSettings;

/// A sentence for the person at the terminal.
type Failure = Box<dyn std::error::Error + Send + Sync>;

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

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum LogFormat {
    Json,
    Text,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the API, and run jobs
    Serve(ServeSettings),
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

#[derive(Args, Default)]
struct ComputeSettings {
    /// Threads for computing. Default: one for each core
    #[arg(long, env = "SURVIVOR_THREADS", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// The widest vector instructions to use, if the processor has them. Results are the same on all. Default: avx512
    #[arg(long, env = "SURVIVOR_VECTORS")]
    vectors: Option<Vectors>,
}

impl ComputeSettings {
    fn with_queue(&self, queue: usize) -> PoolSettings {
        self.vectors.into_iter().for_each(Vectors::limit_to);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        PoolSettings {
            threads: self.threads.map_or_else(cores, usize::from),
            queue,
        }
    }
}

fn start_logging(cli: &Cli) -> Result<(), Failure> {
    let terminal = std::io::stderr().is_terminal();
    let logs = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_new(&cli.log)?)
        .with_writer(std::io::stderr)
        .with_ansi(terminal);
    match cli.log_format.unwrap_or(if terminal {
        LogFormat::Text
    } else {
        LogFormat::Json
    }) {
        LogFormat::Json => logs
            .json()
            .flatten_event(true)
            .with_span_list(false)
            .try_init(),
        LogFormat::Text => logs.try_init(),
    }
}

/// A reader that has gone, as `head` does, is no failure.
fn print(text: impl std::fmt::Display) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

async fn execute(cli: Cli) -> Result<(), Failure> {
    start_logging(&cli)?;
    match cli.command {
        Command::Serve(settings) => serve::serve(settings).await,
        Command::Worker(settings) => worker::work(settings).await,
        Command::Price {
            file,
            database,
            compute,
        } => price::price(&file, &database, compute.with_queue(0)).await,
        Command::Migrate(settings) => {
            let database = settings.share().await?;
            database
                .prepare(ComputeSettings::default().with_queue(0))
                .await?;
            database.close().await;
            print("the database is up to date")
        }
        Command::Keys { command, database } => {
            let database = database.share().await?;
            let outcome = keys::run(
                command,
                &database
                    .prepare(ComputeSettings::default().with_queue(0))
                    .await?,
            )
            .await;
            database.close().await;
            outcome
        }
        Command::Kernels => kernels::time(),
        Command::Openapi => print(format_args!("{:#}", *crate::api::SCHEMA)),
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
