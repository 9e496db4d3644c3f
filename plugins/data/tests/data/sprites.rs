//! Images. `halves.png` is 600 by 300, as Pillow saves a palette: red on the left, and clear green from x = 301.

use bevy_abm_data::read_sprite;

use crate::{assert_refused, read_bytes, sample};

#[test]
fn a_large_image_is_shrunk_and_clear_pixels_lend_no_colour() {
    let sprite = read_sprite(sample("halves.png")).unwrap();
    let pixels = sprite.rgba().as_chunks::<4>().0;
    assert_eq!(
        (sprite.size(), &pixels[99..102]),
        ([200, 100], &[[255, 0, 0, 255], [255, 0, 0, 85], [0; 4]][..])
    );
    assert_eq!(read_sprite(sample("halves.png")), Ok(sprite));
}

#[test]
fn other_formats_and_cut_files_are_refused() {
    assert_refused(read_bytes(b"\xff\xd8\xff\xe0", read_sprite), &["not a PNG"]);
    let whole = std::fs::read(sample("halves.png")).unwrap();
    for end in 4..whole.len() - 20 {
        assert_refused(read_bytes(&whole[..end], read_sprite), &["damaged"]);
    }
}
