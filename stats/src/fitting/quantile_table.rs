//! A short table that follows the distribution function of a sample.

use super::sample::Sample;

/// A value, and the share of the values up to it.
type Point = (f64, f64);

/// How many points go where the shares are furthest off, and then how many where the mean is.
const FOR_SHARES: usize = 22;
const FOR_MEAN: usize = 16;

/// At most about 40 points for an `Interpolated`, from a `sample` of several distinct values.
pub fn quantile_table(sample: &Sample) -> Vec<Point> {
    let points = all_points(sample);
    let mut chosen = vec![0, points.len() - 1];
    if sample.zeros() > 0.0 {
        chosen.insert(1, points.partition_point(|point| point.0 == 0.0) - 1);
    }
    for round in 0..FOR_SHARES + FOR_MEAN {
        let worst_of = |ends: &[usize]| {
            let (offset, gap, area) = misfit(&points[ends[0]..=ends[1]]);
            (ends[0] + offset, if round < FOR_SHARES { gap } else { area })
        };
        let worst = chosen.windows(2).map(worst_of).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((index, _)) = worst.filter(|(_, error)| *error > 0.0) else { break };
        chosen.insert(chosen.partition_point(|&other| other < index), index);
    }
    chosen.into_iter().map(|index| points[index]).collect()
}

/// Each value lies at the middle of its own share, so that lines between the points keep the mean.
fn all_points(sample: &Sample) -> Vec<Point> {
    let size = sample.size();
    let (smallest, largest) = sample.extremes();
    let mut points = vec![(smallest, 0.0)];
    let mut reached = 0.0;
    for &(value, count) in &sample.tallies {
        points.push((value, (reached + 0.5) / size));
        reached += count;
        points.push((value, (reached - 0.5) / size));
    }
    points.push((largest, 1.0));
    points.dedup();
    points
}

/// The index of the point whose share is furthest from the line between the first and the last; that
/// distance; and the area between the line and the points.
fn misfit(points: &[Point]) -> (usize, f64, f64) {
    let first = points[0];
    let last = points[points.len() - 1];
    let mut worst = (0, 0.0);
    let mut area = 0.0;
    if last.0 > first.0 {
        let slope = (last.1 - first.1) / (last.0 - first.0);
        for index in 1..points.len() - 1 {
            let (value, share) = points[index];
            let gap = (first.1 + slope * (value - first.0) - share).abs();
            area += gap * (points[index + 1].0 - points[index - 1].0) / 2.0;
            if gap > worst.1 {
                worst = (index, gap);
            }
        }
    }
    (worst.0, worst.1, area)
}
