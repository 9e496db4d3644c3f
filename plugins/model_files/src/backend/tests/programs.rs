//! Random model files that pass the check. Many warn or fail when they run.

use bevy_abm::prelude::*;

const NUMBERS: [&str; 12] =
    ["0", "1", "2", "3", "0.5", "-1", "0.1", "7", "rate", "reach", "tick", "total"];
const RISKY_NUMBERS: [&str; 4] = ["1e308", "-0", "(1 if tick < 2 else none)", "1e-320"];

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Model,
    Cell,
    Agent,
}

struct Writer {
    rng: Random,
    /// Whether to keep to what columns can do, mostly.
    is_arithmetic: bool,
    /// The chance of a part that is likely to warn or fail.
    risk: f64,
    subject: Subject,
    is_sequential: bool,
    may_call: bool,
    is_in_loop: bool,
    /// Local names, by type. The first kind can be set.
    variables: Vec<String>,
    counters: Vec<String>,
    cells: Vec<String>,
    agents: Vec<String>,
    names: usize,
}

pub(super) fn generate(seed: u64, is_arithmetic: bool) -> String {
    let mut rng = Random::new(seed);
    let risk = rng.pick([0.0, 0.0, 0.02, 0.1]).unwrap();
    let w = &mut Writer {
        rng,
        is_arithmetic,
        risk,
        subject: Subject::Model,
        is_sequential: false,
        may_call: false,
        is_in_loop: false,
        variables: vec!["p".into(), "q".into()],
        counters: Vec::new(),
        cells: Vec::new(),
        agents: Vec::new(),
        names: 0,
    };
    let [test, early, late] = [w.condition(1), w.number(2), w.number(2)];
    w.variables.clear();
    w.may_call = true;
    let [width, height] =
        w.rng.pick([[9, 7], [23, 14], [3, 20], [300, 2], [37, 19], [40, 16]]).unwrap();
    let count =
        (width * height * w.rng.whole(2..=7) / 10).min(if is_arithmetic { 560 } else { 60 });
    let mut text = format!(
        r#"
parameters = {{ rate = 0.25, reach = 1 }}
variables = {{ total = 2 }}
limits.steps = {steps}
world = {{ width = {width}, height = {height}, wrap = {wrap}, diagonals = {diagonals} }}
fields.u.initial = "random(4)"
fields.v = {{ initial = "uniform(-1, 2)", ceiling = 9 }}
kinds.bees = {{ count = 3, variables = {{ a = 1 }} }}
rules."blend(p, q) -> number" = "if {test}: return {early}\np += 1\nreturn {late}"
metrics.first = "{first}"
metrics.second = "sum(a.a * a.id for a in ants)"

[kinds.ants]
count = {count}
alone = {alone}
variables = {{ a = "random(5)", b = "uniform(-2, 2)", on = "chance(0.5)" }}
rules."nudge(by)" = "if by > 1: return\nb = clamp(b + by, -5, 5)"
"#,
        steps = w.one(&["1", "1e5"]),
        wrap = w.one(&["true", "false", "['x']", "['y']"]),
        diagonals = w.one(&["true", "false"]),
        first = w.number(2),
        alone = w.one(&["true", "true", "false"]),
    );
    if w.rng.chance(0.3) {
        text += "[[stages]]\nname = 'thin'\nfor = 'ants'\ndo = 'if chance(0.1): die'\n";
    }
    for nth in 0..w.rng.whole(1..=2) {
        text += &w.stage(nth);
    }
    text
}

