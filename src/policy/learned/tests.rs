//! What `learned` must find out by itself.

use crate::workload::random::{Draws, Purpose, Zipf};
use crate::{Config, Metric, Request};

/// The `metric` under each of the `policies`.
fn run<const COUNT: usize>(
    requests: impl Iterator<Item = Request>,
    policies: [&str; COUNT],
    settings: &str,
    metric: Metric,
) -> [f64; COUNT] {
    let mut config = Config::default();
    config.set_requests(requests).set("policy", &policies.join(",")).unwrap();
    for (name, value) in
        format!("audit=0 bound=none {settings}").split(' ').filter_map(|setting| setting.split_once('='))
    {
        config.set(name, value).unwrap();
    }
    let results = crate::run(&config).unwrap().results;
    std::array::from_fn(|at| results[at].value(metric).unwrap())
}

fn popular(count: usize) -> impl Iterator<Item = u64> {
    let (mut draws, popularity) = (Draws::new(1, Purpose::Queries, 0), Zipf::new(3000, 0.9));
    (0..count).map(move |_| popularity.draw(&mut draws) as u64)
}

#[test]
fn it_keeps_part_of_a_loop_that_is_longer_than_the_cache() {
    let [learned, lru] =
        run((0..20_000).map(|at| Request::read(at % 400)), ["learned", "lru"], "size=100", Metric::HitRate);
    assert!(lru == 0.0 && learned > 0.21, "{learned}");
}

#[test]
fn it_goes_by_frequency_where_that_pays_and_by_recency_where_that_does() {
    let [learned, lfu] = run(popular(30_000).map(Request::read), ["learned", "lfu"], "size=100", Metric::HitRate);
    assert!(learned > lfu, "{learned}, {lfu}");
    // Each request is for a new key, or for one of those used last: the later the likelier. LRU is optimal for that.
    let (mut draws, mut stack) = (Draws::new(1, Purpose::Queries, 0), Vec::new());
    let recent = (0..30_000).map(|new| {
        let depth = (-60.0 * draws.between(1e-9, 1.0).ln()) as usize;
        let key = if depth < stack.len() && draws.below(10) > 0 { stack.remove(stack.len() - 1 - depth) } else { new };
        stack.push(key);
        Request::read(key)
    });
    let [learned, lru] = run(recent, ["learned", "lru"], "size=100", Metric::HitRate);
    assert!(1.0 - learned < 1.02 * (1.0 - lru), "{learned}, {lru}");
}

#[test]
fn it_learns_that_what_is_only_written_is_worth_nothing() {
    let requests =
        popular(10_000).zip(1 << 20..).flat_map(|(key, unread)| [Request::read(key), Request::write(unread)]);
    let [among_writes] = run(requests, ["learned"], "size=100", Metric::HitRate);
    let [alone] = run(popular(10_000).map(Request::read), ["learned"], "size=100", Metric::HitRate);
    assert!(among_writes > alone - 0.02, "{among_writes}, {alone}");
}

#[test]
fn it_is_ahead_of_gdsf_and_lhd_by_each_objective() {
    let sized = || popular(30_000).map(|key| Request::read(key).sized(100 << (key * 7919 % 7)));
    let costed = || sized().map(|request| request.costing([2.0, 30.0, 400.0][request.key as usize % 3]));
    for (objective, metric) in
        [("bytes", Metric::ByteHitRate), ("requests", Metric::HitRate), ("cost", Metric::CostHitRate)]
    {
        let [learned, gdsf, lhd] =
            run(costed(), ["learned", "gdsf", "lhd"], &format!("size=3% objective={objective}"), metric);
        assert!(learned > gdsf.max(lhd), "{objective}: {learned}, {gdsf}, {lhd}");
    }
}

#[test]
fn a_remembered_key_takes_sixteen_bytes() {
    assert_eq!(size_of::<super::past::Past>(), 16);
}
