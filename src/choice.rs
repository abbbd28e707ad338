//! Enumerations that users pick by name.

/// Declares an enum with `NAMES`, `Display`, and a `FromStr` that suggests the nearest name.
macro_rules! choice {
    ($(#[$doc:meta])* pub $name:ident $kind:literal $variants:tt) => {
        choice!(@declare (pub) $(#[$doc])* $name $kind $variants);
    };
    ($(#[$doc:meta])* $name:ident $kind:literal $variants:tt) => {
        choice!(@declare (pub(crate)) $(#[$doc])* $name $kind $variants);
    };
    (@declare ($visibility:vis) $(#[$doc:meta])* $name:ident $kind:literal {
        $($(#[$about:meta])* $variant:ident $text:literal),+ $(,)?
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name { $($(#[$about])* $variant),+ }

        impl $name {
            pub(crate) const NAMES: &[&str] = &[$($text),+];
        }

        impl std::str::FromStr for $name {
            type Err = String;
            fn from_str(text: &str) -> std::result::Result<Self, String> {
                match text.trim().to_ascii_lowercase().as_str() {
                    $($text => Ok(Self::$variant),)+
                    _ => Err($crate::error::unknown($kind, text, Self::NAMES.iter().copied())),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str(Self::NAMES[*self as usize])
            }
        }
    };
}
