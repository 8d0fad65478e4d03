//! The host: CPU features, threads, free memory, and the caller's request to stop.

pub mod cpu;
pub mod machine;
pub mod parallel;
pub mod stop;
