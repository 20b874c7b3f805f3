//! Several modules in one theory, and what each of them contributes to it.

use std::sync::Arc;

use narrowfold_unify::{Op, Sort};

use super::evaluate::sum;
use super::module::Module;
use super::part::Conclusion;
use super::{Library, Theory};
use crate::syntax::Error;

/// What one copy of a module, with its imports, has in a larger theory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    pub name: String,
    /// By index in the theory: whether the rule, equation or membership is the module's.
    pub rules: Vec<bool>,
    pub equations: Vec<bool>,
    pub memberships: Vec<bool>,
    ops: Vec<bool>,
    sorts: Vec<bool>,
}

impl Share {
    pub fn declares(&self, op: Op) -> bool {
        self.ops[op.index()]
    }

    pub fn has_sort(&self, sort: Sort) -> bool {
        self.sorts[sort.index()]
    }

    /// The share of the members of `theory` that `is_member` marks.
    fn new(theory: &Theory, name: &str, is_member: &[bool]) -> Self {
        let (module, signature) = (&theory.module, theory.terms.signature());
        let (rules, equations, memberships) = Default::default();
        let (ops, sorts) = (vec![false; signature.table_size()], vec![false; signature.sorts().table_size()]);
        let mut share = Self { name: name.to_owned(), rules, equations, memberships, ops, sorts };
        for index in module.statement_order() {
            let (part, is_own) = (&module.members[index].part, is_member[index]);
            for statement in &part.statements {
                match statement.conclusion {
                    Conclusion::RewritesTo(_) => share.rules.push(is_own),
                    _ if statement.attributes.nonexec => {}
                    Conclusion::Equals(_) => share.equations.push(is_own),
                    Conclusion::HasSort(_) => share.memberships.push(is_own),
                }
            }
            for op in part.operators.iter().filter_map(|operator| operator.symbol().resolve(signature)) {
                share.ops[op.index()] |= is_own;
            }
            for sort in part.sorts.iter().filter_map(|sort| signature.sorts().find(sort)) {
                share.sorts[sort.index()] |= is_own;
            }
        }
        share
    }
}

impl Library {
    /// The module `host`, or the last one, joined with those of `guests` that it does not import, and
    /// for each guest its copies there: renamings can make several. No rule rewrites the arguments of
    /// the operators called `frozen`.
    pub fn join(
        &self,
        host: Option<&str>,
        guests: [&str; 2],
        frozen: Option<&str>,
    ) -> Result<(Arc<Theory>, [Vec<Share>; 2]), Error> {
        let host = match host {
            Some(name) => name.to_owned(),
            None => self.theory(None)?.name.clone(),
        };
        let mut summands = vec![self.module(&host)?];
        for guest in guests {
            let has_guest = |module: &Arc<Module>| module.inclusions.iter().any(|known| known.name == guest);
            if !has_guest(&summands[0]) {
                summands.push(self.module(guest)?);
            }
        }
        let mut joined = sum(&summands);
        joined.name = host;
        joined.yield_to_users_sorts(&[]);
        if summands[0].has_own_part {
            let own = summands[0].members.last().and_then(|own| joined.position(&own.part));
            own.inspect(|&own| joined.members[own..].rotate_left(1));
            joined.has_own_part = own.is_some();
        }
        let copies = guests.map(|guest| {
            let copies = joined.inclusions.iter().filter(|inclusion| inclusion.name == guest).map(|copy| {
                let mut is_member = vec![false; joined.members.len()];
                copy.parts
                    .iter()
                    .filter_map(|part| joined.position(part))
                    .for_each(|at| is_member[at] = true);
                is_member
            });
            (guest, copies.collect::<Vec<_>>())
        });
        for member in joined.members.iter_mut().filter(|_| frozen.is_some()) {
            for operator in &mut Arc::make_mut(&mut member.part).operators {
                if Some(operator.name.as_str()) == frozen {
                    operator.attributes.frozen = (0..operator.domain.len()).collect();
                }
            }
        }
        let theory = Theory::new(&Arc::new(joined))?;
        let shares = copies.map(|(guest, copies)| {
            let mut shares = Vec::new();
            for share in copies.iter().map(|is_member| Share::new(&theory, guest, is_member)) {
                shares.extend((!shares.contains(&share)).then_some(share));
            }
            shares
        });
        Ok((Arc::new(theory), shares))
    }
}
