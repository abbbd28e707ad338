//! Valid scopes: the Voronoi cells of the locations, clipped to the service area.
//!
//! They are drawn in the plane. On the globe that is close enough for their areas and corners, but not for what they hold.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use spade::handles::FixedVertexHandle;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::error::{Error, Result};
use crate::geometry::{Point, Rect};
use crate::store::Footprint;
use crate::workload::demand::UnitId;
use crate::workload::places::Places;

struct Site(Point2<f64>, UnitId);

impl HasPosition for Site {
    type Scalar = f64;
    fn position(&self) -> Point2<f64> {
        self.0
    }
}

pub(crate) struct Voronoi {
    pub(super) places: Arc<Places>,
    pub(super) area: Rect,
    triangulation: DelaunayTriangulation<Site>,
    /// By location. Of several on one position only the first has a vertex, and it is the nearest of them.
    vertices: Vec<Option<FixedVertexHandle>>,
}

/// Where one location is the nearest.
pub(super) struct Cell {
    site: Point,
    /// Each edge of the cell lies halfway to one of these.
    rivals: Vec<Point>,
    pub footprint: Footprint,
}

impl Voronoi {
    pub fn new(places: Arc<Places>, area: Rect) -> Result<Self> {
        let mut seen = FxHashSet::default();
        let sites = (0..).zip(&places.points).map(|(id, p)| Site(spade::mitigate_underflow(Point2::new(p.x, p.y)), id));
        let sites = sites.filter(|site| seen.insert([site.0.x, site.0.y].map(|c| (c + 0.0).to_bits()))).collect();
        let triangulation = DelaunayTriangulation::<Site>::bulk_load(sites)
            .map_err(|cause| Error::usage(format!("the places have no Voronoi diagram ({cause}); rescale them")))?;
        let mut vertices = vec![None; places.points.len()];
        triangulation.vertices().for_each(|vertex| vertices[vertex.data().1 as usize] = Some(vertex.fix()));
        Ok(Self { places, area, triangulation, vertices })
    }

    pub(super) fn cell(&self, location: UnitId) -> Cell {
        let site = self.places.point(location);
        let edges = self.vertices[location as usize].into_iter().flat_map(|v| self.triangulation.vertex(v).out_edges());
        let rivals: Vec<Point> = edges.map(|edge| self.places.point(edge.to().data().1)).collect();
        let Rect { min, max } = self.area;
        let whole = vec![min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)];
        let mut corners = rivals.iter().fold(whole, |polygon, &rival| nearer_part(&polygon, site, rival));
        if corners.is_empty() {
            corners.push(site);
        }
        let cross = |(a, b): (Point, Point)| (a.x - site.x) * (b.y - site.y) - (a.y - site.y) * (b.x - site.x);
        let area = sides(&corners).map(cross).sum::<f64>().abs() / 2.0;
        let extent = Rect::around(corners.iter().copied()).unwrap_or_default();
        Cell { site, rivals, footprint: Footprint { anchor: site, extent, area, corners: Some(corners.into()) } }
    }
}

impl Cell {
    /// `Less` if `p` is inside, leaving the service area's border aside; `Equal` on an edge.
    pub fn side_of(&self, p: Point) -> Ordering {
        let nearest_rival = self.rivals.iter().map(|rival| rival.distance_squared(p)).fold(f64::INFINITY, f64::min);
        self.site.distance_squared(p).total_cmp(&nearest_rival)
    }

    pub fn corners(&self) -> usize {
        self.footprint.corners.as_ref().map_or(0, |corners| corners.len())
    }
}

fn sides(polygon: &[Point]) -> impl Iterator<Item = (Point, Point)> + '_ {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// The part of a convex `polygon` that is no further from `site` than from `rival`.
fn nearer_part(polygon: &[Point], site: Point, rival: Point) -> Vec<Point> {
    let beyond = |p: Point| (p - (site + rival) * 0.5).dot(rival - site);
    let mut part = Vec::new();
    for (a, b) in sides(polygon) {
        if beyond(a) <= 0.0 {
            part.push(a);
        }
        if beyond(a) * beyond(b) < 0.0 {
            part.push(a + (b - a) * (beyond(a) / (beyond(a) - beyond(b))));
        }
    }
    part
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Frame;
    use crate::workload::places::{lattice, uniform};

    #[test]
    fn the_cells_tile_the_area() {
        let area = Rect::new(0.0, 0.0, 10.0, 8.0);
        let line: Vec<_> = (1..8).map(|i| Point::new(f64::from(i), f64::from(i))).collect();
        for points in [uniform(40, area, 1), lattice(5), [&line[..], &line[..]].concat(), vec![Point::new(3.0, 3.0)]] {
            let places = Arc::new(Places::new(points.clone(), vec![1; points.len()], Frame::Planar));
            let voronoi = Voronoi::new(places.clone(), area).unwrap();
            let distinct = (0..points.len() as u32).filter(|&id| places.nearest(places.point(id), 1) == [id]);
            let sum: f64 = distinct.map(|id| voronoi.cell(id).footprint.area).sum();
            assert!((sum - 80.0).abs() < 1e-9, "{sum}");
        }
    }
}
