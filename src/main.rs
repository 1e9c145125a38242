#[global_allocator]
static ALLOCATOR: survivor_pricer::Allocator = survivor_pricer::Allocator;

fn main() -> std::process::ExitCode {
    survivor_pricer::run()
}
