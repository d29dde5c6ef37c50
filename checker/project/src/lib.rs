//! Files, settings and the parallel run. Internal to pysem: this interface may change in any release.
