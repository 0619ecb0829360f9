//! Records of independent choices.

/// Declares such a record. Each field lists its values, of which the first is the default.
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident {
        $($(#[$about:meta])* $field:ident: $kind:ty = [$first:expr $(, $other:expr)*],)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name {
            $($(#[$about])* pub $field: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $first,)* }
            }
        }

        impl $name {
            /// Every record that differs from this in one choice.
            pub fn variants(self) -> Vec<Self> {
                let mut all = Vec::new();
                $(all.extend([$first $(, $other)*].map(|$field| Self { $field, ..self }));)*
                all.retain(|other| *other != self);
                all
            }

            /// The choices that are not the default.
            pub fn departures(self) -> Vec<String> {
                let usual = Self::default();
                let named = [$((self.$field != usual.$field)
                    .then(|| format!("{}: {:?}", stringify!($field), self.$field)),)*];
                named.into_iter().flatten().collect()
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                write!(f, "{{{}}}", self.departures().join(", "))
            }
        }
    };
}

pub(crate) use choices;
