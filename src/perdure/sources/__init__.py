"""From files to systems. A file is a spec or a storage tool's output, known by its content."""

from perdure.sources.loading import load, load_all

__all__ = ["load", "load_all"]
