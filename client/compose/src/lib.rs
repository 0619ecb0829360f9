//! Reads Compose files into a manifest.
