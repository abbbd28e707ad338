//! A prefetcher as its file defines it, and as the user has then set it.

use std::sync::Arc;

use super::outlook::Prefetcher;
use crate::policy::{Arguments, Parameter};

type Maker = Arc<dyn Fn(&Arguments) -> Box<dyn Prefetcher> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct PrefetcherDefinition {
    pub name: String,
    pub about: &'static str,
    pub arguments: Arguments,
    make: Option<Maker>,
}

impl PrefetcherDefinition {
    pub fn none() -> Self {
        Self {
            name: "none".into(),
            about: "fetches only what is asked for",
            arguments: Arguments::default(),
            make: None,
        }
    }

    pub(super) fn new<P: Prefetcher + 'static>(
        name: &str,
        about: &'static str,
        parameters: &'static [Parameter],
        make: impl Fn(&Arguments) -> P + Send + Sync + 'static,
    ) -> Self {
        let make: Maker = Arc::new(move |given| Box::new(make(given)));
        Self { name: name.into(), about, arguments: Arguments::new(parameters), make: Some(make) }
    }

    pub fn is_none(&self) -> bool {
        self.make.is_none()
    }

    /// A fresh one, for one client.
    pub fn prefetcher(&self) -> Option<Box<dyn Prefetcher>> {
        self.make.as_ref().map(|make| make(&self.arguments))
    }
}
