//! The procedures below IP (TS 36.579-1 5.4), as the message sequences in `sequences/`.

use std::sync::LazyLock;

use mcx_model::Basis;
use toml::de::{DeTable, DeValue};

macro_rules! files {
    ($($number:literal)+) => {
        [$((
            concat!("36.579-1/", $number),
            include_str!(concat!("../sequences/36.579-1_", $number, ".toml")),
        )),+]
    };
}

const FILES: [(&str, &str); 6] = files!("5.4.1A" "5.4.2-attach" "5.4.3" "5.4.4" "5.4.9" "5.4.12");

/// One procedure, or the rules of 5.4.1A, which have no steps.
#[derive(Debug)]
pub struct Sequence {
    /// Such as `36.579-1/5.4.3`.
    pub name: &'static str,
    /// Its file, comments included.
    pub text: &'static str,
    /// What it is, in a line.
    pub title: String,
    /// The clause with its table.
    pub clause: String,
    /// Whether the initial conditions of the others call for it.
    pub is_preamble: bool,
    /// Whether it runs beside the others.
    pub is_broadcast: bool,
    /// The clauses that take it over for one service, each with that service.
    pub forms: Vec<(String, String)>,
    /// Messages that may come again at any time, once it has begun.
    pub any_time: Vec<String>,
    /// In their order.
    pub steps: Vec<Step>,
    /// Exchanges that belong to no procedure.
    pub between: Vec<Step>,
    /// Each kind of PDN, with the QCI of its default bearer.
    pub default_qci: Vec<(String, u8)>,
    /// Each service, with the QCI of its dedicated bearer.
    pub dedicated_qci: Vec<(String, u8)>,
}

/// A row of a table with its messages, or else several steps that belong together.
#[derive(Debug)]
pub struct Step {
    /// As in the table. Step 2 of a table that step 26 calls for is `26.2`.
    pub number: String,
    /// Inferred, if it rests on a text that is not at hand.
    pub basis: Basis,
    /// Whether the UE sends the messages.
    pub is_tx: bool,
    /// One message, then those inside it.
    pub messages: Vec<String>,
    /// Values that the innermost message must have.
    pub fields: Vec<(String, String)>,
    /// The steps that it consists of, if it has no messages.
    pub steps: Vec<Step>,
    /// Whether it may be left out.
    pub is_optional: bool,
    /// Whether it may come again at once.
    pub repeats: bool,
    /// It takes place just if this holds.
    pub when: Option<Condition>,
}

/// Something that the log has shown by then, or has left open.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Condition {
    /// The last PDN CONNECTIVITY REQUEST has the ESM information transfer flag.
    EsmFlag,
    /// None of the UE's PDNs is the MCX one.
    NoMcxPdn,
}

impl Sequence {
    /// In the order of their clauses.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<[Sequence; 6]> = LazyLock::new(|| FILES.map(Sequence::parse));
        &*ALL
    }

    /// The rules of 5.4.1A.
    pub fn bearer_rules() -> &'static Self {
        &Self::all()[0]
    }

    /// The steps that have messages, in the order of the file.
    pub fn rows(&self) -> Vec<&Step> {
        self.steps.iter().chain(&self.between).flat_map(Step::rows).collect()
    }

    // Users give no such files, so a flaw in one is a bug.
    fn parse((name, text): (&'static str, &'static str)) -> Self {
        let root = DeTable::parse(text).unwrap_or_else(|error| panic!("{name}: {error}"));
        let root = DeValue::Table(root.into_inner());
        let file = Table(&root);
        let steps = |key| file.steps(key, file, Basis::Quoted);
        let qci = |key| {
            let pairs = file.pairs(key).into_iter();
            pairs.map(|(kind, qci)| (kind, qci.parse().expect("a QCI is a number"))).collect()
        };
        Self {
            name,
            text,
            title: file.text("title"),
            clause: file.text("clause"),
            is_preamble: file.flag("is_preamble"),
            is_broadcast: file.flag("is_broadcast"),
            forms: file.pairs("forms"),
            any_time: file.texts("any_time"),
            steps: steps("step"),
            between: steps("between"),
            default_qci: qci("default_qci"),
            dedicated_qci: qci("dedicated_qci"),
        }
    }
}

impl Step {
    fn rows(&self) -> Vec<&Self> {
        match self.steps[..] {
            [] => vec![self],
            _ => self.steps.iter().flat_map(Self::rows).collect(),
        }
    }

    fn read(own: Table, file: Table, outer: Basis) -> Self {
        let basis = if own.text("basis") == "inferred" { Basis::Inferred } else { outer };
        let (number, mut fields) = (own.text("number"), own.pairs("fields"));
        let mut steps = own.steps("step", file, basis);
        if let Some(tables) = file.get("table").filter(|_| own.get("table").is_some()) {
            steps = tables.steps(&own.text("table"), file, basis);
            steps.iter_mut().for_each(|step| step.number = format!("{number}.{}", step.number));
            steps[0].fields.append(&mut fields);
        }
        let when = own.get("when").map(|word| match &*word.scalar() {
            "esm-flag" => Condition::EsmFlag,
            "no-mcx-pdn" => Condition::NoMcxPdn,
            other => panic!("step {number}: no condition is called {other}"),
        });
        let messages = [own.texts("tx"), own.texts("rx")].concat();
        assert_ne!(messages.is_empty(), steps.is_empty(), "step {number} has messages or steps");
        let (is_optional, repeats) = (own.flag("optional"), own.flag("repeats"));
        let is_tx = own.get("tx").is_some();
        Self { number, basis, is_tx, messages, fields, steps, is_optional, repeats, when }
    }
}

/// A value of a file, in which what is left out is empty.
#[derive(Clone, Copy)]
struct Table<'a>(&'a DeValue<'a>);

impl Table<'_> {
    fn get(self, key: &str) -> Option<Self> {
        self.0.get(key).map(|value| Self(value.get_ref()))
    }

    fn scalar(self) -> String {
        let digits = self.0.as_integer().map(|it| it.as_str());
        self.0.as_str().or(digits).expect("a text or a number").to_owned()
    }

    fn text(self, key: &str) -> String {
        self.get(key).map(Self::scalar).unwrap_or_default()
    }

    fn flag(self, key: &str) -> bool {
        self.get(key).is_some_and(|it| it.0.as_bool() == Some(true))
    }

    fn list(self, key: &str) -> Vec<Self> {
        let items =
            self.get(key).and_then(|it| it.0.as_array()).into_iter().flat_map(|it| it.iter());
        items.map(|item| Self(item.get_ref())).collect()
    }

    fn texts(self, key: &str) -> Vec<String> {
        self.list(key).into_iter().map(Self::scalar).collect()
    }

    fn steps(self, key: &str, file: Self, basis: Basis) -> Vec<Step> {
        self.list(key).into_iter().map(|own| Step::read(own, file, basis)).collect()
    }

    fn pairs(self, key: &str) -> Vec<(String, String)> {
        let pairs = self.get(key).and_then(|it| it.0.as_table()).into_iter().flatten();
        pairs.map(|(key, it)| (key.get_ref().to_string(), Self(it.get_ref()).scalar())).collect()
    }
}
