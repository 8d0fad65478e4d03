//! Each public module's `check` takes any bytes, and panics only if selfdex is at fault.

pub mod answers;
pub mod archives;
pub mod arrays;
pub mod expressions;
pub mod file;
pub mod genbank;
pub mod options;
pub mod parquet;
pub mod patterns;
pub mod primers;
pub mod records;
pub mod regions;
pub mod tables;
pub mod tokens;

mod drawing;
mod forgery;

// The C library's `options.rs`, which the `options` target includes, imports `crate::failure`.
#[allow(dead_code)]
#[path = "../../crates/selfdex-c/src/failure.rs"]
mod failure;

#[cfg(test)]
mod tests;
