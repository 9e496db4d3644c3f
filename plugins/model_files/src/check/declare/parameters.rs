//! Parameters.

use std::path::PathBuf;

use bevy_abm::{Error, Json, Param, Value};

use crate::{
    check::{checker::Checker, symbols::Meaning},
    format::{File, Parameter, ParameterType},
    ir::Type,
    sources::Place,
};

impl Checker<'_> {
    /// Returns, for each, whether the file says that it is live.
    pub(super) fn parameters(&mut self, file: &File) -> Vec<Option<bool>> {
        let mut liveness = Vec::new();
        for (name, parameter) in &file.parameters {
            let place = Place::of(0, "parameters").at(name);
            let nth = self.program.parameters.len();
            let (spec, ty) = self.parameter(name, parameter, &place).unwrap_or_else(|error| {
                self.complain(&place, error);
                (Param::new(name, "", 1.0), Type::Unknown)
            });
            self.define(None, name, Meaning::Parameter(nth, ty), &place, false);
            self.program.parameters.push(spec);
            self.program.parameter_types.push(ty);
            self.uses.push((false, false));
            liveness.push(parameter.table().live);
        }
        liveness
    }

    fn parameter(
        &mut self,
        name: &str,
        parameter: &Parameter,
        place: &Place,
    ) -> Result<(Param, Type), Error> {
        let table = parameter.table();
        let (implied, given) = table.default.as_ref().map(|default| default.typed()).unzip();
        let ty =
            table.ty.or(implied).ok_or_else(|| Error::input("a parameter needs a `default`"))?;
        let given = given.or((ty == ParameterType::File).then(|| "".into()));
        let given = given.ok_or_else(|| Error::input("a parameter needs a `default`"))?;
        let range = table.min.unwrap_or(f64::NEG_INFINITY)..=table.max.unwrap_or(f64::INFINITY);
        let slider = table.slider;
        let is_number = matches!(ty, ParameterType::Number | ParameterType::Int);
        let has_limits = table.min.or(table.max).is_some();
        if (has_limits || slider.is_some()) && !is_number {
            return Err(Error::input("only a number has `min`, `max` and `slider`"));
        } else if slider.is_some_and(|[low, high]| {
            low >= high || !range.contains(&low) || !range.contains(&high)
        }) {
            return Err(Error::input("`slider` must go from low to high, within `min` and `max`"));
        } else if matches!(ty, ParameterType::List | ParameterType::Map) {
            for choice in &table.choices {
                self.text(choice);
            }
            return self.collection_parameter(name, &table.about, &given);
        } else if table.choices.is_empty() == (ty == ParameterType::Text) {
            return Err(Error::input(
                "a text needs `choices`, and no other type has them; for a path, add `type = \"file\"`",
            ));
        }
        let choices: Vec<_> = table.choices.iter().map(String::as_str).collect();
        let with_default = |default: Value| {
            let about = &table.about;
            let number = default.as_f64().unwrap_or(0.0);
            let mut spec = match (ty, default) {
                (ParameterType::Number, _) => Param::new(name, about, number),
                (ParameterType::Int, Value::Int(whole)) => Param::new(name, about, whole),
                (ParameterType::Int | ParameterType::Whole, _) => Param::new(name, about, 0_i64),
                (ParameterType::Bool | ParameterType::Truth, default) => {
                    Param::new(name, about, default == Value::Bool(true))
                }
                (ParameterType::Text, default) => {
                    Param::new(name, about, default.to_string()).with_choices(&choices)
                }
                (ParameterType::File, Value::Text(path)) => {
                    Param::new(name, about, Some(PathBuf::from(path)))
                }
                (ParameterType::File | ParameterType::List | ParameterType::Map, _) => {
                    Param::new(name, about, None::<PathBuf>)
                }
            };
            if has_limits {
                spec = spec.with_range(range.clone());
            }
            slider.into_iter().fold(spec, |spec, [low, high]| spec.with_slider(low..=high))
        };
        if ty == ParameterType::File && given != "" {
            self.program.sources.cache.remember_data_folder();
        }
        let default = with_default(Value::Nothing)
            .accept_from_file(&given, &self.program.sources.file_of(place))?;
        for choice in &choices {
            self.text(choice);
        }
        let ty = match ty {
            ParameterType::Number | ParameterType::Int | ParameterType::Whole => Type::Number,
            ParameterType::Bool | ParameterType::Truth => Type::Bool,
            ParameterType::Text => Type::Text,
            ParameterType::File | ParameterType::List | ParameterType::Map => Type::Nothing,
        };
        Ok((with_default(default), ty))
    }

    pub(super) fn mark_live(&mut self, liveness: Vec<Option<bool>>) {
        let specs = self.program.parameters.iter_mut().zip(&self.uses).zip(liveness);
        for ((spec, &(by_rules, by_shape)), is_said) in specs {
            if is_said.unwrap_or(by_rules && !by_shape) {
                *spec = spec.clone().live();
            }
        }
    }

    /// The engine knows a list or a map as text, so that it passes through flags, files and databases.
    fn collection_parameter(
        &mut self,
        name: &str,
        about: &str,
        default: &Json,
    ) -> Result<(Param, Type), Error> {
        let ty = self.type_of(default).filter(|ty| ty.is_collection());
        let ty = ty.ok_or_else(|| {
            Error::input("a list or a map needs a `default` whose items all have one type")
        })?;
        Ok((Param::new(name, about, default.to_string()), of_numbers_if_empty(ty)))
    }

    /// Also makes its texts known to the model.
    fn type_of(&mut self, value: &Json) -> Option<Type> {
        let items: Vec<_> = match value {
            Json::Array(items) => items.iter().collect(),
            Json::Object(entries) => entries.values().collect(),
            Json::String(text) => {
                self.text(text);
                return Some(Type::Text);
            }
            other => return Some(if other.is_boolean() { Type::Bool } else { Type::Number }),
        };
        for key in value.as_object().into_iter().flat_map(|entries| entries.keys()) {
            self.text(key);
        }
        let item = items.into_iter().try_fold(Type::Empty, |all, item| {
            let own = self.type_of(item)?;
            self.common(all, own)
        })?;
        Some(if value.is_array() { Type::list(item) } else { Type::map(Type::Text, item) })
    }
}

fn of_numbers_if_empty(ty: Type) -> Type {
    match ty {
        Type::Empty => Type::Number,
        Type::List(&item) => Type::list(of_numbers_if_empty(item)),
        Type::Map(&key, &item) => Type::map(key, of_numbers_if_empty(item)),
        other => other,
    }
}
