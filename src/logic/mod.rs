//! Temporal formulas, automata, and checking on any finite Kripke structure.
