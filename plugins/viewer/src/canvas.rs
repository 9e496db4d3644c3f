//! Drawing the world view's scene into a texture, with a camera and a render layer of its own.

mod batch;

use std::collections::BTreeMap;

use bevy::{
    asset::RenderAssetUsages,
    camera::{
        RenderTarget,
        visibility::{NoFrustumCulling, RenderLayers},
    },
    ecs::system::SystemParam,
    image::ImageSampler,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
    window::RequestRedraw,
};
use bevy_abm::{Colour, Raster, Scene, prelude::DVec2};
use bevy_egui::{EguiTextureHandle, EguiUserTextures};
use bevy_prototype_lyon::prelude::{Shape, ShapeBuilder, ShapeBuilderBase, ShapePath, shapes};

use self::batch::Batch;
use crate::{Workbench, world_view::Viewport};

/// Far from the low numbers that an app would choose.
const LAYER: usize = 57;
/// What Bevy draws shows a few frames later.
const FRAMES_TO_SETTLE: u8 = 4;
/// Below this many pixels, a hexagon cannot be told from a square.
const SMALLEST_HEXAGON: f64 = 5.0;

pub(crate) struct Canvas {
    target: Handle<Image>,
    camera: Entity,
    material: Handle<ColorMaterial>,
    drawn: (u64, Viewport, Colour),
    frames_to_settle: u8,
    textures: Vec<Handle<Image>>,
    meshes: Vec<Handle<Mesh>>,
    /// Entities are kept from frame to frame, and hidden when they are not needed.
    sprites: Pool,
    batches: Pool,
    shapes: Pool,
}

#[derive(Default)]
struct Pool {
    entities: Vec<Entity>,
    used: usize,
}

impl Pool {
    fn show(&mut self, commands: &mut Commands, at: Vec3, contents: impl Bundle) {
        if self.used == self.entities.len() {
            self.entities.push(commands.spawn((RenderLayers::layer(LAYER), NoFrustumCulling)).id());
        }
        commands.entity(self.entities[self.used]).try_insert((
            contents,
            Transform::from_translation(at),
            Visibility::Visible,
        ));
        self.used += 1;
    }

    fn hide_the_rest(&mut self, commands: &mut Commands) {
        for &entity in &self.entities[std::mem::take(&mut self.used)..] {
            commands.entity(entity).try_insert(Visibility::Hidden);
        }
    }
}

#[derive(SystemParam)]
pub(crate) struct CanvasParams<'w, 's> {
    commands: Commands<'w, 's>,
    images: ResMut<'w, Assets<Image>>,
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<ColorMaterial>>,
    cameras: Query<'w, 's, &'static mut Camera>,
}

pub(crate) fn draw(
    mut canvas: Local<Option<Canvas>>,
    mut workbench: ResMut<Workbench>,
    mut params: CanvasParams,
    mut textures: ResMut<EguiUserTextures>,
    mut redraw: MessageWriter<RequestRedraw>,
) {
    // Not before the view has been shown: egui takes the first camera that it sees for its own.
    let Some((view, _)) = workbench.view.as_mut().filter(|(view, _)| view.scenes_made > 0) else {
        return;
    };
    let canvas = canvas.get_or_insert_with(|| Canvas::new(&mut params));
    view.texture.get_or_insert_with(|| {
        textures.add_image(EguiTextureHandle::Strong(canvas.target.clone()))
    });
    let (Ok(scene), Ok(mut camera)) = (&view.scene, params.cameras.get_mut(canvas.camera)) else {
        redraw.write(RequestRedraw);
        return;
    };
    camera.clear_color = colour(scene.background).into();
    let before =
        std::mem::replace(&mut canvas.drawn, (view.scenes_made, view.viewport, view.surround));
    if before != canvas.drawn {
        canvas.paint(scene, &view.viewport, before.0 != view.scenes_made, &mut params);
        canvas.frames_to_settle = FRAMES_TO_SETTLE;
    }
    if let Some(fewer) = canvas.frames_to_settle.checked_sub(1) {
        canvas.frames_to_settle = fewer;
        redraw.write(RequestRedraw);
    }
}

impl Canvas {
    fn new(params: &mut CanvasParams) -> Self {
        let target =
            params.images.add(Image::new_target_texture(1, 1, TextureFormat::Rgba8UnormSrgb, None));
        let camera = (
            Camera2d,
            Camera { order: -57, ..default() },
            RenderTarget::Image(target.clone().into()),
        );
        Self {
            target,
            camera: params.commands.spawn((camera, RenderLayers::layer(LAYER))).id(),
            material: params.materials.add(ColorMaterial::default()),
            drawn: (0, Viewport::default(), Colour::BLACK),
            frames_to_settle: 0,
            textures: Vec::new(),
            meshes: Vec::new(),
            sprites: Pool::default(),
            batches: Pool::default(),
            shapes: Pool::default(),
        }
    }

