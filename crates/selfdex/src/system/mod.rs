//! The host: CPU features, threads, free memory, allocation, and the caller's request to stop.

pub mod allocate;
pub mod cpu;
pub mod interner;
pub mod machine;
pub mod parallel;
pub mod short_sort;
pub mod stop;
