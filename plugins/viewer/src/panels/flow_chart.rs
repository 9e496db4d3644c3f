//! The order of a tick, as a flow chart.

use bevy_abm::{Description, StageKind};
use bevy_egui::egui::{self, Align2, FontId, Pos2, Rect, Sense, Stroke, Ui, pos2, vec2};

const GAP: f32 = 16.0;
/// Room on the left for the arrow that leads back.
const MARGIN: f32 = 24.0;
const WIDEST: f32 = 380.0;

#[derive(Clone, Copy, PartialEq)]
enum Symbol {
    Terminal,
    Step,
    /// All agents at once: a box with bars at its sides.
    Parallel,
    Decision,
}

/// Draws a model's tick from set-up to its stopping rules, and returns the stage that was clicked.
///
/// `note` may give a line to write under a stage's name.
pub fn flow_chart(
    ui: &mut Ui,
    model: &Description,
    note: impl Fn(&str) -> Option<String>,
) -> Option<String> {
    let mut chart = Chart { ui, last: None };
    chart.node(Symbol::Terminal, "Set up", "");
    let first = chart.node(Symbol::Step, "The tick goes up by 1", "").rect;
    if !model.handlers.is_empty() {
        let names: Vec<_> = model.handlers.iter().map(|(name, _)| &**name).collect();
        chart.node(
            Symbol::Step,
            "What is due happens",
            &format!("{}; also after each stage", names.join(", ")),
        );
    }
    let mut clicked = None;
    for (name, kind) in &model.stages {
        let (symbol, how) = match kind {
            StageKind::Simultaneous => (Symbol::Parallel, "all at once, and then the commit"),
            StageKind::Sequential => (Symbol::Step, "one after another"),
            _ => (Symbol::Step, "once, for the whole model"),
        };
        let detail = note(name).map_or(how.to_owned(), |note| format!("{note}\n{how}"));
        clicked = chart.node(symbol, name, &detail).clicked().then(|| name.clone()).or(clicked);
    }
    if !model.metrics.is_empty() {
        chart.node(Symbol::Step, "Metrics are read", &model.metrics.join(", "));
    }
    let reasons = model.stop_rules.iter().map(|(reason, meaning)| format!("{reason}: {meaning}"));
    let reasons: Vec<_> = reasons
        .chain(model.default_ticks.map(|ticks| format!("a headless run ends at tick {ticks}")))
        .collect();
    let decision = chart.node(Symbol::Decision, "Stop?", &reasons.join("\n")).rect;
    chart.node(Symbol::Terminal, "End", "");
    let ink = chart.ink();
    let painter = chart.ui.painter();
    let left = decision.left() - MARGIN + 8.0;
    let turn = pos2(left, first.center().y);
    painter.line(vec![decision.left_center(), pos2(left, decision.center().y), turn], ink);
    arrow(painter, turn, first.left_center(), ink);
    let small = FontId::proportional(11.0);
    painter.text(
        decision.left_center() + vec2(-1.0, 2.0),
        Align2::RIGHT_TOP,
        "no",
        small.clone(),
        ink.color,
    );
    painter.text(
        decision.center_bottom() + vec2(7.0, GAP / 2.0),
        Align2::LEFT_CENTER,
        "yes",
        small,
        ink.color,
    );
    clicked
}

struct Chart<'a> {
    ui: &'a mut Ui,
    last: Option<Rect>,
}

impl Chart<'_> {
    fn ink(&self) -> Stroke {
        Stroke::new(1.2, self.ui.visuals().text_color())
    }

    /// Under the last, with an arrow from there.
    fn node(&mut self, symbol: Symbol, title: &str, detail: &str) -> egui::Response {
        let ink = self.ink();
        let ui = &mut *self.ui;
        let width = (ui.available_width() - MARGIN - 12.0).clamp(60.0, WIDEST);
        let text = |text: &str, size, colour| {
            let mut job = egui::text::LayoutJob::simple(
                text.to_owned(),
                FontId::proportional(size),
                colour,
                width - 30.0,
            );
            job.halign = egui::Align::Center;
            job.wrap.max_rows = 4;
            ui.painter().layout_job(job)
        };
        let heading = text(title, 13.0, ui.visuals().strong_text_color());
        let rest = (!detail.is_empty()).then(|| text(detail, 11.0, ink.color));
        let height = heading.size().y + rest.as_ref().map_or(0.0, |rest| rest.size().y) + 10.0;
        let top = self.last.map_or(ui.cursor().top() + 6.0, |last| last.bottom() + GAP);
        let rect = Rect::from_min_size(pos2(ui.cursor().left() + MARGIN, top), vec2(width, height));
        let rect = if symbol == Symbol::Terminal {
            rect.shrink2(vec2(width / 2.0 - 36.0, 0.0))
        } else {
            rect
        };
        let response = ui.allocate_rect(rect, Sense::click());
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("Step {title}"))
        });
        let fill = ui.style().interact(&response).weak_bg_fill.gamma_multiply(0.6);
        let painter = ui.painter();
        if symbol == Symbol::Decision {
            let inner = rect.shrink2(vec2(14.0, 0.0));
            let corners = [
                inner.left_top(),
                inner.right_top(),
                rect.right_center(),
                inner.right_bottom(),
                inner.left_bottom(),
                rect.left_center(),
            ];
            painter.add(egui::Shape::convex_polygon(corners.into(), fill, ink));
        } else {
            let rounding = if symbol == Symbol::Terminal { height / 2.0 } else { 2.0 };
            painter.rect(rect, rounding, fill, ink, egui::StrokeKind::Inside);
        }
        if symbol == Symbol::Parallel {
            for x in [rect.left() + 6.0, rect.right() - 6.0] {
                painter.vline(x, rect.y_range(), ink);
            }
        }
        let below = heading.size().y;
        painter.galley(rect.center_top() + vec2(0.0, 5.0), heading, ink.color);
        rest.into_iter().for_each(|rest| {
            painter.galley(rect.center_top() + vec2(0.0, 5.0 + below), rest, ink.color)
        });
        self.last
            .replace(rect)
            .inspect(|last| arrow(painter, last.center_bottom(), rect.center_top(), ink));
        response
    }
}

fn arrow(painter: &egui::Painter, from: Pos2, to: Pos2, ink: Stroke) {
    let back = (from - to).normalized() * 6.0;
    painter.line_segment([from, to], ink);
    let head = vec![to, to + back + back.rot90() * 0.6, to + back - back.rot90() * 0.6];
    painter.add(egui::Shape::convex_polygon(head, ink.color, Stroke::NONE));
}
