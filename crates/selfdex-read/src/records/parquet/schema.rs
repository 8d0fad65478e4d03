//! Names Parquet's columns as the same fields would be named in JSON, such as `messages.*.content`.

use parquet::basic::{ConvertedType, Repetition};
use parquet::schema::types::Type;

#[derive(Clone)]
enum Step {
    Key(String),
    /// A step into a list. An element exists if a value's definition level is at least this level.
    Element {
        definition: i16,
    },
}

/// The way from a row to the values of one column.
#[derive(Clone, Default)]
pub struct LeafPath(Vec<Step>);

/// For each list on the way to a column: the element that a field takes, or `None` for all.
pub type Selection = Vec<Option<u64>>;

/// The path of each column, in the file's order.
pub fn leaf_paths(schema: &Type) -> Vec<LeafPath> {
    let mut paths = Vec::new();
    for field in schema.get_fields() {
        visit(field, LeafPath::default(), 0, Role::Named, &mut paths);
    }
    paths
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Named,
    /// The repeated group inside a list or a map.
    Wrapper,
    /// A list's element, whose name means nothing.
    Element,
}

fn visit(
    node: &Type,
    mut path: LeafPath,
    mut definition: i16,
    role: Role,
    paths: &mut Vec<LeafPath>,
) {
    let info = node.get_basic_info();
    let repetition = if info.has_repetition() { info.repetition() } else { Repetition::REQUIRED };
    definition = definition.saturating_add(i16::from(repetition != Repetition::REQUIRED));
    path.0.extend((role == Role::Named).then(|| Step::Key(node.name().to_owned())));
    path.0.extend((repetition == Repetition::REPEATED).then_some(Step::Element { definition }));
    if node.is_primitive() {
        return paths.push(path);
    }
    let inner_role = match (info.converted_type(), node.get_fields()) {
        (ConvertedType::LIST | ConvertedType::MAP, [_]) => Role::Wrapper,
        // Old writers made the repeated group itself the element, and named it so.
        (_, [_])
            if role == Role::Wrapper
                && node.name() != "array"
                && !node.name().ends_with("_tuple") =>
        {
            Role::Element
        }
        _ => Role::Named,
    };
    for field in node.get_fields() {
        visit(field, path.clone(), definition, inner_role, paths);
    }
}

impl LeafPath {
    pub fn name(&self) -> String {
        let steps = self.0.iter().map(|step| if let Step::Key(key) = step { key } else { "*" });
        steps.collect::<Vec<_>>().join(".")
    }

    /// The elements that `field` selects, or `None` if `field` does not name this column.
    pub fn select(&self, field: &str) -> Option<Selection> {
        let (mut rest, mut selection) = (Some(field), Vec::new());
        for step in &self.0 {
            let own = rest?;
            let len = match step {
                Step::Key(key) => own.starts_with(&**key).then_some(key.len())?,
                Step::Element { .. } => {
                    let word = own.split('.').next()?;
                    selection.push(if word == "*" { None } else { Some(word.parse().ok()?) });
                    word.len()
                }
            };
            rest = if len == own.len() { None } else { Some(own[len..].strip_prefix('.')?) };
        }
        rest.is_none().then_some(selection)
    }

    /// Whether a value with this definition level stands for a list without elements.
    pub fn is_empty_list(&self, level: i16) -> bool {
        self.0
            .iter()
            .any(|step| matches!(step, Step::Element { definition } if *definition - 1 == level))
    }
}
