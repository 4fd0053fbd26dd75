"""Readers for the benchmark files of the literature, as they are published. See docs/benchmark-files.md."""

from hybridshop_plugins.readers.collections import or_library, taillard
from hybridshop_plugins.readers.matrices import flow_shop, hybrid_flow_shop
from hybridshop_plugins.readers.parallel_machines import upmr

__all__ = ["flow_shop", "hybrid_flow_shop", "or_library", "taillard", "upmr"]