impl Writer {
    fn one(&mut self, choices: &[&'static str]) -> &'static str {
        self.rng.pick(choices).unwrap()
    }

    fn is_risky(&mut self) -> bool {
        self.rng.chance(self.risk)
    }

    /// Whether to write something that columns cannot do.
    fn is_free(&mut self) -> bool {
        self.rng.chance(if self.is_arithmetic { 0.02 } else { 0.8 })
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }

    fn stage(&mut self, nth: usize) -> String {
        self.subject = if self.rng.chance(0.5) { Subject::Cell } else { Subject::Agent };
        let order = self.one(&["simultaneous", "simultaneous", "shuffled", "fixed"]);
        self.is_sequential = order != "simultaneous";
        let actors = match self.subject {
            Subject::Cell => {
                self.one(&["cells", "cells", "cells", "c for c in cells if c.u > 0.5 or c.x == 2"])
            }
            _ => self.one(&["ants", "ants", "ants", "a for a in ants if a.on or 1 / a.a > 0.3"]),
        };
        let body = self.block(2, "") + &self.assignment(2);
        format!(
            "[[stages]]\nname = 's{nth}'\nfor = '{actors}'\norder = '{order}'\ndo = '''\n{body}\n'''\n"
        )
    }

    fn block(&mut self, depth: usize, indent: &str) -> String {
        let known = self.variables.len();
        let lines = (0..self.rng.whole(1..=3))
            .map(|_| format!("{indent}{}\n", self.statement(depth, indent)));
        let block = lines.collect();
        self.variables.truncate(known);
        block
    }

    fn statement(&mut self, depth: usize, indent: &str) -> String {
        let inner = format!("{indent}    ");
        match self.rng.below(if depth == 0 { 6 } else { 10 }) {
            0 | 1 => {
                let line = format!("let {} = {}", self.name(), self.number(2));
                self.variables.push(line.split(' ').nth(1).unwrap().to_owned());
                line
            }
            2 if self.is_free() => self.command(),
            3 if self.is_in_loop && self.is_free() => {
                format!("if {}: {}", self.condition(1), self.one(&["break", "continue", "return"]))
            }
            3 if self.rng.chance(0.2) => format!("if {}: return", self.condition(1)),
            5 if self.subject == Subject::Agent && !self.is_in_loop && self.rng.chance(0.4) => {
                let request = self.one(&["die", "die", "create bees", "hatch at random_vacant()"]);
                format!("if {} and chance(0.1): {request}", self.condition(1))
            }
            4 if self.subject == Subject::Agent => format!("nudge({})", self.number(1)),
            6 => format!("if {}:\n{}", self.condition(2), self.block(depth - 1, &inner)),
            7 => {
                let [first, second] = [(); 2].map(|()| self.condition(1));
                let [a, b, c] = [(); 3].map(|()| self.block(depth - 1, &inner));
                format!("if {first}:\n{a}{indent}elif {second}:\n{b}{indent}else:\n{c}")
            }
            8 => {
                let outer = std::mem::replace(&mut self.is_in_loop, true);
                let (body, over) = self.over(1, |this| this.block(depth - 1, &inner));
                self.is_in_loop = outer;
                format!("for {over}:\n{body}")
            }
            9 if self.is_free() => {
                let outer = std::mem::replace(&mut self.is_in_loop, true);
                let body = self.block(depth - 1, &inner);
                self.is_in_loop = outer;
                format!("while chance({}):\n{body}", if self.is_risky() { 1.0 } else { 0.5 })
            }
            _ => self.assignment(2),
        }
    }

    fn assignment(&mut self, depth: usize) -> String {
        let own = if self.subject == Subject::Cell { ["u", "v"] } else { ["a", "b"] };
        let mut targets: Vec<_> = own.map(str::to_owned).into();
        targets.extend(self.rng.pick(self.variables.clone()));
        if self.subject == Subject::Agent && self.rng.chance(0.15) {
            return format!("on = {}", self.condition(depth));
        }
        let target = self.rng.pick(targets).unwrap();
        let operator = if self.is_risky() { "/=" } else { self.one(&["=", "=", "+=", "-=", "*="]) };
        format!("{target} {operator} {}", self.number(depth))
    }

    fn command(&mut self) -> String {
        let amount = self.number(1);
        let mut commands = vec![format!("total += {amount}"), format!("here.v -= {amount}")];
        commands.push(format!("create 2 bees at here: a = {}", self.one(&NUMBERS)));
        let list = self.name();
        commands.push(format!("let {list} = [{amount}, 2]; total += {list}[0]"));
        if self.subject == Subject::Agent {
            commands.push("move_to(one_of(c for c in cells_around(reach) if vacant(c)))".into());
            commands.push("move_to(best(c.u for c in cells_around(1) if vacant(c)))".into());
            commands.push("if chance(0.1): die".into());
            commands.push("if chance(0.1): kill(one_of(neighbours(1)))".into());
        }
        if self.is_sequential {
            commands.extend([format!("total = {amount}"), format!("here.u = {amount}")]);
            commands.extend(self.agents.iter().map(|agent| format!("{agent}.b *= {amount}")));
        }
        self.rng.pick(commands).unwrap()
    }

    /// What `within` writes while a member has a name, and `name in selection if filter`.
    fn over(&mut self, depth: usize, within: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let name = self.name();
        let radius = if self.is_risky() {
            self.one(&["rate", "0 - reach", "40"])
        } else {
            self.one(&["1", "1", "2", "reach", "0"])
        };
        let is_outermost = self.cells.len() + self.agents.len() + self.counters.len() == 0;
        let has_place =
            self.subject == Subject::Cell || self.subject == Subject::Agent && self.is_free();
        let known = [self.cells.len(), self.agents.len(), self.counters.len()];
        let (names, selection) = match self.rng.below(8) {
            3 if has_place && self.rng.chance(0.5) => (
                &mut self.cells,
                format!("cells_in_radius({})", self.rng.pick(["1.5", "2", "reach"]).unwrap()),
            ),
            0..4 if has_place => (
                &mut self.cells,
                format!("cells_{}({radius})", self.rng.pick(["around", "within"]).unwrap()),
            ),
            4 | 5 if has_place && self.is_free() => {
                (&mut self.agents, format!("neighbours(ants, {radius})"))
            }
            0 | 1 if self.subject == Subject::Model && is_outermost => {
                (&mut self.cells, "cells".into())
            }
            2 | 6 if is_outermost && self.rng.chance(0.4) => (&mut self.agents, "ants".into()),
            _ => (
                &mut self.counters,
                format!("range({})", self.rng.pick(["3", "reach", "-1, tick", "0"]).unwrap()),
            ),
        };
        names.push(name.clone());
        let filter = if self.rng.chance(0.5) {
            format!(" if {}", self.condition(depth))
        } else {
            String::new()
        };
        let written = within(self);
        self.cells.truncate(known[0]);
        self.agents.truncate(known[1]);
        self.counters.truncate(known[2]);
        (written, format!("{name} in {selection}{filter}"))
    }

    fn leaf(&mut self) -> String {
        if self.is_risky() {
            return self.one(&RISKY_NUMBERS).to_owned();
        }
        let mut leaves: Vec<String> = vec![self.one(&NUMBERS).into()];
        leaves.extend(self.variables.iter().chain(&self.counters).cloned());
        leaves.extend(
            self.cells
                .iter()
                .flat_map(|cell| ["u", "v", "u", "x", "y"].map(|part| format!("{cell}.{part}"))),
        );
        leaves.extend(
            self.agents
                .iter()
                .flat_map(|agent| ["a", "b", "a", "id"].map(|part| format!("{agent}.{part}"))),
        );
        if self.subject == Subject::Cell {
            leaves.extend(self.cells.iter().map(|cell| format!("distance({cell})")));
            let cell = format!(
                "cell({}, {})",
                self.one(&["x", "x - 1", "x + 2"]),
                self.one(&["y", "y + 1", "y - 3"])
            );
            let read = format!("{cell}.{}", self.one(&["u", "v", "x"]));
            leaves.push(if self.is_risky() {
                read
            } else {
                format!("({read} if {cell} != none else 1)")
            });
        }
        let is_free = self.is_free();
        let own: &[&str] = match self.subject {
            Subject::Model => &[],
            Subject::Cell => &["u", "v", "u", "v", "x", "y", "here.u"],
            Subject::Agent if is_free => &["a", "b", "u", "x", "id"],
            Subject::Agent => &["a", "b", "a", "b", "id"],
        };
        leaves.extend(own.iter().map(|&own| own.to_owned()));
        self.rng.pick(leaves).unwrap()
    }

    fn number(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf() };
        let [a, b] = [(); 2].map(|()| self.number(depth));
        let is_risky = self.is_risky();
        let positive = if is_risky { b.clone() } else { format!("(abs({b}) + 1)") };
        match self.rng.below(14) {
            0..4 => format!("({a} {} {b})", self.one(&["+", "-", "*"])),
            4 => format!("({a} {} {positive})", self.one(&["/", "/", "%", "//"])),
            5 => {
                format!("{}({a})", self.one(&["abs", "floor", "ceil", "round", "tanh", "sin", "-"]))
            }
            6 => format!("{}({positive})", self.one(&["sqrt", "sqrt", "log"])),
            7 => format!("{}({a}, {b}{})", self.one(&["min", "max"]), self.one(&["", "", ", 1"])),
            8 => format!("({a} if {} else {b})", self.condition(depth)),
            9 => match self.rng.below(4) {
                0 => format!("clamp({a}, {}, {positive})", self.one(&["0", "-1"])),
                1 => format!("({a}) ** 2"),
                2 => format!("({a} / {b} if {b} != 0 else 1)"),
                _ => format!("atan2({a}, {positive})"),
            },
            10 => match self.rng.below(5) {
                3 => format!("one_of({a}, {b}, 1)"),
                0 => format!("uniform(0, {positive})"),
                1 => format!("normal({a}, {positive})"),
                2 => format!("random(ceil({positive}))"),
                _ => "random()".into(),
            },
            11 if self.may_call => format!("blend({a}, {b})"),
            _ => self.reduction(depth, is_risky),
        }
    }

    fn reduction(&mut self, depth: usize, is_risky: bool) -> String {
        let (value, over) = self.over(depth, |this| this.number(depth));
        let member = over.split(' ').next().unwrap();
        let name = match self.is_free() {
            true => self.one(&[
                "sum", "count", "mean", "min", "max", "first", "one_of", "best", "worst", "median",
            ]),
            false => self.one(&["sum", "sum", "count", "mean", "min", "max"]),
        };
        let asked = format!("{name}({value} for {over})");
        match name {
            "count" => format!("count({member} for {over})"),
            "best" | "worst" if over[member.len()..].starts_with(" in cells") => {
                format!("({asked}.y if {asked} != none else 0)")
            }
            "best" | "worst" => format!("(1 if {asked} == {asked} else 0)"),
            "sum" => asked,
            _ if is_risky => asked,
            // A sum leaves out none.
            _ => format!("sum({asked} for {} in range(1))", self.name()),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.below(if depth == 0 { 6 } else { 11 }) {
            0 if self.subject == Subject::Agent => "on".into(),
            1 if self.subject == Subject::Agent && !self.agents.is_empty() => {
                format!("{} != self", self.agents[0])
            }
            2 if !self.cells.is_empty() && self.is_free() => {
                format!("vacant({}, ants)", self.cells[0])
            }
            3 if self.is_risky() => format!("chance({})", self.leaf()),
            3 => "chance(0.6)".into(),
            6 | 7 => format!(
                "({} {} {})",
                self.condition(inner),
                self.one(&["and", "or"]),
                self.condition(inner)
            ),
            8 => format!("(not {})", self.condition(inner)),
            9 => {
                let (test, over) = self.over(inner, |this| this.condition(inner));
                format!("{}({test} for {over})", self.one(&["any", "all"]))
            }
            10 => format!("({} == none)", self.number(depth)),
            _ => format!(
                "({} {} {})",
                self.number(inner),
                self.one(&["<", "<=", "==", "!=", ">", ">="]),
                self.number(inner)
            ),
        }
    }
}
