//! Bars of how many times faster than krABMaga each contender is.

use std::fmt::Write;

use crate::{
    cases::{Case, Contender::*},
    report::{Results, digits},
};

const LEFT: f64 = 140.0;
const WIDTH: f64 = 560.0;
const TOP: f64 = 64.0;
const BAR: f64 = 11.0;
const ROW: f64 = 44.0;

pub fn to_svg(results: &Results, cases: &[Case]) -> String {
    let contenders = [(OneThread, "#8fb8e8"), (AllThreads, "#1f5fae"), (Plain, "#9a9a9a")];
    let cases: Vec<_> = cases.iter().filter(|case| case.contenders.contains(&Krabmaga)).collect();
    let speed = |case: &Case, contender| results.ratio(&case.name, Krabmaga, contender);
    let fastest = cases
        .iter()
        .flat_map(|case| contenders.map(|(contender, _)| speed(case, contender)))
        .flatten()
        .fold(1.0, f64::max);
    let scale = WIDTH / fastest;
    let bottom = TOP + ROW * cases.len() as f64;

    let mut shapes = String::new();
    let mut bar = |x: f64, y: f64, length: f64, colour: &str, label: &str| {
        let end = x + length + 4.0;
        let line = y + BAR - 2.0;
        let _ = writeln!(
            shapes,
            r#"<rect x="{x}" y="{y}" width="{length:.1}" height="{BAR}" fill="{colour}"/><text x="{end:.1}" y="{line}">{label}</text>"#
        );
    };
    for (nth, (contender, colour)) in (0..).zip(contenders) {
        bar(LEFT + 150.0 * f64::from(nth), 36.0, BAR, colour, contender.name());
        for (row, case) in (0..).zip(&cases) {
            if let Some(speed) = speed(case, contender) {
                bar(
                    LEFT,
                    TOP + ROW * f64::from(row) + (BAR + 1.0) * f64::from(nth),
                    speed * scale,
                    colour,
                    &format!("{}×", digits(speed)),
                );
            }
        }
    }
    for (row, case) in (0..).zip(&cases) {
        let _ = writeln!(
            shapes,
            r#"<text x="{}" y="{}" text-anchor="end" font-size="12">{}</text>"#,
            LEFT - 8.0,
            TOP + ROW * f64::from(row) + 16.0,
            case.name
        );
    }
    let width = LEFT + WIDTH + 50.0;
    let height = bottom + 22.0;
    let par = LEFT + scale;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="10">
<rect width="{width}" height="{height}" fill="white"/>
<text x="{LEFT}" y="22" font-size="14">Times faster than krABMaga</text>
{shapes}<path d="M{par:.1} {TOP}V{bottom}" stroke="black" stroke-dasharray="2 3"/>
<text x="{par:.1}" y="{}" text-anchor="middle">krABMaga</text>
</svg>
"#,
        bottom + 12.0
    )
}
