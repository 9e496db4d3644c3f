//! Writing the files of a site.

use std::{fs, path::Path};

use libdeflater::{CompressionLvl, Compressor};

use crate::Outcome;

const PAGE: &str = include_str!("../page/index.html");
const LOADER: &str = include_str!("../page/loader.js");
/// By this a page of ours is told from the user's.
const SIGNATURE: &str = r#"<meta name="generator" content="abm-site">"#;

/// Refuses a folder that cannot be used, before the long build.
pub(crate) fn prepare(out: &Path) -> Outcome<()> {
    fs::create_dir_all(out).map_err(|cause| format!("cannot make {}: {cause}", out.display()))?;
    let page = out.join("index.html");
    match fs::read(&page) {
        Ok(text) if !String::from_utf8_lossy(&text).contains(SIGNATURE) => {
            Err(format!("{} is a page of your own; choose another --out", page.display()))
        }
        _ => Ok(()),
    }
}

/// Returns the size of all its files. `bound` is where wasm-bindgen has written.
pub(crate) fn write(out: &Path, bound: &Path, title: &str) -> Outcome<usize> {
    let read = |name| {
        fs::read(bound.join(name))
            .map_err(|cause| format!("wasm-bindgen has written no {name}: {cause}"))
    };
    // The page unpacks it, so that a host need not know how to compress.
    let wasm = gzipped(&read("workbench_bg.wasm")?)?;
    let page = page(title, wasm.len());
    let files = [
        ("workbench.wasm.gz", wasm),
        ("workbench.js", read("workbench.js")?),
        ("loader.js", LOADER.into()),
        ("index.html", page.into()),
    ];
    for (name, bytes) in &files {
        let draft = out.join(format!(".{name}.partial"));
        let written = fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, out.join(name)));
        written.map_err(|cause| format!("cannot write {}: {cause}", out.join(name).display()))?;
    }
    Ok(files.iter().map(|(_, bytes)| bytes.len()).sum())
}

/// With libdeflate, whose files are 4% smaller than zlib's.
fn gzipped(bytes: &[u8]) -> Outcome<Vec<u8>> {
    let mut packer = Compressor::new(CompressionLvl::best());
    let mut packed = vec![0; packer.gzip_compress_bound(bytes.len())];
    let length = packer.gzip_compress(bytes, &mut packed).map_err(|cause| cause.to_string())?;
    packed.truncate(length);
    Ok(packed)
}

fn page(title: &str, bytes: usize) -> String {
    let title = title.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    PAGE.replace("{bytes}", &bytes.to_string()).replace("{title}", &title)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_stays_text() {
        assert!(
            page("</title> & {bytes}", 7).contains("<title>&lt;/title&gt; &amp; {bytes}</title>")
        );
    }

    #[test]
    fn only_a_page_of_ours_is_replaced() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("index.html"), page("earlier", 1)).unwrap();
        assert_eq!(prepare(folder.path()), Ok(()));
        fs::write(folder.path().join("index.html"), "<h1>My course</h1>").unwrap();
        assert!(prepare(folder.path()).unwrap_err().contains("a page of your own"));
    }
}
