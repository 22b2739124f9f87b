//! A drawing as data. The report's template writes it as SVG, and escapes every text.

use serde::Serialize;

#[derive(Default, Serialize)]
pub(crate) struct Picture {
    /// For those who cannot see it.
    label: String,
    width: i32,
    height: i32,
    /// Each kind lies over the one before.
    backdrops: Vec<(&'static str, Point, Point)>,
    /// With whether it ends in an arrowhead.
    paths: Vec<(&'static str, String, bool)>,
    dots: Vec<(&'static str, Point, i32)>,
    texts: Vec<(&'static str, Point, Anchor, String)>,
}

pub(crate) type Point = (i32, i32);

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// Each `class` is one of the style sheet's.
impl Picture {
    pub(crate) fn new(label: &str) -> Self {
        Self { label: label.to_owned(), ..Self::default() }
    }

    pub(crate) fn sized(self, width: i32, height: i32) -> Self {
        Self { width, height, ..self }
    }

    pub(crate) fn backdrop(&mut self, class: &'static str, corner: Point, size: Point) {
        self.backdrops.push((class, corner, size));
    }

    pub(crate) fn path(&mut self, class: &'static str, path: String) {
        self.paths.push((class, path, false));
    }

    pub(crate) fn arrow(&mut self, class: &'static str, path: String) {
        self.paths.push((class, path, true));
    }

    pub(crate) fn dot(&mut self, class: &'static str, centre: Point, radius: i32) {
        self.dots.push((class, centre, radius));
    }

    pub(crate) fn text(
        &mut self,
        class: &'static str,
        at: Point,
        anchor: Anchor,
        text: impl Into<String>,
    ) {
        self.texts.push((class, at, anchor, text.into()));
    }
}