    fn paint(
        &mut self,
        scene: &Scene,
        viewport: &Viewport,
        is_new: bool,
        params: &mut CanvasParams,
    ) {
        let size = viewport.pixels().as_uvec2();
        if params.images.get(&self.target).is_some_and(|image| image.size() != size)
            && let Some(mut image) = params.images.get_mut(&self.target)
        {
            image.resize(Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 });
        }
        for (nth, raster) in scene.rasters.iter().enumerate() {
            if nth == self.textures.len() {
                self.textures.push(params.images.reserve_handle());
            }
            if is_new {
                let _ = params.images.insert(&self.textures[nth], texture(raster));
            }
            if raster.lattice.is_hexagonal() && viewport.scale() >= SMALLEST_HEXAGON {
                self.show_batch(Batch::of_hexagons(raster, viewport), nth as f32, params);
                continue;
            }
            let extent = raster.drawn_size();
            let image = self.textures[nth].clone();
            let custom_size = Some((extent * viewport.scale()).as_vec2());
            let at = viewport.project(extent / 2.0).as_vec2().extend(nth as f32);
            self.sprites.show(
                &mut params.commands,
                at,
                Sprite { image, custom_size, flip_y: true, ..default() },
            );
        }
        let above = scene.rasters.len() as f32 + 1.0;
        self.show_batch(Batch::of_polygons(scene, viewport), above - 1.0, params);
        for shape in lines(scene, viewport) {
            self.shapes.show(&mut params.commands, Vec3::Z * above, shape);
        }
        self.show_batch(Batch::of_marks(scene, viewport, self.drawn.2), above + 1.0, params);
        for shape in highlights(scene, viewport) {
            self.shapes.show(&mut params.commands, Vec3::Z * (above + 2.0), shape);
        }
        for pool in [&mut self.sprites, &mut self.batches, &mut self.shapes] {
            pool.hide_the_rest(&mut params.commands);
        }
    }

    fn show_batch(&mut self, batch: Batch, height: f32, params: &mut CanvasParams) {
        let Some(mesh) = batch.into_mesh() else { return };
        if self.batches.used == self.meshes.len() {
            self.meshes.push(params.meshes.reserve_handle());
        }
        let handle = self.meshes[self.batches.used].clone();
        let _ = params.meshes.insert(&handle, mesh);
        self.batches.show(
            &mut params.commands,
            Vec3::Z * height,
            (Mesh2d(handle), MeshMaterial2d(self.material.clone())),
        );
    }
}

fn colour(colour: Colour) -> Color {
    let [red, green, blue] = colour.to_array();
    Color::srgb_u8(red, green, blue)
}

fn texture(raster: &Raster) -> Image {
    let [width, height] = raster.resolution().map(|side| side as u32);
    let pixel = |colour: Option<Colour>| {
        colour.map_or([0; 4], |colour| {
            let [red, green, blue] = colour.to_array();
            [red, green, blue, u8::MAX]
        })
    };
    let mut image = Image::new(
        Extent3d { width, height, depth_or_array_layers: 1 },
        TextureDimension::D2,
        raster.sampled().map(pixel).collect::<Vec<_>>().into_flattened(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::default(),
    );
    image.sampler = ImageSampler::nearest();
    image
}

/// One shape for each colour.
fn lines(scene: &Scene, viewport: &Viewport) -> Vec<Shape> {
    let mut paths = BTreeMap::<_, ShapePath>::new();
    let half = viewport.pixels() / 2.0;
    for line in &scene.lines {
        let [from, to] = line.ends.map(|end| viewport.project(end));
        let is_seen = from.min(to).cmple(half).all() && from.max(to).cmpge(-half).all();
        let (from, to) = (from.as_vec2(), to.as_vec2());
        if is_seen && (from + to).is_finite() && from.distance(to) > 0.1 {
            let path = paths.entry(line.colour.to_array()).or_default();
            *path = std::mem::take(path).move_to(from).line_to(to);
        }
    }
    let stroke = |([red, green, blue], path): ([u8; 3], ShapePath)| {
        ShapeBuilder::with(&path).stroke((Color::srgb_u8(red, green, blue), 1.2)).build()
    };
    paths.into_iter().map(stroke).collect()
}

/// The world's edge, and a mark on what is selected.
fn highlights(scene: &Scene, viewport: &Viewport) -> Vec<Shape> {
    let path = |points: &[DVec2]| {
        let points = points.iter().map(|&point| viewport.project(point).as_vec2());
        shapes::Polygon { points: points.collect(), closed: true }
    };
    let edge = path(&[DVec2::ZERO, scene.size * DVec2::X, scene.size, scene.size * DVec2::Y]);
    let mut shapes =
        vec![ShapeBuilder::with(&edge).stroke((Color::srgb_u8(70, 70, 70), 1.0)).build()];
    let Some(focus) = scene.focus else { return shapes };
    let bright = (Color::srgb_u8(255, 255, 255), 2.0);
    let polygons = scene.polygons.iter().filter(|polygon| polygon.id == focus);
    for ring in polygons.flat_map(|polygon| &polygon.outline.rings) {
        shapes.push(ShapeBuilder::with(&path(ring)).stroke(bright).build());
    }
    let marks = scene
        .marks
        .iter()
        .filter(|mark| mark.id == focus)
        .map(|mark| (mark.position, mark.look.size));
    for (centre, size) in marks.chain(scene.focus_cell.map(|centre| (centre, 1.0))) {
        let ring = shapes::Circle {
            radius: ((size * viewport.scale() * 0.6) as f32).clamp(0.0, batch::LARGEST_SHAPE) + 4.0,
            center: viewport.project(centre).as_vec2(),
        };
        if ring.center.is_finite() && ring.radius.is_finite() {
            shapes.push(ShapeBuilder::with(&ring).stroke(bright).build());
        }
    }
    for line in scene.lines.iter().filter(|line| line.link == Some(focus)) {
        let [from, to] = line.ends.map(|end| viewport.project(end).as_vec2());
        if from != to {
            shapes.push(ShapeBuilder::with(&shapes::Line(from, to)).stroke(bright).build());
        }
    }
    shapes
}
