//! The real window, under `xvfb-run`, with `xdotool` and `xclip`.

use std::process::Command;

use bevy_abm::{Catalogue, prelude::*};
use bevy_abm_viewer::{
    Workbench,
    egui::{Pos2, Rect, accesskit::Role, vec2},
};
use egui_kittest::{Harness, kittest::Queryable};

use crate::{Running, Sandbox};

fn tool(line: &str) -> String {
    let mut words = line.split(' ');
    let output = Command::new(words.next().unwrap())
        .args(words)
        .output()
        .expect("xdotool and xclip are installed");
    String::from_utf8(output.stdout).unwrap()
}

/// Copies the command for the run until it is as expected. That also shows that frames have passed.
#[track_caller]
fn command_once(is_so: impl Fn(&str) -> bool) -> String {
    let mut command = String::new();
    for _ in 0..120 {
        tool("xdotool keydown ctrl sleep 0.3 key l sleep 0.3 keyup ctrl");
        command = tool("timeout 5 xclip -out -selection clipboard");
        if is_so(&command) {
            return command;
        }
    }
    panic!("the window stays at `{command}`");
}

fn tick(command: &str) -> u64 {
    command
        .split_once("--ticks ")
        .and_then(|(_, rest)| rest.split(' ').next()?.parse().ok())
        .unwrap_or(0)
}

/// Waits, as a key counts as pressed with Ctrl if that goes down within the same frame.
fn press(key: &str) {
    tool(&format!("xdotool key {key} sleep 2"));
}

/// Slowly, as a slider misses a press and a release that fall within one frame.
fn click(at: Pos2) {
    tool(&format!(
        "xdotool mousemove {:.0} {:.0} sleep 1 mousedown 1 sleep 0.6 mouseup 1 sleep 1",
        at.x, at.y
    ));
}

/// Where widgets stand, from the same workbench with no display.
fn layout(widgets: [(Role, &str); 3]) -> [Rect; 3] {
    let catalogue = Catalogue::new(bevy_abm_scenarios::all());
    let run = Simulation::new(&catalogue.find("schelling").unwrap()).unwrap().start(0).unwrap();
    let frame = |ui: &mut bevy_abm_viewer::egui::Ui, workbench: &mut Workbench| {
        let whole = bevy_abm_viewer::egui::UiBuilder::new().max_rect(ui.ctx().viewport_rect());
        ui.scope_builder(whole, |ui| workbench.frame(ui));
    };
    let mut harness = Harness::builder()
        .with_size([1280.0, 720.0])
        .build_ui_state(frame, Workbench::new(run, catalogue));
    harness.run_steps(3);
    widgets.map(|(role, label)| harness.get_by_role_and_label(role, label).rect())
}

#[test]
#[ignore = "needs a display of its own"]
fn run_pause_probe_slide_and_rewind_in_the_real_window() {
    let sandbox = Sandbox::new();
    let [world, slider, timeline] = layout([
        (Role::Image, "World"),
        (Role::Slider, "min_to_be_happy"),
        (Role::Slider, "Rewind"),
    ]);
    // One empty cell, so that a click all but surely hits an agent.
    let mut view = sandbox.command("view schelling --seed 4 --set n_agents=1599");
    let mut window = Running(
        view.env("DISPLAY", std::env::var("DISPLAY").unwrap())
            .env("WINIT_X11_SCALE_FACTOR", "1")
            .spawn()
            .unwrap(),
    );
    let id = tool("timeout 120 xdotool search --sync --onlyvisible --name ^bevy_abm$");
    tool(&format!("xdotool windowmove {0} 0 0 windowfocus --sync {0}", id.trim()));

    command_once(|command| tick(command) >= 8);
    press("space");
    let seen = std::cell::Cell::new([0; 2]);
    let is_still = |now| seen.replace([seen.get()[1], now]) == [now; 2];
    let paused = tick(&command_once(|command| is_still(tick(command))));
    press("Right");
    command_once(|command| tick(command) == paused + 1);

    click(timeline.center());
    let middle = tick(&command_once(|command| tick(command).abs_diff(paused / 2) <= 1));
    click(slider.center());
    command_once(|command| {
        command.contains(&format!(
            r#"{middle}:{{"do":"set","parameter":"min_to_be_happy","value":12}}"#
        ))
    });
    click(world.center() + vec2(5.0, 5.0));
    press("Delete");
    command_once(|command| command.contains(r#""do":"remove""#));

    press("space");
    command_once(|command| tick(command) > middle + 2);
    tool("xdotool keydown ctrl sleep 1 key r sleep 2 keyup ctrl sleep 2");
    let command = command_once(|_| {
        press("Return");
        std::fs::read_dir(sandbox.path("")).unwrap().count() == 1
    });
    let saved = format!("schelling-{}.json", tick(&command));
    let on_screen: serde_json::Value = serde_json::from_str(&sandbox.read(&saved)).unwrap();
    let copied = sandbox.json(command.replace('\'', "").strip_prefix("abm ").unwrap());
    assert_eq!(copied["metrics"]["agents"], 1598);
    assert_eq!(copied["state_hash"], on_screen["state_hash"]);
    assert_eq!(sandbox.json(&format!("replay {saved}"))["state_hash"], on_screen["state_hash"]);

    crate::signal("-INT", window.0.id());
    assert!(window.0.wait().unwrap().success());
}
