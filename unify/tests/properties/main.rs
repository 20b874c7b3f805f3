//! Seeded tests of the public interface against brute force on ground terms.
//! `NARROWFOLD_CASES` sets how many signatures or problems each test draws.

mod ground;
mod world;

mod matching;
mod numbers;
mod reduction;
mod regressions;
mod store;
mod unification;
mod variants;
