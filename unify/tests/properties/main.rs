//! Tests of the public interface.

mod regressions;
mod world;
