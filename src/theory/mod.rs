//! Modules, flattened into one rewrite theory.
