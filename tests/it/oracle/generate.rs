//! Small random theories, as Maude text in prefix notation.
//!
//! The functions come from a fixed stock that terminates and is confluent. A predicate's equations
//! either agree on their value or do not overlap. Rules look only into constructors and, where its
//! equations are marked `variant`, into the finite sort `Key`, so they are coherent.

use std::fmt::Write;

use fastrand::Rng;

use super::term::Name;

const COLLECTION_AXIOMS: [&str; 14] = [
    "",
    " comm",
    " assoc",
    " assoc comm",
    " assoc comm",
    " id: mt",
    " left id: mt",
    " right id: mt",
    " comm id: mt",
    " assoc id: mt",
    " assoc id: mt",
    " assoc comm id: mt",
    " assoc comm id: mt",
    " assoc comm id: mt",
];

/// Each function's name and its definition. A function comes before those that it calls.
const FUNCTIONS: [(&str, &str); 10] = [
    ("odd", "op odd : Count -> Bool .\neq odd(N:Count) = not_(even(N:Count)) ."),
    (
        "even",
        "op even : Count -> Bool .\neq even(z) = true .\neq even(n(z)) = false .\neq even(n(n(N:Count))) = even(N:Count) .",
    ),
    (
        "twice",
        "op twice : Count -> Count .\neq twice(z) = z .\neq twice(n(N:Count)) = n(n(twice(N:Count))) .",
    ),
    (
        "less",
        "op less : Count Count -> Bool .\neq less(z, P:Pos) = true .\neq less(n(N:Count), n(M:Count)) = less(N:Count, M:Count) .\neq less(N:Count, M:Count) = false [owise] .",
    ),
    ("down", "op down : Count -> Count .\neq down(z) = z .\neq down(n(N:Count)) = N:Count ."),
    ("pred", "op pred : Pos -> Count .\neq pred(n(N:Count)) = N:Count ."),
    (
        "turn",
        "op turn : Elt -> Elt .\neq turn(a) = b .\nceq turn(R:Red) = a if _=/=_(R:Red, a) .\neq turn(E:Elt) = c [owise] .",
    ),
    (
        "has",
        "op has : Elt Col -> Bool .\neq has(E:Elt, E:Elt) = true .\neq has(E:Elt, u(E:Elt, C:Col)) = true .\neq has(E:Elt, u(C:Col, E:Elt)) = true .\neq has(E:Elt, C:Col) = false [owise] .",
    ),
    (
        "length",
        "op length : Col -> Count .\neq length(mt) = z .\neq length(u(E:Elt, C:Col)) = n(length(C:Col)) .",
    ),
    ("cap", "op cap : Nat -> Nat .\nceq cap(M:Nat) = M:Nat if _<_(M:Nat, 3) .\neq cap(M:Nat) = 0 [owise] ."),
];

pub const PREDICATES: [&str; 2] = ["good", "busy"];

