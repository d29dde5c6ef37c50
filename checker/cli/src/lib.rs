//! Arguments and output. Internal to pysem: this interface may change in any release.
