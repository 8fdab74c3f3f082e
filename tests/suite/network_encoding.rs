//! The network as SMV.