pub struct Generator {
    pub random: Rng,
    /// The sorts of the arguments of the states `p` and `q`. With none, a state is a collection.
    slots: Vec<Name>,
    axioms: &'static str,
    /// The constructor of `Key` that has equations.
    key_operator: Name,
    is_key_variant: bool,
    has_counted_elements: bool,
    has_names: bool,
    has_memberships: bool,
    /// Whether the pattern being written may use `key_operator`.
    may_vary: bool,
    /// The variables of the statement being written, with their sorts.
    bound: Vec<(String, Name)>,
    pub rule_count: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let sorts =
            ["Elt", "Col", "Col", "Col", "Count", "Count", "Count", "Nat", "Nat", "Int", "Key", "Bool"];
        let slot_count = random.choice([0, 1, 1, 1, 2, 2, 2, 2, 2, 3]).unwrap();
        let mut slots: Vec<Name> = (0..slot_count).map(|_| random.choice(sorts).unwrap()).collect();
        if slot_count > 1 && random.u8(..3) == 0 {
            slots[1] = slots[0];
        }
        Self {
            slots,
            axioms: random.choice(COLLECTION_AXIOMS).unwrap(),
            key_operator: random.choice(["mix", "flip"]).unwrap(),
            is_key_variant: random.u8(..4) > 0,
            has_counted_elements: random.u8(..4) == 0,
            has_names: random.u8(..8) == 0,
            has_memberships: random.u8(..25) == 0,
            may_vary: false,
            bound: Vec::new(),
            rule_count: random.usize(1..=4),
            random,
        }
    }

    pub fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn uses(&self, sort: Name) -> bool {
        self.slots.contains(&sort) || (sort == "Col" && self.slots.is_empty())
    }

    fn state_sort(&self) -> Name {
        if self.slots.is_empty() { "Col" } else { "State" }
    }

    /// The rules and the predicates.
    pub fn statements(&mut self) -> String {
        let has_elements = self.uses("Elt") || self.uses("Col");
        let inner_sort = if self.uses("Col") && self.one_in(2) { "Col" } else { "Elt" };
        let inner_count = if has_elements && self.one_in(4) { self.random.usize(1..=2) } else { 0 };
        let mut text = String::new();
        for index in 0..self.rule_count {
            let sort = if index < inner_count { inner_sort } else { self.state_sort() };
            let may_rewrite = sort == "State" && inner_count > 0 && inner_sort == "Elt";
            text += &self.rule(index, sort, may_rewrite);
        }
        PREDICATES.iter().for_each(|name| text += &self.predicate(name));
        text
    }

    /// The module with `statements`, and the functions that they or `questions` call.
    pub fn module(&mut self, statements: &str, questions: &str) -> String {
        let mut text = String::from("mod RANDOM is\n");
        if self.uses("Int") || self.uses("Nat") {
            text += if self.uses("Int") { "protecting INT .\n" } else { "protecting NAT .\n" };
        }
        let iter = if self.one_in(4) { " iter" } else { "" };
        text += "sorts Red Elt Pos Count .\nsubsort Red < Elt .\nsubsort Pos < Count .\n";
        text += "ops a c : -> Red [ctor] .\nop b : -> Elt [ctor] .\nop z : -> Count [ctor] .\n";
        writeln!(text, "op n : Count -> Pos [ctor{iter}] .").unwrap();
        for (is_wanted, lines) in [
            (self.has_counted_elements, "op w : Count -> Elt [ctor] .\n"),
            (self.has_names, "sort Pid .\nsubsort Pid < Elt .\n"),
            (self.has_memberships, "sort Low .\nsubsort Low < Count .\nmb z : Low .\n"),
        ] {
            text += if is_wanted { lines } else { "" };
        }
        if self.uses("Col") {
            let axioms = self.axioms;
            text +=
                "sorts NeCol Col .\nsubsort Elt < NeCol .\nsubsort NeCol < Col .\nop mt : -> Col [ctor] .\n";
            writeln!(text, "op u : Col Col -> Col [ctor{axioms}] .").unwrap();
            for domain in ["NeCol Col", "Col NeCol"] {
                writeln!(text, "op u : {domain} -> NeCol [ctor{axioms}] .").unwrap();
            }
        }
        if self.uses("Key") {
            text += &self.keys();
        }
        if !self.slots.is_empty() {
            let (domain, frozen) = (self.slots.join(" "), if self.one_in(6) { " frozen" } else { "" });
            writeln!(text, "sort State .\nop p : {domain} -> State [ctor] .").unwrap();
            writeln!(text, "op q : {domain} -> State [ctor{frozen}] .").unwrap();
        }
        let mut calls = format!("{statements}{questions}");
        for (name, definition) in FUNCTIONS {
            if calls.contains(&format!("{name}(")) {
                calls += definition;
                writeln!(text, "{definition}").unwrap();
            }
        }
        text + statements + "endm\n"
    }

    fn keys(&self) -> String {
        let (operator, equations): (_, &[&str]) = match self.key_operator {
            "flip" => ("flip : Key -> Key [ctor]", &["flip(flip(K:Key)) = K:Key", "flip(o) = o"]),
            _ => (
                "mix : Key Key -> Key [ctor assoc comm]",
                &["mix(K:Key, o) = K:Key", "mix(K:Key, K:Key) = o", "mix(K:Key, mix(K:Key, J:Key)) = J:Key"],
            ),
        };
        let mark = if self.is_key_variant { " [variant]" } else { "" };
        let declarations = format!("sort Key .\nops o k l : -> Key [ctor] .\nop {operator} .\n");
        equations.iter().fold(declarations, |text, equation| format!("{text}eq {equation}{mark} .\n"))
    }

    fn rule(&mut self, index: usize, sort: Name, may_rewrite: bool) -> String {
        self.bound.clear();
        self.may_vary = self.is_key_variant;
        let left = match sort {
            "Elt" => self.element_pattern(),
            "Col" if self.one_in(3) => self.element_pattern(),
            "Col" => format!("u({}, {})", self.element_pattern(), self.pattern("Col", 1)),
            _ => self.state(|generator, sort| generator.pattern(sort, 2)),
        };
        let mut conditions = Vec::new();
        let is_open = self.one_in(8);
        if is_open {
            let sort = if self.uses("Key") { "Key" } else { self.pick(&["Red", "Red", "Bool"]) };
            self.fresh(sort);
        }
        if may_rewrite && self.one_in(2) {
            conditions.push(format!("{} => {}", self.expression("Elt", 0), self.pattern("Elt", 1)));
        }
        while conditions.len() < 2 && self.one_in(3) {
            conditions.push(self.condition(!is_open));
        }
        let right = match sort {
            "Elt" => self.expression("Elt", 0),
            "Col" => self.expression("Col", 1),
            _ => self.state(Self::update),
        };
        let attributes = if is_open { " [nonexec]" } else { "" };
        match conditions.join(" /\\ ") {
            guard if guard.is_empty() => format!("rl [r{index}] : {left} => {right}{attributes} .\n"),
            guard => format!("crl [r{index}] : {left} => {right} if {guard}{attributes} .\n"),
        }
    }

    /// The new value of a slot, which may be an error term.
    fn update(&mut self, sort: Name) -> String {
        match sort {
            "Count" if self.one_in(15) => format!("pred({})", self.expression("Count", 0)),
            "Nat" if self.uses("Int") && self.one_in(4) => self.expression("Int", 1),
            _ => self.expression(sort, 2),
        }
    }

    fn predicate(&mut self, name: &str) -> String {
        let (state, value) = (self.state_sort(), !self.one_in(4));
        let mut text = format!("op {name} : {state} -> Bool .\n");
        self.may_vary = false;
        if state == "State" && self.one_in(3) {
            for top in ["p", "q"].into_iter().take(self.random.usize(1..=2)) {
                self.bound.clear();
                let arguments: Vec<String> = self.slots.clone().iter().map(|sort| self.fresh(sort)).collect();
                let test = self.test(1);
                writeln!(text, "eq {name}({top}({})) = {test} .", arguments.join(", ")).unwrap();
            }
        } else {
            for _ in 0..self.random.usize(1..=2) {
                self.bound.clear();
                let pattern = self.state(|generator, sort| generator.pattern(sort, 2));
                text += &match self.one_in(4) {
                    true => format!("ceq {name}({pattern}) = {value} if {} .\n", self.condition(true)),
                    false => format!("eq {name}({pattern}) = {value} .\n"),
                };
            }
        }
        if !value || self.one_in(2) {
            writeln!(text, "eq {name}(S:{state}) = {} [owise] .", !value).unwrap();
        }
        text
    }

    /// A pattern for initial or bad states. A condition made next speaks of its variables.
    pub fn state_pattern(&mut self, is_ground: bool) -> String {
        self.bound.clear();
        self.may_vary = true;
        self.state(|generator, sort| match is_ground || generator.one_in(4) {
            true => generator.constructed(sort, 2, Self::ground),
            false => generator.pattern(sort, 2),
        })
    }

    fn state(&mut self, mut slot: impl FnMut(&mut Self, Name) -> String) -> String {
        if self.slots.is_empty() {
            return slot(self, "Col");
        }
        let arguments: Vec<String> = self.slots.clone().into_iter().map(|sort| slot(self, sort)).collect();
        format!("{}({})", self.pick(&["p", "p", "q"]), arguments.join(", "))
    }

    fn fresh(&mut self, sort: Name) -> String {
        let variable = format!("X{}:{sort}", self.bound.len());
        self.bound.push((variable.clone(), sort));
        variable
    }

    /// `sort` and those below it.
    fn subsorts(&self, sort: Name) -> &'static [Name] {
        match sort {
            "Col" => &["Col", "NeCol", "Elt", "Red"],
            "Elt" if self.has_names => &["Elt", "Red", "Pid"],
            "Elt" => &["Elt", "Red"],
            "Count" if self.has_memberships => &["Count", "Pos", "Low"],
            "Count" => &["Count", "Pos"],
            "Int" => &["Int", "Nat", "NzNat"],
            "Nat" => &["Nat", "NzNat"],
            "Key" => &["Key"],
            _ => &["Bool"],
        }
    }

    fn known(&mut self, sort: Name) -> Option<String> {
        let sorts = self.subsorts(sort);
        let fitting: Vec<_> = self.bound.iter().filter(|(_, sort)| sorts.contains(sort)).collect();
        self.random.choice(fitting).map(|(variable, _)| variable.clone())
    }

    fn ground(&mut self, sort: Name, depth: usize) -> String {
        self.constructed(sort, depth, Self::ground)
    }

    fn element_pattern(&mut self) -> String {
        self.constructed("Elt", 1, Self::pattern)
    }

    fn pattern(&mut self, sort: Name, depth: usize) -> String {
        if self.random.usize(..5) < depth + usize::from(sort == "Col" || depth == 0) {
            return self.constructed(sort, depth, Self::pattern);
        }
        let repeated = self.known(sort).filter(|_| self.one_in(4));
        let sort = if self.one_in(4) { self.pick(self.subsorts(sort)) } else { sort };
        repeated.unwrap_or_else(|| self.fresh(sort))
    }

    /// A constructor of `sort` over arguments that `part` writes.
    fn constructed(
        &mut self,
        sort: Name,
        depth: usize,
        part: fn(&mut Self, Name, usize) -> String,
    ) -> String {
        if depth == 0 || self.one_in(3) {
            let constants: &[&str] = match sort {
                "Col" => &["mt", "mt", "a", "b"],
                "Elt" => &["a", "b", "c"],
                "Count" => &["z", "z", "n(z)"],
                "Nat" => &["0", "0", "1", "2", "5"],
                "Int" => &["0", "1", "-1", "3"],
                "Key" => &["o", "k", "l"],
                _ => &["true", "false"],
            };
            return self.pick(constants).to_owned();
        }
        let depth = depth - 1;
        match sort {
            "Col" => {
                let mut sorts = [self.pick(&["Elt", "Elt", "Col"]), "Col"];
                self.random.shuffle(&mut sorts);
                format!("u({}, {})", part(self, sorts[0], depth), part(self, sorts[1], depth))
            }
            "Elt" if self.has_counted_elements => format!("w({})", part(self, "Count", depth)),
            "Count" => format!("n({})", part(self, sort, depth)),
            "Nat" | "Int" => format!("s_({})", part(self, "Nat", depth)),
            "Key" if self.may_vary && self.key_operator == "flip" => format!("flip({})", part(self, sort, 0)),
            "Key" if self.may_vary => format!("mix({}, {})", part(self, sort, 0), part(self, sort, 0)),
            _ => self.constructed(sort, 0, part),
        }
    }

    fn expression(&mut self, sort: Name, depth: usize) -> String {
        if let Some(variable) = self.known(sort).filter(|_| self.random.usize(..6) > depth) {
            return variable;
        }
        if depth == 0 || (self.one_in(2) && !matches!(sort, "Nat" | "Int")) {
            let may_vary = std::mem::replace(&mut self.may_vary, true);
            let term = self.constructed(sort, depth, Self::expression);
            self.may_vary = may_vary;
            return term;
        }
        let (a, b) = (self.expression(sort, depth - 1), self.expression(sort, 0));
        if self.one_in(6) {
            return format!("if_then_else_fi({}, {a}, {b})", self.test(0));
        }
        let has_length = self.uses("Col") && self.axioms.contains("assoc") && self.axioms.contains("id:");
        let calls: &[&str] = match sort {
            "Count" if has_length && self.one_in(2) => {
                return format!("length({})", self.expression("Col", 0));
            }
            "Count" => &["twice(#)", "down(#)", "down(#)", "n(#)"],
            "Elt" => &["turn(#)"],
            "Nat" => &[
                "_+_(#, 1)",
                "_+_(#, @)",
                "sd(#, 1)",
                "sd(#, @)",
                "min(#, @)",
                "_rem_(#, 3)",
                "_quo_(#, 2)",
                "_*_(2, #)",
                "cap(#)",
            ],
            "Int" => &[
                "_+_(#, 1)",
                "_-_(#, 1)",
                "_-_(#, 2)",
                "_-_(#, @)",
                "-_(#)",
                "max(#, @)",
                "abs(#)",
                "_rem_(#, 2)",
            ],
            "Bool" => return self.test(depth - 1),
            _ => &["#"],
        };
        self.pick(calls).replace('#', &a).replace('@', &b)
    }

    /// The sort, among those of slots, of one of the bound variables.
    fn sort_in_use(&mut self) -> Name {
        let sort = self.random.choice(&self.bound).map_or("Elt", |&(_, sort)| sort);
        let sorts = ["Elt", "Col", "Count", "Nat", "Int", "Key", "Bool"];
        sorts.into_iter().find(|above| self.subsorts(above).contains(&sort)).unwrap()
    }

    fn test(&mut self, depth: usize) -> String {
        if depth > 0 && self.one_in(3) {
            let connective = self.pick(&[
                "not_(#)",
                "not_(#)",
                "_and_(#, @)",
                "_or_(#, @)",
                "_xor_(#, @)",
                "_implies_(#, @)",
            ]);
            return connective.replace('#', &self.test(depth - 1)).replace('@', &self.test(0));
        }
        let sort = self.sort_in_use();
        let tests: &[&str] = match sort {
            _ if self.one_in(3) => &["_==_(#, @)", "_=/=_(#, @)"],
            "Count" => &["even(#)", "odd(#)", "less(#, @)", "less(@, #)"],
            "Nat" | "Int" => {
                &["_<_(#, @)", "_<=_(@, #)", "_>_(#, 0)", "_>_(#, 2)", "_<_(#, 4)", "_divides_(2, #)"]
            }
            "Col" => return format!("has({}, {})", self.expression("Elt", 0), self.expression("Col", 0)),
            "Bool" => &["#"],
            _ => &["_==_(#, @)", "_=/=_(#, @)"],
        };
        let (a, b) = (self.expression(sort, 0), self.expression(sort, usize::from(sort != "Bool") * depth));
        self.pick(tests).replace('#', &a).replace('@', &b)
    }

    pub fn condition(&mut self, may_bind: bool) -> String {
        let sort = self.sort_in_use();
        match self.random.u8(..8) {
            0 => format!("{} = {}", self.expression(sort, 1), self.expression(sort, 1)),
            1 => format!("{} : {}", self.expression(sort, 1), self.pick(self.subsorts(sort))),
            2 if may_bind => {
                let subject = self.expression(sort, 1);
                self.may_vary = false;
                format!("{} := {subject}", self.pattern(sort, 2))
            }
            _ => self.test(1),
        }
    }
}
