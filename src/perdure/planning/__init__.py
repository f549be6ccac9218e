"""Decisions built on assessments."""
