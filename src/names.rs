//! Names in messages and files.

use crate::Error;

const LIKELY: f64 = 0.8;

/// The error for a name that is not among the `known` ones, with the likeliest of them.
pub fn unknown_name<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let wanted = name.to_lowercase();
    let likeliest = (known.iter().rev())
        .map(|known| (likeness(&wanted, &known.to_lowercase()), known))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let hint = match likeliest {
        None => "there are none".to_owned(),
        Some((likeness, known)) if likeness > LIKELY => format!("did you mean `{known}`?"),
        Some(_) => format!("choose from {}", known.join(", ")),
    };
    Error::input(format!("unknown {what} `{name}`; {hint}"))
}

fn likeness(typed: &str, known: &str) -> f64 {
    let likeness = strsim::jaro_winkler(typed, known);
    // That measure misses one slip in a short name, such as `ahs` for `ash`.
    let is_a_slip = (3..=5).contains(&typed.len()) && strsim::osa_distance(typed, known) == 1;
    if is_a_slip { likeness.max(LIKELY.next_up()) } else { likeness }
}

/// A type's name without module paths, so that moving a type keeps its checkpoints valid.
pub(crate) fn type_name<T: ?Sized>() -> String {
    without_paths(std::any::type_name::<T>())
}

pub(crate) fn without_paths(name: &str) -> String {
    let mut short = String::new();
    for piece in name.split_inclusive(|c: char| !(c.is_alphanumeric() || "_:{}".contains(c))) {
        let mut segments = piece.rsplit("::");
        let last = segments.next().unwrap_or(piece);
        // A closure is known only by the function around it.
        if last.starts_with("{{closure}}") {
            short.extend(segments.next().into_iter().chain(["::"]));
        }
        short.push_str(last);
    }
    short
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Field<L = ()>(std::marker::PhantomData<L>);

    #[test]
    fn one_slip_in_a_short_name_gets_a_suggestion() {
        let message = |typed| unknown_name("state", typed, ["tree", "ash", "x"]).to_string();
        for typed in ["ahs", "sah", "esh", "ashh", "Ash"] {
            assert!(message(typed).ends_with("did you mean `ash`?"), "{typed}");
        }
        assert!(message("y").ends_with("choose from tree, ash, x"));
    }

    #[test]
    fn paths_go_from_every_part_of_a_name() {
        assert_eq!(type_name::<Vec<(String, Option<u8>)>>(), "Vec<(String, Option<u8>)>");
        // Checkpoints hold these, and a compiler is free to print types otherwise.
        assert_eq!(type_name::<Field<[u8; 2]>>(), "Field<[u8; 2]>");
        assert_eq!(type_name::<Field>(), "Field");
        assert_eq!(without_paths("a::b::build::{{closure}}"), "build::{{closure}}");
    }
}
