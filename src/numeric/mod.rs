//! Linear arithmetic over the integers, and linear programs.
