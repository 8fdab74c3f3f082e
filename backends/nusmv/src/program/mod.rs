//! SMV text that the caller has written: its names, and what NuSMV says about it.
