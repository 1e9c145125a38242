//! The threads of the pool's two lanes.

use std::sync::{Arc, Mutex, mpsc};

use tokio::sync::Semaphore;

use crate::service::error::{Result, ServiceError};

type Task = Box<dyn FnOnce() + Send>;

pub enum Threads {
    /// Threads that take tasks in turn, and so under load go from one to the next without sleeping.
    Quick(mpsc::Sender<Task>),
    /// A task waits for a turn, and so can leave the queue. It then shares the threads with others that have one.
    Long {
        turns: Arc<Semaphore>,
        workers: rayon::ThreadPool,
    },
}

impl Threads {
    pub fn quick(count: usize) -> std::io::Result<Self> {
        let (sender, tasks) = mpsc::channel::<Task>();
        let tasks = Arc::new(Mutex::new(tasks));
        for index in 0..count {
            let tasks = tasks.clone();
            let next = move || tasks.lock().ok()?.recv().ok();
            std::thread::Builder::new()
                .name(format!("quick-{index}"))
                .spawn(|| std::iter::from_fn(next).for_each(|task| task()))?;
        }
        Ok(Self::Quick(sender))
    }

    pub fn long(count: usize) -> Result<Self> {
        let workers = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .thread_name(|index| format!("long-{index}"));
        Ok(Self::Long {
            turns: Arc::new(Semaphore::new(count)),
            workers: workers.build().map_err(ServiceError::internal)?,
        })
    }

    pub async fn start(&self, task: Task) -> Result<()> {
        match self {
            Self::Quick(sender) => sender.send(task).map_err(ServiceError::internal),
            Self::Long { turns, workers } => {
                let turn = turns
                    .clone()
                    .acquire_owned()
                    .await
                    .map_err(ServiceError::internal)?;
                workers.spawn(move || {
                    task();
                    drop(turn);
                });
                Ok(())
            }
        }
    }
}
