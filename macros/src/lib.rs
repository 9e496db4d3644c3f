//! The `Params` derive of `bevy_abm`, which re-exports it.

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::{ToTokens, quote};
use syn::{Data, DeriveInput, Error, Expr, ExprRange, Field, Lit, RangeLimits, parse_macro_input};

/// Makes a struct's fields the parameters of a model, and implements `Default`.
///
/// A field's doc comment is its meaning. Its type is `bool`, `f64`, `i32`, `i64`, `u32`, `u64`,
/// `usize`, `String`, or `Option<PathBuf>` for a file. `#[param(...)]` takes:
///
/// | Key | Says |
/// |---|---|
/// | `default = 0.5` | the value when none is given; otherwise the type's default |
/// | `range = 0..=1`, `range = 1..` | the numbers allowed |
/// | `slider = 10..=500` | the ends of its slider |
/// | `choices = ["a", "b"]` | the texts allowed |
/// | `live` | a change acts at once, with no new set-up |
#[proc_macro_derive(Params, attributes(param))]
pub fn derive_params(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    expand(&input).unwrap_or_else(Error::into_compile_error).into()
}

fn expand(input: &DeriveInput) -> syn::Result<Tokens> {
    let Data::Struct(data) = &input.data else {
        return Err(Error::new_spanned(&input.ident, "parameters are the fields of a struct"));
    };
    let fields: Vec<_> = data.fields.iter().map(describe).collect::<syn::Result<_>>()?;
    let (defaults, specs): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
    let names: Vec<_> = data.fields.iter().map(|field| &field.ident).collect();
    let indices = 0..names.len();
    let name = &input.ident;
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        impl #generics ::core::default::Default for #name #arguments #bounds {
            fn default() -> Self {
                Self { #(#names: #defaults,)* }
            }
        }

        impl #generics ::bevy_abm::Params for #name #arguments #bounds {
            fn specs(&self) -> ::std::vec::Vec<::bevy_abm::Param> {
                ::std::vec![#(#specs),*]
            }

            fn values(&self) -> ::std::vec::Vec<::bevy_abm::Value> {
                ::std::vec![#(::core::clone::Clone::clone(&self.#names).into()),*]
            }

            fn store(&mut self, index: usize, value: ::bevy_abm::Value) {
                match index {
                    #(#indices => {
                        if let ::core::option::Option::Some(value) = ::bevy_abm::ParamType::from_value(value) {
                            self.#names = value;
                        }
                    })*
                    _ => {}
                }
            }
        }
    })
}

/// The expressions for a field's default and for its description.
fn describe(field: &Field) -> syn::Result<(Tokens, Tokens)> {
    let Some(name) = field.ident.as_ref().map(ToString::to_string) else {
        return Err(Error::new_spanned(field, "a parameter needs a name"));
    };
    let mut default = quote!(::core::default::Default::default());
    let mut options = Tokens::new();
    for attribute in field.attrs.iter().filter(|attribute| attribute.path().is_ident("param")) {
        attribute.parse_nested_meta(|key| {
            match key.path.to_token_stream().to_string().as_str() {
                "default" => default = typed(key.value()?.parse()?, &field.ty),
                "range" => {
                    let range = real_range(key.value()?.parse()?)?;
                    options.extend(quote!(.with_range(#range)));
                }
                "slider" => {
                    let range = real_range(key.value()?.parse()?)?;
                    options.extend(quote!(.with_slider(#range)));
                }
                "choices" => {
                    let choices: Expr = key.value()?.parse()?;
                    options.extend(quote!(.with_choices(&#choices)));
                }
                "live" => options.extend(quote!(.live())),
                _ => return Err(key.error("expected default, range, slider, choices or live")),
            }
            Ok(())
        })?;
    }
    let kind = &field.ty;
    let meaning = doc_comment(field);
    let spec = quote!(::bevy_abm::Param::new::<#kind>(#name, #meaning, #default) #options);
    Ok((default, spec))
}

/// Lets a `String` have a literal for its default, and an `f64` a whole number.
fn typed(default: Expr, kind: &syn::Type) -> Tokens {
    let digits = default.to_token_stream().to_string().replace([' ', '_'], "");
    match &default {
        _ if kind.to_token_stream().to_string() == "f64"
            && let Ok(whole) = digits.parse::<i64>() =>
        {
            (whole as f64).into_token_stream()
        }
        Expr::Lit(literal) if matches!(literal.lit, Lit::Str(_)) => quote!(#default.to_owned()),
        _ => default.into_token_stream(),
    }
}

fn real_range(range: ExprRange) -> syn::Result<Tokens> {
    if range.end.is_some() && matches!(range.limits, RangeLimits::HalfOpen(_)) {
        return Err(Error::new_spanned(range, "the end is included, so write `..=`"));
    }
    let real = |end: Box<Expr>| match *end {
        // A bare integer would be an `i32`, too small for some limits.
        Expr::Lit(syn::ExprLit { lit: Lit::Int(number), .. }) => {
            syn::LitFloat::new(&format!("{}f64", number.base10_digits()), number.span())
                .into_token_stream()
        }
        end => quote!((#end) as f64),
    };
    let start = range.start.map_or(quote!(f64::NEG_INFINITY), real);
    let end = range.end.map_or(quote!(f64::INFINITY), real);
    Ok(quote!(#start..=#end))
}

fn doc_comment(field: &Field) -> String {
    let docs = field.attrs.iter().filter(|attribute| attribute.path().is_ident("doc"));
    let lines = docs.filter_map(|doc| match &doc.meta.require_name_value().ok()?.value {
        Expr::Lit(syn::ExprLit { lit: Lit::Str(line), .. }) => Some(line.value().trim().to_owned()),
        _ => None,
    });
    lines.collect::<Vec<_>>().join(" ")
}
