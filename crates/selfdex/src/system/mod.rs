//! What the library asks of its host: the processor's kernels, threads, free memory, and whether to stop.

pub mod cpu;
pub mod machine;
pub mod parallel;
pub mod stop;
