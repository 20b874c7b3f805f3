//! Why a term has no parse, or more than one.

use narrowfold_unify::{Builtin, Op, Signature, Sort, limit};

use super::Error;
use super::chart::{Body, Category, Chart};
use super::grammar::{Action, Want};
use super::leaf::{Leaf, MAX_DIGITS, literal};
use super::parser::Fork;
use super::printer::writable_sort;
use super::reader::is_declaration_keyword;

/// The most declarations or kinds that one message lists.
const MAX_LISTED: usize = 4;

impl Chart<'_> {
    fn signature(&self) -> &Signature {
        &self.lexicon.language.signature
    }

    pub fn explain_failure(&self, position: usize) -> Error {
        let Some(token) = self.tokens.get(position) else { return self.explain_early_end() };
        if position > 0
            && is_declaration_keyword(token.text())
            && self.tokens[position - 1].ends_line_before(token)
        {
            return Error::at(&self.tokens[position - 1], "a period is missing after this")
                .help(format!("end the statement with ` .` before the next `{token}`"));
        }
        if token.is("if") && position > 0 && !self.tokens.iter().any(|token| token.is("then")) {
            return Error::at(token, "`if` cannot come here")
                .help("a statement has one condition at most, and then begins with `ceq`, `crl` or `cmb`");
        }
        if self.words[position].is_none() && self.readings_at(position).is_empty() {
            return self.explain_unknown(position);
        }
        let (wanted, found) = (self.wanted_kinds(position), self.offered_kinds(position));
        let error = match wanted.is_empty()
            || found.is_empty()
            || found.iter().any(|kind| wanted.contains(kind))
        {
            true if self.is_infix(position) => Error::at(token, format!("`{token}` cannot come here")).help(
                "check the kind of the term before it, and add parentheses if precedences are in the way",
            ),
            true => Error::at(token, format!("`{token}` cannot come here")),
            false => Error::at(token, format!("expected a term of kind {}", self.list(&wanted)))
                .note(format!("`{token}` begins a term of kind {}", self.list(&found))),
        };
        let suspects = self.enclosing_call(position).into_iter().chain([position]);
        self.note_declarations(error, suspects)
    }

    fn is_infix(&self, position: usize) -> bool {
        let uses =
            self.words[position].and_then(|word| self.lexicon.language.grammar().uses.get(word as usize));
        let mut seconds = uses.into_iter().flat_map(|uses| &uses.second);
        !self.tokens[position].is(",")
            && seconds.any(|&index| matches!(self.production(index).action, Action::Apply(_)))
    }

    fn explain_early_end(&self) -> Error {
        let Some(last) = self.tokens.last() else {
            return Error::message("expected a term, and found nothing");
        };
        let error = Error::at(last, "more is expected after this");
        match self.tokens.iter().map(|token| token.nesting()).sum::<isize>() {
            0 if self.goal.find("if").is_some() && !self.tokens.iter().any(|token| token.is("if")) => {
                error.help("a `ceq`, `crl` or `cmb` needs `if` and a condition")
            }
            0 => self.note_declarations(error, [self.tokens.len() - 1]),
            _ => error.help("a `)` is missing"),
        }
    }

    fn explain_unknown(&self, position: usize) -> Error {
        let (token, sorts) = (&self.tokens[position], self.signature().sorts());
        let text = token.text();
        let after_group = position > 0 && self.tokens[position - 1].is(")");
        let wants_sort = self.waiters_at(position).iter().any(|waiter| waiter.want == Want::SortName);
        let sort_name = match text.rsplit_once(':') {
            Some((name, sort)) if !name.is_empty() && !sort.is_empty() && literal(text).is_none() => {
                Some(sort)
            }
            _ if wants_sort => Some(text),
            _ => text.strip_prefix('.').filter(|sort| after_group && !sort.is_empty()),
        };
        if let Some(name) = sort_name {
            return match sorts.find(name) {
                Some(_) => Error::at(token, format!("the sort `{name}` is not in the kind of this term")),
                None => Error::at(token, format!("unknown sort `{name}`"))
                    .suggesting(name, sorts.declared().map(|sort| sorts.name(sort))),
            };
        }
        if text.len() > MAX_DIGITS && text.bytes().skip(1).all(|byte| byte.is_ascii_digit()) {
            return Error::at(token, format!("a numeral may have at most {MAX_DIGITS} digits"));
        }
        let error = Error::at(token, format!("unknown operator or variable `{text}`"));
        let grammar = self.lexicon.language.grammar();
        let names = || grammar.words().chain(self.lexicon.declared.keys().map(String::as_str));
        match literal(text) {
            Some((Leaf::String, _)) => error.help("strings need `protecting STRING .`"),
            Some((Leaf::Qid, _)) => error.help("quoted identifiers need `protecting QID .`"),
            Some((_, Builtin::Negate)) => error.help("negative numerals need `protecting INT .`"),
            Some(_) => error.help("numerals need `protecting NAT .`"),

            None if text == "." => error.help("a period ends a statement only before a keyword such as `eq`"),
            None if text.starts_with('"') => error.help("this string is not closed on its line"),
            None if text.contains(|c: char| c.is_ascii_digit())
                && text.parse::<f64>().is_ok()
                && text.contains('.') =>
            {
                error.help("floating-point numbers (FLOAT) are not supported")
            }
            None => {
                let is_name =
                    |part: &str| grammar.find(part).is_some() || self.lexicon.declared.contains_key(part);
                let cuts = (1..text.len().min(100)).filter(|&cut| text.is_char_boundary(cut));
                let mut halves = cuts.map(|cut| text.split_at(cut));
                let glued = halves.find(|(a, b)| {
                    a.ends_with(char::is_alphanumeric) != b.starts_with(char::is_alphanumeric)
                        && is_name(a)
                        && is_name(b)
                });
                match glued {
                    Some((a, b)) => error.help(format!("did you mean `{a} {b}`, with a space?")),
                    None if text.starts_with(char::is_uppercase) => error
                        .help(format!("a variable that the module does not declare is written `{text}:Sort`"))
                        .suggesting(text, names()),
                    None => error.suggesting(text, names()),
                }
            }
        }
    }

    fn wanted_kinds(&self, position: usize) -> Vec<Sort> {
        let waiting = self.waiters_at(position).iter().filter(|waiter| waiter.item.is_some());
        waiting
            .filter_map(|waiter| if let Want::Kind(kind) = waiter.want { Some(kind) } else { None })
            .collect()
    }

    fn offered_kinds(&self, position: usize) -> Vec<Sort> {
        let started =
            self.starting_at(position).iter().filter_map(|&index| match self.production(index).action {
                Action::Apply(op) | Action::Iterate(op) => Some(self.signature().kind(op)),
                _ => None,
            });
        started.chain(self.readings_at(position).iter().map(|reading| reading.kind)).collect()
    }

    fn list(&self, kinds: &[Sort]) -> String {
        let mut kinds = kinds.to_vec();
        kinds.sort_unstable();
        kinds.dedup();
        let names =
            kinds.iter().take(MAX_LISTED).map(|&kind| format!("`{}`", self.signature().sorts().name(kind)));
        names.collect::<Vec<_>>().join(" or ")
    }

    /// The place of the token before the innermost `(` that is open at `position`.
    fn enclosing_call(&self, position: usize) -> Option<usize> {
        let mut depth = 0;
        let open = self.tokens[..position].iter().rposition(|token| {
            depth += token.nesting();
            depth > 0
        });
        open?.checked_sub(1)
    }

    /// Adds the declarations of the operators that the tokens at `positions` belong to.
    fn note_declarations(&self, error: Error, positions: impl IntoIterator<Item = usize>) -> Error {
        let (language, signature) = (self.lexicon.language, self.signature());
        let texts: Vec<&str> = positions.into_iter().map(|position| self.tokens[position].text()).collect();
        let is_suspect = |&op: &Op| {
            let words = language.notation(op).pieces.iter().map(String::as_str).filter(|&word| word != ",");
            signature.arity(op) > 0 && words.chain([signature.name(op)]).any(|word| texts.contains(&word))
        };
        signature.ops().filter(is_suspect).take(MAX_LISTED).fold(error, |error, op| {
            let Some(declaration) = signature.declarations(op).last() else { return error };
            let name = |sort: &Sort| signature.sorts().name(*sort);
            let domain = declaration.domain.iter().map(name).collect::<Vec<_>>().join(" ");
            error.note(format!(
                "declared as `op {} : {domain} -> {}`",
                signature.name(op),
                name(&declaration.range)
            ))
        })
    }

    pub fn explain_ambiguity(&self, fork: Fork) -> Error {
        let node = &self.nodes[fork.node as usize];
        let second = node.rival.filter(|_| fork.item.is_none()).unwrap_or(node.body);
        let show = |with_sorts: bool| {
            [(node.body, None), (second, fork.item)].map(|(body, item)| {
                let mut text = String::new();
                self.bracket(fork.node, body, item, with_sorts, &mut text);
                match body {
                    Body::Leaf(Leaf::Variable(..)) => format!("the variable `{text}`"),
                    Body::Leaf(_) => format!("the literal `{text}`"),
                    Body::Item(_) => format!("`{text}`"),
                }
            })
        };
        let error =
            Error::at_tokens(&self.tokens[node.head.origin as usize..node.end as usize], "ambiguous term");
        let ([first, second], help) = match show(false) {
            [first, second] if first == second => {
                (show(true), "say which sort is meant, as in `(term).Sort`")
            }
            _ if [node.body, second].iter().any(|body| matches!(body, Body::Leaf(_))) => {
                (show(false), "rename one of the two")
            }
            parses => (parses, "add parentheses, or give the operators `prec` and `gather` attributes"),
        };
        error.note(format!("it can be read as {first}")).note(format!("or as {second}")).help(help)
    }

    /// Writes the tokens of `node` with parentheses that show how `body` groups them.
    fn bracket(&self, node: u32, body: Body, fork: Option<u32>, with_sorts: bool, text: &mut String) {
        let write = |range: std::ops::Range<u32>, text: &mut String| {
            for index in range.start as usize..range.end as usize {
                text.push_str(self.tokens[index].text());
                self.space_after(index, self.nodes[node as usize].end, text);
            }
        };
        let mut next = self.nodes[node as usize].head.origin;
        for child in self.children(body, fork) {
            let inner = &self.nodes[child as usize];
            write(next..inner.head.origin, text);
            let is_open = match inner.body {
                _ if matches!(body, Body::Item(item) if self.action(item) == Action::Group) => false,
                Body::Item(item) => matches!(self.action(item), Action::Apply(op) if {
                    let notation = self.lexicon.language.notation(op);
                    notation.is_open_left() || notation.is_open_right()
                }),
                Body::Leaf(_) => false,
            };
            let kind = if let (true, Category::Term(kind)) = (with_sorts, inner.head.category) {
                Some(kind)
            } else {
                None
            };
            text.extend((is_open || kind.is_some()).then_some('('));
            limit::deeper(|| self.bracket(child, inner.body, None, false, text));
            text.extend((is_open || kind.is_some()).then_some(')'));
            if let Some(kind) = kind {
                let sorts = self.signature().sorts();
                text.push_str(&format!(".{}", sorts.name(writable_sort(sorts, kind))));
            }
            self.space_after(inner.end as usize - 1, self.nodes[node as usize].end, text);
            next = inner.end;
        }
        write(next..self.nodes[node as usize].end, text);
    }

    fn space_after(&self, index: usize, end: u32, text: &mut String) {
        if index + 1 < end as usize && !self.tokens[index].touches(&self.tokens[index + 1]) {
            text.push(' ');
        }
    }
}
