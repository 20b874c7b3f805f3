//! Source text, tokens, the mixfix parser and the printer.
